//! Finds a bound in a stored tree, and walks its leaves from there.

use super::tree::{CannotProve, Node, Tree};
use crate::path::MAX_DEPTH;

const LEFT: usize = 0;
const RIGHT: usize = 1;

pub(super) struct Leaf<Id> {
    pub(super) id: Id,
    pub(super) path: Vec<u8>,
}

struct Turn<Id> {
    bit: usize,
    children: [Id; 2],
    side: usize,
}

/// The way from the root to one leaf.
pub(super) struct Cursor<'a, T: Tree> {
    tree: &'a T,
    turns: Vec<Turn<T::Id>>,
}

impl<'a, T: Tree> Cursor<'a, T> {
    pub(super) fn new(tree: &'a T) -> Self {
        Self { tree, turns: Vec::new() }
    }

    /// Goes to the last leaf whose path is below `bound`.
    pub(super) fn seek_below(&mut self, bound: &[u8]) -> Result<Leaf<T::Id>, T::Error> {
        // No leaf shares more first bits with the bound than the one to which its bits lead.
        self.turns.clear();
        let nearest = self.descend(|bit| side_of(bound, bit))?;
        // All the leaves that share those bits are on the same side of the bound.
        let shared = shared_bits(&nearest.path, bound);
        self.turns.retain(|turn| turn.bit < shared);
        if *nearest.path < *bound { self.descend(|_| RIGHT) } else { self.step(LEFT) }
    }

    /// Goes to the leaf after this one.
    pub(super) fn advance(&mut self) -> Result<Leaf<T::Id>, T::Error> {
        self.step(RIGHT)
    }

    fn step(&mut self, towards: usize) -> Result<Leaf<T::Id>, T::Error> {
        let fork = self.turns.iter().rposition(|turn| turn.side != towards);
        let fork = fork.ok_or(CannotProve::Damaged("a sentinel is missing"))?;
        self.turns.truncate(fork + 1);
        self.turns[fork].side = towards;
        self.descend(|_| RIGHT - towards)
    }

    fn descend(&mut self, choose: impl Fn(usize) -> usize) -> Result<Leaf<T::Id>, T::Error> {
        loop {
            let last = self.turns.last();
            let id = last.map_or_else(|| self.tree.root(), |turn| turn.children[turn.side]);
            match self.tree.node(id)? {
                Node::Leaf { path, .. } => return Ok(Leaf { id, path }),
                Node::Fork { bit, children, .. } => {
                    let bit = usize::from(bit);
                    if bit >= MAX_DEPTH || last.is_some_and(|turn| bit <= turn.bit) {
                        return Err(CannotProve::Damaged("a fork is out of place").into());
                    }
                    self.turns.push(Turn { bit, children, side: choose(bit) });
                }
            }
        }
    }
}

/// The child that `bytes` lead to at a fork: 0 or 1. Bytes that have ended go left.
pub(super) fn side_of(bytes: &[u8], bit: usize) -> usize {
    bytes.get(bit / 8).map_or(LEFT, |byte| usize::from(byte >> (7 - bit % 8) & 1))
}

pub(super) fn shared_bits(one: &[u8], other: &[u8]) -> usize {
    match one.iter().zip(other).position(|(one, other)| one != other) {
        Some(byte) => 8 * byte + (one[byte] ^ other[byte]).leading_zeros() as usize,
        None => 8 * one.len().min(other.len()),
    }
}
