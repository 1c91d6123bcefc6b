//! Chooses the leaves that a proof shows, and writes the pruned tree around them.

use std::collections::BTreeMap;

use super::cursor::{Cursor, Leaf, shared_bits, side_of};
use super::leaves::{SENTINELS, fact, last_link, salt};
use super::tree::{CannotProve, Entry, Node, Tree};
use crate::fact::Address;
use crate::ordered::hashes::{self, Version};
use crate::ordered::pruned::{EDGE, FORK, HOLE, ROW};
use crate::path::{address_bytes, path_of};
use crate::range::StateRange;
use crate::secret::Secret;
use crate::span::Span;

/// The largest pruned tree that is made. In base64 it leaves room in a proof for the other fields.
pub const MAX_TREE_BYTES: usize = 47 << 20;

enum Showing<Id> {
    /// The row, encoded.
    Row(Vec<u8>),
    /// This many bytes of the path.
    Edge(Id, usize),
}

pub(super) struct Opened<'a, T: Tree> {
    tree: &'a T,
    secret: &'a Secret,
    by_path: BTreeMap<Vec<u8>, Showing<T::Id>>,
    row_bytes: usize,
}

impl<'a, T: Tree> Opened<'a, T> {
    pub(super) fn new(tree: &'a T, secret: &'a Secret) -> Self {
        Self { tree, secret, by_path: BTreeMap::new(), row_bytes: 0 }
    }

    /// Opens the row of `address`, or else its two neighbours.
    pub(super) fn look_up(&mut self, address: &Address) -> Result<(), T::Error> {
        let span = Span::at(&path_of(&address_bytes(address)));
        let mut cursor = Cursor::new(self.tree);
        let (below, next) = (cursor.seek_below(&span.low)?, cursor.advance()?);
        if next.path == span.low {
            let row = self.row(next.id)?;
            return self.show_row(next.path, row);
        }
        self.show_edge(below, &span.low);
        self.show_edge(next, &span.high);
        Ok(())
    }

    /// Opens the first rows of a range, up to the limits. Returns whether those are all of them.
    pub(super) fn list(
        &mut self,
        range: &StateRange,
        after: Option<&[u8]>,
        max_rows: usize,
        max_bytes: usize,
    ) -> Result<bool, T::Error> {
        let span = Span::of(range, after);
        let mut cursor = Cursor::new(self.tree);
        self.show_edge(cursor.seek_below(&span.low)?, &span.low);
        let mut rows = 0;
        loop {
            let leaf = cursor.advance()?;
            if leaf.path >= span.high {
                self.show_edge(leaf, &span.high);
                return Ok(true);
            }
            if rows == max_rows {
                return Ok(false);
            }
            let row = self.row(leaf.id)?;
            if rows > 0 && self.row_bytes + row.len() > max_bytes {
                return Ok(false);
            }
            self.show_row(leaf.path, row)?;
            rows += 1;
        }
    }

    fn show_row(&mut self, path: Vec<u8>, row: Vec<u8>) -> Result<(), T::Error> {
        self.row_bytes += row.len();
        self.by_path.insert(path, Showing::Row(row));
        if self.row_bytes > MAX_TREE_BYTES { Err(CannotProve::TooLarge.into()) } else { Ok(()) }
    }

    /// Shows a path through the first byte that differs from `bound`, or all of a bound that starts
    /// it. Fewer bytes would not place it, and more would tell of a key that was not asked about.
    fn show_edge(&mut self, Leaf { id, path }: Leaf<T::Id>, bound: &[u8]) {
        let needed = (shared_bits(&path, bound) / 8 + 1).min(bound.len()).min(path.len());
        if let Showing::Edge(_, shown) = self.by_path.entry(path).or_insert(Showing::Edge(id, 0)) {
            *shown = needed.max(*shown);
        }
    }

    pub(super) fn write(&self) -> Result<Vec<u8>, T::Error> {
        let leaves = Vec::from_iter(&self.by_path);
        let mut out = Vec::with_capacity(self.row_bytes + leaves.len() + 2048);
        // Each node comes with its parent's bit. Bits rise, so even a damaged tree has an end.
        let mut waiting = vec![(self.tree.root(), None, &leaves[..])];
        while let Some((id, above, below)) = waiting.pop() {
            match (self.tree.node(id)?, below) {
                (Node::Fork { hash, .. } | Node::Leaf { hash, .. }, []) => {
                    out.push(HOLE);
                    out.extend(hash.0);
                }
                (Node::Fork { bit, children: [left, right], .. }, _) if Some(bit) > above => {
                    let middle = below.partition_point(|(path, _)| side_of(path, bit.into()) == 0);
                    waiting.push((right, Some(bit), &below[middle..]));
                    waiting.push((left, Some(bit), &below[..middle]));
                    out.push(FORK);
                }
                (Node::Leaf { .. }, [(_, Showing::Row(row))]) => out.extend(row),
                (Node::Leaf { .. }, [(path, Showing::Edge(id, shown))]) => {
                    out.extend(self.edge(*id, path, *shown)?)
                }
                _ => return Err(CannotProve::Damaged("a node is out of place").into()),
            }
            if out.len() > MAX_TREE_BYTES {
                return Err(CannotProve::TooLarge.into());
            }
        }
        Ok(out)
    }

    fn row(&self, id: T::Id) -> Result<Vec<u8>, T::Error> {
        let Entry { address, value, version, first_link } = self.tree.entry(id)?;
        let length = |bytes: &[u8]| {
            u32::try_from(bytes.len()).map(u32::to_be_bytes).map_err(|_| CannotProve::TooLarge)
        };
        let (address_length, value_length) = (length(&address)?, length(&value)?);
        let (salt, link) = (salt(self.secret, &address, &version).0, first_link.0);
        Ok([&[ROW][..], &address_length, &address, &value_length, &value, &version, &salt, &link]
            .concat())
    }

    fn edge(&self, id: T::Id, path: &[u8], shown: usize) -> Result<Vec<u8>, T::Error> {
        let fact = match self.tree.kept_fact(id)? {
            Some(fact) => fact,
            None if SENTINELS.contains(&path) => fact(self.secret, path, &[], &Version::default()),
            None => {
                let Entry { address, value, version, .. } = self.tree.entry(id)?;
                fact(self.secret, &address, &value, &version)
            }
        };
        let link = hashes::link(&path[shown..], last_link(self.secret, path));
        // No bound is longer than a path, so the length fits a byte.
        Ok([&[EDGE, shown as u8], &path[..shown], &link.0, &fact.0].concat())
    }
}
