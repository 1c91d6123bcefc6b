//! Reads a pruned tree: its items from left to right, and the root that they hash to.

use std::borrow::Cow;
use std::ops::Range;

use super::hashes::{self, Version};
use crate::fact::{Fact, Row};
use crate::hash::Hash;
use crate::limits::{MAX_ADDRESSES, MAX_ROWS};
use crate::outcome::InvalidProof;
use crate::path::{MAX_DEPTH, MAX_PATH_BYTES, address_from_bytes, path_of};

// A tree is written root first, and each node starts with one of these.
pub(super) const HOLE: u8 = 0;
pub(super) const FORK: u8 = 1;
pub(super) const ROW: u8 = 2;
pub(super) const EDGE: u8 = 3;

/// Two for each absent address. An edge is dear to hash, so a tree may not be filled with them.
const MAX_EDGES: usize = 2 * MAX_ADDRESSES;

/// One fork on the way from a leaf up to the root.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    /// Whether the leaf is below the fork's right child.
    pub goes_right: bool,
    /// The hash of the other child.
    pub sibling: Hash,
}

pub(super) enum Item<'a> {
    /// Any number of leaves, of which nothing is shown.
    Hole,
    /// One leaf, with all of its fact.
    Row(ShownRow<'a>),
    /// One leaf, with the first bytes of its path.
    Edge(ShownEdge<'a>),
}

pub(super) struct ShownRow<'a> {
    pub(super) path: Cow<'a, [u8]>,
    address: &'a [u8],
    value: &'a [u8],
    version: &'a Version,
    pub(super) salt: &'a [u8; 32],
    pub(super) link: &'a [u8; 32],
}

pub(super) struct ShownEdge<'a> {
    pub(super) shown: &'a [u8],
    pub(super) link: &'a [u8; 32],
    pub(super) fact: &'a [u8; 32],
}

impl ShownRow<'_> {
    pub(super) fn to_row(&self) -> Result<Row, InvalidProof> {
        let address = address_from_bytes(self.address).ok_or(malformed("a row has no address"))?;
        let mut version = Reader(self.version);
        let block = u64::from_be_bytes(*version.array()?);
        let tx = u32::from_be_bytes(*version.array()?);
        Ok(Row { address, fact: Fact { value: self.value.to_vec(), block, tx, tx_id: "".into() } })
    }
}

/// The items of a tree, and its root.
pub(super) fn read(tree: &[u8]) -> Result<(Vec<Item<'_>>, Hash), InvalidProof> {
    read_watching(tree, |_, _| ())
}

/// As [`read`]. At each fork, `joined` is given the items below each child, by their positions, and
/// the step that they take there.
pub(super) fn read_watching(
    tree: &[u8],
    mut joined: impl FnMut(Range<usize>, Step),
) -> Result<(Vec<Item<'_>>, Hash), InvalidProof> {
    let (mut reader, mut items) = (Reader(tree), Vec::new());
    let (mut rows, mut edges) = (0, 0);
    // The forks above the next node. Each has its left child's hash and first item, once known.
    let mut forks: Vec<Option<(Hash, usize)>> = Vec::new();
    loop {
        let (item, mut hash) = match reader.array()? {
            [FORK] if forks.len() == MAX_DEPTH => return Err(malformed("it is too deep")),
            [FORK] => {
                forks.push(None);
                continue;
            }
            [HOLE] => (Item::Hole, Hash(*reader.array()?)),
            [ROW] if rows == MAX_ROWS => return Err(malformed("it has too many rows")),
            [ROW] => {
                rows += 1;
                reader.row()?
            }
            [EDGE] if edges == MAX_EDGES => return Err(malformed("it has too many edges")),
            [EDGE] => {
                edges += 1;
                reader.edge()?
            }
            _ => return Err(malformed("a node is of no known kind")),
        };
        let mut first = items.len();
        // Holes side by side say no more than one, and only they can come in millions.
        if !matches!((items.last(), &item), (Some(Item::Hole), Item::Hole)) {
            items.push(item);
        }
        while let Some(&Some((left, left_first))) = forks.last() {
            joined(left_first..first, Step { goes_right: false, sibling: hash });
            joined(first..items.len(), Step { goes_right: true, sibling: left });
            (hash, first) = (hashes::fork(&left, &hash), left_first);
            forks.pop();
        }
        match forks.last_mut() {
            Some(left) => *left = Some((hash, first)),
            None if reader.0.is_empty() => return Ok((items, hash)),
            None => return Err(malformed("bytes follow its end")),
        }
    }
}

fn malformed(cause: &'static str) -> InvalidProof {
    InvalidProof::Tree(cause)
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn row(&mut self) -> Result<(Item<'a>, Hash), InvalidProof> {
        let (address, value) = (self.sized()?, self.sized()?);
        let (version, salt, link) = (self.array()?, self.array()?, self.array()?);
        let leaf = hashes::leaf(&Hash(*link), &hashes::fact(&Hash(*salt), version, address, value));
        let row = ShownRow { path: path_of(address), address, value, version, salt, link };
        Ok((Item::Row(row), leaf))
    }

    fn edge(&mut self) -> Result<(Item<'a>, Hash), InvalidProof> {
        let length = usize::from(u8::from_be_bytes(*self.array()?));
        if !(1..=MAX_PATH_BYTES).contains(&length) {
            return Err(malformed("an edge shows no bytes, or more than a path has"));
        }
        let (shown, link, fact) = (self.bytes(length)?, self.array()?, self.array()?);
        let leaf = hashes::leaf(&hashes::link(shown, Hash(*link)), &Hash(*fact));
        Ok((Item::Edge(ShownEdge { shown, link, fact }), leaf))
    }

    fn sized(&mut self) -> Result<&'a [u8], InvalidProof> {
        let length = u32::from_be_bytes(*self.array()?);
        self.bytes(length as usize)
    }

    fn bytes(&mut self, length: usize) -> Result<&'a [u8], InvalidProof> {
        self.0.split_off(..length).ok_or(malformed("it is cut short"))
    }

    fn array<const N: usize>(&mut self) -> Result<&'a [u8; N], InvalidProof> {
        let (array, rest) = self.0.split_first_chunk().ok_or(malformed("it is cut short"))?;
        self.0 = rest;
        Ok(array)
    }
}
