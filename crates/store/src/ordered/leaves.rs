//! Hashes new leaves, many at a time: one step of the scheme for all of them, and then the next.

use porthole_proof::Secret;
use porthole_proof::ordered::prover::{FACT_TAG, LAST_LINK_TAG, LEAF_TAG, LINK_TAG, SALT_TAG};
use porthole_sha256::{Batch, Digest, of_each};

use super::edits::{Edit, Held};
use super::nodes::Leaf;
use crate::error::Result;
use crate::history::journal::Entry;
use crate::log::{Snapshot, Source};

/// Leaves are hashed this many at a time, which the CPU's nearest caches hold.
const HASHED_TOGETHER: usize = 128;
/// An entry of more bytes than this has its fact's hash kept in its leaf.
const LARGE_ENTRY: usize = 1024;

/// A leaf for each edit that does not delete, in order.
pub(super) fn make<'a>(
    snapshot: &Snapshot,
    secret: &Secret,
    edits: &[Edit<'a>],
) -> Result<Vec<Leaf<'a>>> {
    let living: Vec<_> = edits.iter().filter_map(|edit| Some((edit, edit.after?))).collect();
    let mut leaves = Vec::with_capacity(living.len());
    for group in living.chunks(HASHED_TOGETHER) {
        let ([addresses, values], sizes) = entry_hashes(snapshot, group)?;
        let facts = fact_hashes(secret, group, &addresses, &values);
        let paths = path_hashes(secret, group, &addresses);
        let mut batch = Batch::<65>::default();
        paths.iter().zip(&facts).for_each(|(path, fact)| batch.push(&[&[LEAF_TAG], path, fact]));
        for (index, hash) in batch.finish().into_iter().enumerate() {
            let ((edit, held), path_hash) = (group[index], paths[index]);
            let (version, entry) = (held.version, Some(held.entry_link));
            let fact = (sizes[index] > LARGE_ENTRY).then_some(facts[index]);
            leaves.push(Leaf {
                hash,
                path_hash,
                version,
                entry,
                path: edit.path,
                fact,
                id: held.id,
            });
        }
    }
    Ok(leaves)
}

type Group<'g, 'a> = &'g [(&'g Edit<'a>, Held<'a>)];

/// The hashes of the addresses, and those of the values. Then the sizes of the two together.
fn entry_hashes(
    snapshot: &Snapshot,
    group: Group<'_, '_>,
) -> Result<([Vec<Digest>; 2], Vec<usize>)> {
    let entries = || group.iter().map(|(_, held)| held.entry.unwrap_or_default());
    let mut addresses = of_each(&Vec::from_iter(entries().map(|entry| entry.address)));
    let mut values = of_each(&Vec::from_iter(entries().map(|entry| entry.value)));
    let mut sizes = Vec::from_iter(entries().map(|entry| entry.address.len() + entry.value.len()));
    for (index, (_, held)) in group.iter().enumerate().filter(|(_, (_, held))| held.entry.is_none())
    {
        let record = snapshot.record(held.entry_link)?;
        let Entry { address, value } = Entry::parse(&record)?;
        [addresses[index], values[index]] = [address, value].map(porthole_sha256::of);
        sizes[index] = address.len() + value.len();
    }
    Ok(([addresses, values], sizes))
}

fn fact_hashes(
    secret: &Secret,
    group: Group<'_, '_>,
    addresses: &[Digest],
    values: &[Digest],
) -> Vec<Digest> {
    let mut salts = Batch::<77>::default();
    for ((_, held), address) in group.iter().zip(addresses) {
        salts.push(&[&[SALT_TAG], secret.as_bytes(), address, &held.version]);
    }
    let mut facts = Batch::<109>::default();
    for (index, salt) in salts.finish().iter().enumerate() {
        let (_, held) = &group[index];
        facts.push(&[&[FACT_TAG], salt, &held.version, &addresses[index], &values[index]]);
    }
    facts.finish()
}

/// `link[0]` of each path: the old leaf's if there is one, or else a chain from the last byte back.
fn path_hashes(secret: &Secret, group: Group<'_, '_>, addresses: &[Digest]) -> Vec<Digest> {
    let mut hashes =
        Vec::from_iter(group.iter().map(|(edit, _)| edit.path_hash.unwrap_or_default()));
    let mut new = Vec::from_iter((0..group.len()).filter(|&n| group[n].0.path_hash.is_none()));
    // Paths that share a vector all take as long as the longest.
    new.sort_by_key(|&index| group[index].0.path.len());
    let paths = Vec::from_iter(new.iter().map(|&index| group[index].0.path));

    let mut ends = Batch::<65>::default();
    new.iter()
        .for_each(|&index| ends.push(&[&[LAST_LINK_TAG], secret.as_bytes(), &addresses[index]]));
    let mut links = ends.finish();
    porthole_sha256::chain(LINK_TAG, &paths, &mut links);
    new.into_iter().zip(links).for_each(|(index, link)| hashes[index] = link);
    hashes
}
