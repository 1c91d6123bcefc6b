//! Applies a run of writes to a tree, on every core.
//!
//! The writes are divided at the tree's own forks, until each [`Piece`] is small enough for a core's
//! cache. Only the last step, which writes the result, holds up the log.

use porthole_proof::ordered::prover::FORK_TAG;
use porthole_proof::{Hash, Secret};
use porthole_sha256::Digest;

use super::nodes::{FORK_BYTES, Fork, Kind, Node, goes_right, parting_bit};
use super::piece::Piece;
use crate::error::{Error, Result};
use crate::history::journal::Write;
use crate::log::{Draft, Link, Room, Snapshot};

/// Writes are divided while there are more than this. Far fewer would leave vector lanes empty.
const PIECE_WRITES: usize = 256;
/// Bounds the recursion, however deep a hostile writer has made the tree.
const MOST_DIVISIONS: u32 = 48;

/// A tree that has been computed, and is still to be stored.
pub(super) enum Update<'a> {
    Whole(Piece<'a>),
    Divided { bit: u16, hash: Digest, size: usize, children: Box<[Self; 2]> },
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
        let update = Self::below(snapshot, secret, root, &sorted, MOST_DIVISIONS)?;
        update.ok_or_else(|| Error::corrupt("a tree has lost its sentinels"))
    }

    /// `None` if the writes leave nothing of the subtree.
    fn below(
        snapshot: &'a Snapshot,
        secret: &Secret,
        root: Link,
        writes: &[&'a Write<'a>],
        divisions: u32,
    ) -> Result<Option<Self>> {
        let is_large = writes.len() > PIECE_WRITES && divisions > 0;
        let fork = if is_large { fork_above_all(snapshot, root, writes)? } else { None };
        let Some(Fork { bit, children: [left, right], .. }) = fork else {
            return Ok(Piece::compute(snapshot, secret, root, writes)?.map(Self::Whole));
        };
        let (lower, upper) =
            writes.split_at(writes.partition_point(|it| !goes_right(&it.path, bit)));
        let side = |root, writes| Self::below(snapshot, secret, root, writes, divisions - 1);
        let (left, right) = rayon::join(|| side(left, lower), || side(right, upper));
        Ok(match (left?, right?) {
            (Some(left), Some(right)) => {
                let hash = porthole_sha256::of(
                    &[&[FORK_TAG][..], &left.hash().0, &right.hash().0].concat(),
                );
                let size = left.size() + right.size() + FORK_BYTES;
                Some(Self::Divided { bit, hash, size, children: [left, right].into() })
            }
            (left, right) => left.or(right),
        })
    }

    pub(super) fn hash(&self) -> Hash {
        match self {
            Self::Whole(piece) => Hash(piece.hash()),
            Self::Divided { hash, .. } => Hash(*hash),
        }
    }

    /// Adds the new nodes to the log, and returns the root.
    pub(super) fn store(self, draft: &mut Draft<'_>) -> Link {
        let room = draft.room(self.size());
        self.write(room)
    }

    fn size(&self) -> usize {
        match self {
            Self::Whole(piece) => piece.size(),
            Self::Divided { size, .. } => *size,
        }
    }

    fn write(self, mut room: Room<'_>) -> Link {
        match self {
            Self::Whole(piece) => piece.write(&mut room),
            Self::Divided { bit, hash, children, .. } => {
                let [left, right] = children.map(|child| (room.take(child.size()), child));
                let children = rayon::join(|| left.1.write(left.0), || right.1.write(right.0));
                Fork { bit, hash, children: children.into() }.write(&mut room)
            }
        }
    }
}

/// The node at `link`, if it is a fork and all the sorted `writes` belong below it.
fn fork_above_all(snapshot: &Snapshot, link: Link, writes: &[&Write<'_>]) -> Result<Option<Fork>> {
    let mut node = Node::read(snapshot, link, 0)?;
    let Kind::Fork(top) = node.kind() else { return Ok(None) };
    // A fork does not say which bits its paths share, but any of its leaves has them.
    let leaf = loop {
        match node.kind() {
            Kind::Fork(fork) => node = Node::read(snapshot, fork.children[0], fork.bit + 1)?,
            Kind::Leaf(leaf) => break leaf,
        }
    };
    let mut ends = writes.first().into_iter().chain(writes.last());
    let belong = ends.all(|end| parting_bit(&end.path, leaf.path).is_none_or(|bit| bit >= top.bit));
    Ok(belong.then_some(top))
}
