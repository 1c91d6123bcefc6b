//! Lists the facts of a tree.

use std::collections::BTreeMap;
use std::{io, mem};

use porthole_proof::ordered::ORDERED_BYTES;
use porthole_proof::ordered::prover::Version;
use porthole_proof::{Address, Fact};

use super::journal::Entry;
use super::nodes::{Kind, Leaf, Node};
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
    let mut give = |stored: Stored| {
        let (address, fact) = stored.read(snapshot)?;
        visit(&address, &fact).map_err(Error::Visitor)
    };
    // Long addresses that share `start`. Their values are not kept, as they may be large.
    let (mut start, mut alike) = (Vec::new(), BTreeMap::new());
    let mut waiting = vec![(root, 0)];
    while let Some((link, lowest_bit)) = waiting.pop() {
        let node = Node::read(snapshot, link, lowest_bit)?;
        let Leaf { path, version, entry, .. } = match node.kind() {
            Kind::Leaf(leaf) => leaf,
            Kind::Fork(fork) => {
                waiting.extend(fork.children.iter().rev().map(|child| (*child, fork.bit + 1)));
                continue;
            }
        };
        // The last sentinel is unlike any path, so none is left waiting.
        if !alike.is_empty() && !path.starts_with(&start) {
            mem::take(&mut alike).into_values().try_for_each(&mut give)?;
        }
        let Some(stored) = entry.map(|entry| Stored { entry, version }) else { continue };
        if path.len() <= ORDERED_BYTES {
            give(stored)?;
        } else {
            path[..ORDERED_BYTES].clone_into(&mut start);
            alike.insert(stored.read(snapshot)?.0, stored);
        }
    }
    Ok(())
}

#[derive(Clone, Copy)]
struct Stored {
    entry: Link,
    version: Version,
}

impl Stored {
    fn read(self, snapshot: &Snapshot) -> Result<(Address, Fact)> {
        let record = snapshot.record(self.entry)?;
        let Entry { address, value } = Entry::parse(&record)?;
        let (block, tx) = scheme::block_and_tx(self.version);
        let fact = Fact { value: value.to_vec(), block, tx, tx_id: String::new() };
        Ok((scheme::address(address)?, fact))
    }
}
