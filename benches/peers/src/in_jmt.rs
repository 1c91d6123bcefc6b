//! `jmt` on a hash map, with every version's nodes and no disk at all.

use std::collections::HashMap;

use anyhow::Result;
use jmt::storage::{LeafNode, Node, NodeKey, TreeReader};
use jmt::{KeyHash, OwnedValue, Sha256Jmt, Version};

use crate::{Peer, Write};

#[derive(Default)]
pub(crate) struct InMemory {
    nodes: HashMap<NodeKey, Node>,
    values: HashMap<KeyHash, Vec<(Version, Option<OwnedValue>)>>,
    next_version: Version,
}

impl Peer for InMemory {
    const NAME: &str = "jmt";

    fn commit(&mut self, writes: &[&Write]) -> Result<()> {
        let change =
            |write: &&Write| (KeyHash(write.key_hash()), Some(write.value.clone().into_bytes()));
        let (_, update) =
            Sha256Jmt::new(self).put_value_set(writes.iter().map(change), self.next_version)?;
        self.nodes.extend(update.node_batch.nodes().clone());
        for ((version, key), value) in update.node_batch.values() {
            self.values.entry(*key).or_default().push((*version, value.clone()));
        }
        self.next_version += 1;
        Ok(())
    }
}

impl TreeReader for InMemory {
    fn get_node_option(&self, key: &NodeKey) -> Result<Option<Node>> {
        Ok(self.nodes.get(key).cloned())
    }

    fn get_value_option(&self, version: Version, key: KeyHash) -> Result<Option<OwnedValue>> {
        let mut versions = self.values.get(&key).into_iter().flatten();
        Ok(versions.rfind(|(written, _)| *written <= version).and_then(|(_, value)| value.clone()))
    }

    fn get_rightmost_leaf(&self) -> Result<Option<(NodeKey, LeafNode)>> {
        let leaves = self.nodes.iter().filter_map(|(key, node)| match node {
            Node::Leaf(leaf) => Some((key.clone(), leaf.clone())),
            _ => None,
        });
        Ok(leaves.max_by_key(|(_, leaf)| leaf.key_hash()))
    }
}
