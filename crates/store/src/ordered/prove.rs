//! Shows a stored tree to the scheme's prover.

use porthole_proof::ordered::prover::{self, Tree};
use porthole_proof::{Evidence, Hash, Parameters, Query, Secret};

use super::nodes::{Fork, Kind, Leaf, Node};
use crate::error::{Error, Result};
use crate::history::journal::Entry;
use crate::log::{Link, Snapshot, Source};
use crate::views;

/// The prover itself checks that bits rise on the way down.
const ANY_BIT: u16 = 0;

pub(crate) fn answer(
    snapshot: &Snapshot,
    secret: &Secret,
    parameters: &Parameters,
    height: u64,
    query: &Query,
) -> Result<Evidence> {
    let trees = views::provable(snapshot, height)?;
    let tree = StoredTree { snapshot, root: trees.facts };
    prover::prove(&tree, secret, parameters, height, trees.block_hash, query).map(Evidence::from)
}

struct StoredTree<'a> {
    snapshot: &'a Snapshot,
    root: Link,
}

impl Tree for StoredTree<'_> {
    type Id = Link;
    type Error = Error;

    fn root(&self) -> Link {
        self.root
    }

    fn node(&self, link: Link) -> Result<prover::Node<Link>> {
        Ok(match Node::read(self.snapshot, link, ANY_BIT)?.kind() {
            Kind::Fork(Fork { bit, hash, children }) => {
                prover::Node::Fork { hash: Hash(hash), bit, children }
            }
            Kind::Leaf(Leaf { hash, path, .. }) => {
                prover::Node::Leaf { hash: Hash(hash), path: path.to_vec() }
            }
        })
    }

    fn kept_fact(&self, link: Link) -> Result<Option<Hash>> {
        Ok(match Node::read(self.snapshot, link, ANY_BIT)?.kind() {
            Kind::Leaf(Leaf { fact, .. }) => fact.map(Hash),
            Kind::Fork(_) => None,
        })
    }

    fn entry(&self, link: Link) -> Result<prover::Entry> {
        let node = Node::read(self.snapshot, link, ANY_BIT)?;
        let Kind::Leaf(Leaf { entry: Some(entry), version, path_hash, .. }) = node.kind() else {
            return Err(link.damaged("holds no fact"));
        };
        let record = self.snapshot.record(entry)?;
        let Entry { address, value } = Entry::parse(&record)?;
        let (address, value) = (address.to_vec(), value.to_vec());
        Ok(prover::Entry { address, value, version, first_link: Hash(path_hash) })
    }
}
