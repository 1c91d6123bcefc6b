//! The model's tree as a store, for the crate's own prover.

use porthole_proof::ordered::OrderedProof;
use porthole_proof::ordered::prover::{self, CannotProve, Entry, Node, Tree};
use porthole_proof::{Query, Secret};

use super::model::{BLOCK_HASH, HEIGHT, Model, SECRET};

impl Tree for Model {
    type Id = usize;
    type Error = CannotProve;

    fn root(&self) -> usize {
        self.nodes.len() - 1
    }

    fn node(&self, id: usize) -> Result<Node<usize>, CannotProve> {
        let (node, hash) = (&self.nodes[id], self.nodes[id].hash);
        Ok(match node.fork {
            Some((bit, children)) => Node::Fork { hash, bit: bit as u16, children },
            None => Node::Leaf { hash, path: self.leaves[node.leaves.start].path.clone() },
        })
    }

    fn entry(&self, id: usize) -> Result<Entry, CannotProve> {
        let leaf = &self.leaves[self.nodes[id].leaves.start];
        Ok(Entry {
            address: leaf.address.clone(),
            value: leaf.value.clone(),
            version: leaf.version[..].try_into().unwrap(),
            first_link: leaf.link,
        })
    }
}

impl Model {
    pub(crate) fn prove(&self, query: &Query) -> Result<OrderedProof, CannotProve> {
        let secret = Secret::from_bytes(SECRET);
        prover::prove(self, &secret, &self.parameters, HEIGHT, BLOCK_HASH, query)
    }
}
