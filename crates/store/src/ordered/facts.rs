//! Reads the facts of a tree: one, all, or those in which it differs from another.

use std::collections::BTreeMap;
use std::{io, mem};

use porthole_proof::ordered::prover::Version;
use porthole_proof::ordered::{ORDERED_BYTES, address_bytes, path_of};
use porthole_proof::{Address, Fact};

use super::compare::{Comparison, Same, Step, Subtree};
use super::nodes::Node;
use crate::error::{Error, Result};
use crate::history::addresses;
use crate::history::journal::Entry;
use crate::log::{Link, Snapshot, Source};

pub(crate) fn get(snapshot: &Snapshot, root: Link, address: &Address) -> Result<Option<Fact>> {
    let bytes = address_bytes(address);
    let path = path_of(&bytes);
    let node = Subtree::root(snapshot, root).leaf_toward(&path)?;
    let stored = Stored::of(&node).filter(|_| node.leaf().path == &*path);
    stored.map(|stored| Ok(stored.read(snapshot)?.1)).transpose()
}

/// Visits them in order of address. That is the order of their paths, except among long addresses
/// that start alike, which are sorted here.
pub(crate) fn visit(
    snapshot: &Snapshot,
    root: Link,
    mut visit: impl FnMut(&Address, &Fact) -> io::Result<()>,
) -> Result<()> {
    let mut give = |stored: Stored| {
        let (address, fact) = stored.read(snapshot)?;
        visit(&address, &fact).map_err(Error::Visitor)
    };
    // Long addresses that share `start`. Their values are not kept, as they may be large.
    let (mut start, mut alike) = (Vec::new(), BTreeMap::new());
    for step in Comparison::new(Subtree::root(snapshot, root), None, Same::Hash) {
        let Step::Leaf(node, _) = step? else { continue };
        let path = node.leaf().path;
        // The last sentinel is unlike any path, so none is left waiting.
        if !alike.is_empty() && !path.starts_with(&start) {
            mem::take(&mut alike).into_values().try_for_each(&mut give)?;
        }
        let Some(stored) = Stored::of(&node) else { continue };
        if path.len() <= ORDERED_BYTES {
            give(stored)?;
        } else {
            path[..ORDERED_BYTES].clone_into(&mut start);
            alike.insert(stored.read(snapshot)?.0, stored);
        }
    }
    Ok(())
}

/// Visits each address at which two trees differ, with what it holds before and after. With no
/// tree before, it visits every fact.
pub(crate) fn differences(
    snapshot: &Snapshot,
    before: Option<Link>,
    after: Link,
    mut visit: impl FnMut(Address, [Option<Fact>; 2]) -> Result<()>,
) -> Result<()> {
    let tree = |root| Subtree::root(snapshot, root);
    let read = |node: &Node<'_>| Stored::of(node).map(|stored| stored.read(snapshot)).transpose();
    for step in Comparison::new(tree(after), before.map(tree), Same::Hash) {
        if let Step::Leaf(new, old) = step?
            && let Some((address, fact)) = read(&new)?
        {
            let old = old.map_or(Ok(None), |old| read(&old))?;
            visit(address, [old.map(|(_, fact)| fact), Some(fact)])?;
        }
    }
    let Some(before) = before else { return Ok(()) };
    for step in Comparison::new(tree(before), Some(tree(after)), Same::Hash) {
        if let Step::Leaf(deleted, None) = step?
            && let Some((address, fact)) = read(&deleted)?
        {
            visit(address, [Some(fact), None])?;
        }
    }
    Ok(())
}

#[derive(Clone, Copy)]
struct Stored {
    entry: Link,
    id: Option<Link>,
    version: Version,
}

impl Stored {
    /// `None` for a sentinel.
    fn of(leaf: &Node<'_>) -> Option<Self> {
        let leaf = leaf.leaf();
        Some(Self { entry: leaf.entry?, id: leaf.id, version: leaf.version })
    }

    fn read(self, snapshot: &Snapshot) -> Result<(Address, Fact)> {
        let record = snapshot.record(self.entry)?;
        let Entry { address, value } = Entry::parse(&record)?;
        let id = self.id.map(|id| snapshot.record(id)).transpose()?.unwrap_or_default();
        let [block @ .., a, b, c, d] = self.version;
        let fact = Fact {
            value: value.to_vec(),
            block: u64::from_be_bytes(block),
            tx: u32::from_be_bytes([a, b, c, d]),
            tx_id: String::from_utf8(id.into_owned()).map_err(Error::corrupt)?,
        };
        Ok((addresses::parse(address)?, fact))
    }
}
