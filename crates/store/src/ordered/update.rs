//! Applies a run of writes to a tree. Only the last step, which copies the result, holds up the log.

use porthole_proof::ordered::prover::FORK_TAG;
use porthole_proof::{Hash, Secret};
use porthole_sha256::{Batch, Digest};

use super::edits::{Edit, settle};
use super::journal::Write;
use super::leaves;
use super::merge::{Merged, NewNode, merge};
use super::nodes::{Fork, Leaf};
use super::walk::{self, Opened, Place};
use crate::error::{Error, Result};
use crate::log::{Draft, Link, Snapshot};

/// Forks are hashed this many at a time, which the CPU's nearest caches hold.
const HASHED_TOGETHER: usize = 128;

/// A tree that has been computed, and is still to be stored.
pub(super) struct Update<'a> {
    /// By place, for the old nodes alone.
    links: Vec<Link>,
    /// By place, for old and new.
    hashes: Vec<Digest>,
    nodes: Vec<NewNode>,
    leaves: Vec<Leaf<'a>>,
    root: Place,
}

impl<'a> Update<'a> {
    pub(super) fn compute(
        snapshot: &'a Snapshot,
        secret: &Secret,
        root: Link,
        writes: &'a [Write<'a>],
    ) -> Result<Self> {
        let mut sorted: Vec<_> = writes.iter().collect();
        // Stable, so that the writes to one path stay in order.
        sorted.sort_by(|one, other| one.path.cmp(&other.path));
        let by_path: Vec<_> = sorted.chunk_by(|one, other| one.path == other.path).collect();
        let paths: Vec<&[u8]> = by_path.iter().map(|writes| &*writes[0].path).collect();

        let (Opened { links, hashes, shapes }, reached) = walk::open(snapshot, root, &paths)?;
        let settled = by_path.iter().enumerate();
        let edits: Vec<Edit<'a>> =
            settled.filter_map(|(n, writes)| settle(paths[n], writes, reached.by(n))).collect();
        let Merged { nodes, root } = merge(&shapes, &edits);
        let root = root.ok_or_else(|| Error::corrupt("a tree has lost its sentinels"))?;
        let leaves = leaves::make(snapshot, secret, &edits)?;

        let mut update = Self { links, hashes, nodes, leaves, root };
        update.hash_new_nodes();
        Ok(update)
    }

    /// The forks of one level depend only on lower ones, so they can be hashed side by side.
    fn hash_new_nodes(&mut self) {
        let mut leaves = self.leaves.iter();
        let mut levels: Vec<Vec<(Place, [Place; 2])>> = Vec::new();
        self.hashes.reserve(self.nodes.len());
        for node in &self.nodes {
            let leaf = match *node {
                NewNode::Leaf => leaves.next(),
                NewNode::Fork { level, children, .. } => {
                    let level = usize::from(level);
                    levels.resize_with(levels.len().max(level + 1), Vec::new);
                    levels[level].push((self.hashes.len() as Place, children));
                    None
                }
            };
            self.hashes.push(leaf.map_or([0; 32], |leaf| leaf.hash));
        }
        let mut batch = Batch::<65>::default();
        for forks in levels.iter().flat_map(|level| level.chunks(HASHED_TOGETHER)) {
            for (_, children) in forks {
                let [left, right] = children.map(|child| &self.hashes[child as usize]);
                batch.push(&[&[FORK_TAG], left, right]);
            }
            for ((place, _), hash) in forks.iter().zip(batch.finish()) {
                self.hashes[*place as usize] = hash;
            }
        }
    }

    pub(super) fn root_hash(&self) -> Hash {
        Hash(self.hashes[self.root as usize])
    }

    /// Adds the new nodes to the log, and returns the root.
    pub(super) fn store(self, draft: &mut Draft<'_>) -> Result<Link> {
        let (mut links, mut leaves) = (self.links, self.leaves.iter());
        links.reserve(self.nodes.len());
        for node in self.nodes {
            links.push(match node {
                NewNode::Leaf => {
                    leaves.next().ok_or_else(|| Error::corrupt("a leaf is missing"))?.push(draft)
                }
                NewNode::Fork { bit, children, .. } => {
                    let children = children.map(|child| links[child as usize]);
                    Fork { bit, hash: self.hashes[links.len()], children }.push(draft)
                }
            });
        }
        Ok(links[self.root as usize])
    }
}
