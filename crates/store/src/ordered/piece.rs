//! Applies writes to one subtree, on one thread.

use porthole_proof::Secret;
use porthole_proof::ordered::prover::FORK_TAG;
use porthole_sha256::{Batch, Digest};

use super::edits::{Edit, settle};
use super::leaves;
use super::merge::{Merged, NewNode, merge};
use super::nodes::{FORK_BYTES, Fork, Leaf};
use super::walk::{self, Opened, Place};
use crate::error::Result;
use crate::history::journal::Write;
use crate::log::{Link, Room, Snapshot};

/// Forks are hashed this many at a time, which the CPU's nearest caches hold.
const HASHED_TOGETHER: usize = 64;

/// A subtree that has been computed, and is still to be stored.
pub(super) struct Piece<'a> {
    /// By place, for the old nodes alone.
    links: Vec<Link>,
    /// By place, for old and new.
    hashes: Vec<Digest>,
    nodes: Vec<NewNode>,
    leaves: Vec<Leaf<'a>>,
    root: Place,
}

impl<'a> Piece<'a> {
    /// `sorted` are in order of path, and then of time. `None` if they leave nothing of the subtree.
    pub(super) fn compute(
        snapshot: &'a Snapshot,
        secret: &Secret,
        root: Link,
        sorted: &[&'a Write<'a>],
    ) -> Result<Option<Self>> {
        let by_path: Vec<_> = sorted.chunk_by(|one, other| one.path == other.path).collect();
        let paths: Vec<&[u8]> = by_path.iter().map(|writes| &*writes[0].path).collect();

        let (Opened { links, hashes, shapes }, reached) = walk::open(snapshot, root, &paths)?;
        let settled = by_path.iter().enumerate();
        let edits: Vec<Edit<'a>> =
            settled.filter_map(|(n, writes)| settle(paths[n], writes, &reached.by(n))).collect();
        let Merged { nodes, root } = merge(&shapes, &edits);
        let Some(root) = root else { return Ok(None) };
        let leaves = leaves::make(snapshot, secret, &edits)?;

        let mut piece = Self { links, hashes, nodes, leaves, root };
        piece.hash_new_nodes();
        Ok(Some(piece))
    }

    /// The forks of one level depend only on lower ones, so they can be hashed side by side.
    fn hash_new_nodes(&mut self) {
        let mut levels: Vec<Vec<(Place, [Place; 2])>> = Vec::new();
        self.hashes.reserve(self.nodes.len());
        for node in &self.nodes {
            let hash = match *node {
                NewNode::Leaf { number } => self.leaves[number as usize].hash,
                NewNode::Fork { level, children, .. } => {
                    let level = usize::from(level);
                    levels.resize_with(levels.len().max(level + 1), Vec::new);
                    levels[level].push((self.hashes.len() as Place, children));
                    Digest::default()
                }
            };
            self.hashes.push(hash);
        }
        let mut batch = Batch::<65>::default();
        for forks in levels.iter().flat_map(|level| level.chunks(HASHED_TOGETHER)) {
            for &(_, [left, right]) in forks {
                let (left, right) = (&self.hashes[left as usize], &self.hashes[right as usize]);
                batch.push(&[&[FORK_TAG], left, right]);
            }
            for ((place, _), hash) in forks.iter().zip(batch.finish()) {
                self.hashes[*place as usize] = hash;
            }
        }
    }

    pub(super) fn hash(&self) -> Digest {
        self.hashes[self.root as usize]
    }

    /// The bytes that the new nodes take.
    pub(super) fn size(&self) -> usize {
        let forks = self.nodes.len() - self.leaves.len();
        forks * FORK_BYTES + self.leaves.iter().map(Leaf::size).sum::<usize>()
    }

    /// Writes the new nodes, and returns the root.
    pub(super) fn write(self, room: &mut Room<'_>) -> Link {
        let mut links = self.links;
        for node in self.nodes {
            links.push(match node {
                NewNode::Leaf { number } => self.leaves[number as usize].write(room),
                NewNode::Fork { bit, children: [left, right], .. } => {
                    let children = [links[left as usize], links[right as usize]];
                    Fork { bit, hash: self.hashes[links.len()], children }.write(room)
                }
            });
        }
        links[self.root as usize]
    }
}
