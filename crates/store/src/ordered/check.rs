//! Works out every hash of a tree again, one at a time, as the scheme defines it.

use std::borrow::Cow;

use porthole_proof::ordered::path_of;
use porthole_proof::ordered::prover::{self, LEAF_TAG, SENTINELS};
use porthole_proof::{Hash, Secret};
use rayon::prelude::*;

use super::compare::{Comparison, Same, Step, Subtree};
use super::nodes::{FORK_BYTES, Fork, Node, goes_right, parting_bit};
use crate::error::{Error, Result};
use crate::history::addresses;
use crate::history::journal::Entry;
use crate::log::{Link, Snapshot, Source};
use crate::meter::Meter;

/// Leaves are checked so many at a time, on every core.
const CHECKED_TOGETHER: usize = 4096;

/// Returns the root's hash. It passes over the records of the tree at `checked`.
pub(crate) fn check(
    snapshot: &Snapshot,
    secret: &Secret,
    root: Link,
    checked: Option<Link>,
    meter: &mut Meter<'_>,
) -> Result<Hash> {
    let subtree = |root| Subtree::root(snapshot, root);
    let check_all = |leaves: &mut Vec<Node<'_>>| {
        leaves.par_drain(..).map(|leaf| check_leaf(snapshot, secret, &leaf)).sum::<Result<usize>>()
    };
    // For each subtree that awaits its parent, its hash and one of its paths.
    let (mut finished, mut leaves) = (Vec::new(), Vec::new());
    for step in Comparison::new(subtree(root), checked.map(subtree), Same::Record) {
        match step? {
            Step::Shared(shared) => {
                let path = shared.leaf_toward(&[])?.leaf().path.to_vec();
                finished.push((Hash(shared.node()?.hash()), path));
            }
            Step::Leaf(node, _) => {
                finished.push((Hash(node.hash()), node.leaf().path.to_vec()));
                leaves.push(node);
            }
            Step::Fork(fork) => {
                let children = finished.pop().zip(finished.pop());
                let sound = children.filter(|(right, left)| joins(&fork, left, right));
                let (_, (_, path)) = sound.ok_or_else(|| wrong("a fork"))?;
                finished.push((Hash(fork.hash), path));
                meter.add(FORK_BYTES)?;
            }
        }
        if leaves.len() == CHECKED_TOGETHER {
            meter.add(check_all(&mut leaves)?)?;
        }
    }
    meter.add(check_all(&mut leaves)?)?;
    Ok(Hash(subtree(root).node()?.hash()))
}

fn joins(fork: &Fork, left: &(Hash, Vec<u8>), right: &(Hash, Vec<u8>)) -> bool {
    prover::fork(&left.0, &right.0).0 == fork.hash
        && parting_bit(&left.1, &right.1) == Some(fork.bit)
        && goes_right(&right.1, fork.bit)
}

/// Returns the bytes that it read.
fn check_leaf(snapshot: &Snapshot, secret: &Secret, node: &Node<'_>) -> Result<usize> {
    let leaf = node.leaf();
    let read = |link: Option<Link>| link.map_or(Ok(Cow::default()), |link| snapshot.record(link));
    let (record, id) = (read(leaf.entry)?, read(leaf.id)?);
    let Entry { address, value } = match leaf.entry {
        None if SENTINELS.contains(&leaf.path) => Entry { address: leaf.path, value: &[] },
        _ => Entry::parse(&record).and_then(|it| addresses::parse(it.address).map(|_| it))?,
    };
    let of_fact = |fact| Hash::of([&[LEAF_TAG][..], &leaf.path_hash, fact].concat()).0;
    let is_sound = path_of(address) == leaf.path
        && prover::first_link(secret, address).0 == leaf.path_hash
        && prover::leaf(secret, address, value, &leaf.version).0 == leaf.hash
        && leaf.fact.as_ref().is_none_or(|fact| of_fact(fact) == leaf.hash);
    is_sound.then(|| leaf.size() + record.len() + id.len()).ok_or_else(|| wrong("a leaf"))
}

fn wrong(part: &str) -> Error {
    Error::corrupt(format!("{part} does not have the hash of what is under it"))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::log::{Flush, Log};
    use crate::ordered::first::push_first_tree;
    use crate::ordered::index_secret;
    use crate::ordered::nodes::Leaf;

    /// Checks the first tree, written again with sound checksums after a change to its root or to
    /// its first leaf.
    fn check_after(change: fn(&mut Fork, &mut Leaf<'_>)) -> Result<Hash> {
        let (log, secret) = (Log::create(Arc::new(tempfile::tempfile().unwrap())), index_secret());
        let sound = log.write(Flush::Later, |draft| Ok(push_first_tree(draft, &secret)))?;
        let snapshot = log.read()?;
        let mut fork = Node::read(&snapshot, sound, 0)?.fork().unwrap();
        let node = Node::read(&snapshot, fork.children[0], 0)?;
        let mut leaf = node.leaf();
        change(&mut fork, &mut leaf);
        let root = log.write(Flush::Later, |draft| {
            fork.children[0] = leaf.write(&mut draft.room(leaf.size()));
            Ok(fork.write(&mut draft.room(FORK_BYTES)))
        })?;
        check(&log.read()?, &secret, root, Some(sound), &mut Meter::new(0, &mut |_| Ok(())))
    }

    #[test]
    fn a_wrong_field_is_noticed_though_its_checksum_is_sound() {
        check_after(|_, _| {}).unwrap();
        let changes: [fn(&mut Fork, &mut Leaf<'_>); _] = [
            |fork, _| fork.hash[0] ^= 1,
            |fork, _| fork.bit = 1,
            |_, leaf| leaf.version[0] ^= 1,
            |_, leaf| leaf.path_hash[0] ^= 1,
            |_, leaf| leaf.path = &[1],
            |_, leaf| leaf.fact = Some([0; 32]),
        ];
        for (number, change) in changes.into_iter().enumerate() {
            assert!(matches!(check_after(change), Err(Error::Corrupt(_))), "change {number}");
        }
    }
}
