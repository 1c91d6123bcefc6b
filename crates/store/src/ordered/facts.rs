//! Lists the facts of a tree.

use std::io;

use porthole_proof::ordered::ORDERED_BYTES;
use porthole_proof::{Address, Fact};

use super::journal::Entry;
use super::nodes::{Leaf, Node};
use super::scheme;
use crate::error::{Error, Result};
use crate::log::{Link, Snapshot, Source};

/// Visits them in order of address. That is the order of their paths, except among long addresses
/// that start alike, which are sorted here.
pub(super) fn visit(
    snapshot: &Snapshot,
    root: Link,
    mut visit: impl FnMut(&Address, &Fact) -> io::Result<()>,
) -> Result<()> {
    let mut give = |leaf: &Leaf<'_>| match read(snapshot, leaf)? {
        Some((address, fact)) => visit(&address, &fact).map_err(Error::Visitor),
        None => Ok(()),
    };
    let (mut waiting, mut alike) = (vec![(root, 0)], Vec::<(Address, Leaf<'_>)>::new());
    while let Some((link, lowest_bit)) = waiting.pop() {
        let leaf = match Node::read(snapshot, link, lowest_bit)? {
            Node::Leaf(leaf) => leaf,
            Node::Fork(fork) => {
                waiting.extend(fork.children.iter().rev().map(|child| (*child, fork.bit + 1)));
                continue;
            }
        };
        // The last sentinel is unlike any path, so none is left waiting.
        let start = leaf.path.get(..ORDERED_BYTES);
        if alike.last().is_some_and(|(_, last)| last.path.get(..ORDERED_BYTES) != start) {
            alike.sort_by(|(one, _), (other, _)| one.cmp(other));
            alike.drain(..).try_for_each(|(_, leaf)| give(&leaf))?;
        }
        if leaf.path.len() <= ORDERED_BYTES {
            give(&leaf)?;
        } else if let Some((address, _)) = read(snapshot, &leaf)? {
            alike.push((address, leaf));
        }
    }
    Ok(())
}

/// `None` for a sentinel.
pub(super) fn read(snapshot: &Snapshot, leaf: &Leaf<'_>) -> Result<Option<(Address, Fact)>> {
    let Some(link) = leaf.entry else { return Ok(None) };
    let record = snapshot.record(link)?;
    let Entry { address, value } = Entry::parse(&record)?;
    let (block, tx) = scheme::block_and_tx(leaf.version);
    let fact = Fact { value: value.to_vec(), block, tx, tx_id: String::new() };
    Ok(Some((scheme::address(address)?, fact)))
}
