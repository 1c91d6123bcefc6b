//! Copies a tree to another log, sharing all that it can with one that is already there.

use std::collections::VecDeque;

use super::compare::{Comparison, Same, Step, Subtree};
use super::nodes::{FORK_BYTES, Fork, Leaf};
use crate::error::{Error, Result};
use crate::log::{Draft, LENGTH_BYTES, Link, Log, Snapshot, Source};
use crate::meter::Meter;

/// Far more blocks than lie between two views.
const REMEMBERED_MOVES: usize = 1 << 18;

/// Where the latest blocks of the journal were copied to, so that leaves can still link into them.
#[derive(Default)]
pub(crate) struct Moves(VecDeque<Move>);

struct Move {
    from: u64,
    to: u64,
    bytes: u64,
}

impl Moves {
    /// Blocks must come in order.
    pub(crate) fn note(&mut self, from: Link, to: Link, length: usize) {
        if self.0.len() == REMEMBERED_MOVES {
            self.0.pop_front();
        }
        let bytes = (LENGTH_BYTES + length) as u64;
        self.0.push_back(Move { from: from.offset, to: to.offset, bytes });
    }

    fn follow(&self, link: Link) -> Option<Link> {
        let after = self.0.partition_point(|moved| moved.from <= link.offset);
        let moved = &self.0[after.checked_sub(1)?];
        let within = link.offset - moved.from;
        (within < moved.bytes).then(|| link.moved_to(moved.to + within))
    }
}

/// Returns the new root. `beside` is the root of a tree in `to`.
pub(crate) fn copy(
    from: &Snapshot,
    root: Link,
    to: &Log,
    beside: Option<Link>,
    moves: &Moves,
    meter: &mut Meter<'_>,
) -> Result<Link> {
    let copied = to.read()?;
    let beside = beside.map(|root| Subtree::root(&copied, root));
    let steps = Comparison::new(Subtree::root(from, root), beside, Same::Hash);
    // The record that a leaf links to. A touch leaves a value as the last version had it.
    let carry = |draft: &mut Draft<'_>, link: Option<Link>, last: Option<Link>| {
        let Some(link) = link else { return Ok(None) };
        if let Some(moved) = moves.follow(link) {
            return Ok(Some(moved));
        }
        let record = from.record(link)?;
        match last {
            Some(last) if link.moved_to(last.offset) == last && copied.record(last)? == record => {
                Ok(Some(last))
            }
            _ => draft.push_bytes(&record).map(Some),
        }
    };
    let mut finished = Vec::new();
    let mut take = |draft: &mut Draft<'_>, step| {
        let link = match step {
            Step::Shared(subtree) => subtree.link,
            Step::Leaf(node, counterpart) => {
                let (leaf, last) = (node.leaf(), counterpart.as_ref().map(|node| node.leaf()));
                let entry = carry(draft, leaf.entry, last.and_then(|last| last.entry))?;
                let leaf = Leaf { entry, id: carry(draft, leaf.id, None)?, ..leaf };
                leaf.write(&mut draft.room(leaf.size()))
            }
            Step::Fork(fork) => {
                let (right, left) = finished.pop().zip(finished.pop()).ok_or_else(unbalanced)?;
                Fork { children: [left, right], ..fork }.write(&mut draft.room(FORK_BYTES))
            }
        };
        finished.push(link);
        Ok(())
    };
    to.write_each(steps, meter, &mut take)?;
    finished.pop().ok_or_else(unbalanced)
}

fn unbalanced() -> Error {
    Error::corrupt("a fork lacks a child")
}
