//! A leaf of the tree, and the record that stores it.

use borsh::{BorshDeserialize, BorshSerialize};
use porthole_accumulator::{Accumulator, ELEMENT_BYTES, Prime};
use porthole_proof::Hash;
use porthole_proof::tree::{accumulator_hash, leaf_hash};

use crate::error::{Error, Result};
use crate::log::Link;

/// A hash as records hold it.
pub(super) type RawHash = [u8; 32];

/// One fact in a bucket. The counters give its two primes for the price of a hash each.
#[derive(Clone, Copy, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(super) struct Entry {
    pub(super) address: RawHash,
    pub(super) fact: RawHash,
    pub(super) address_counter: u32,
    pub(super) fact_counter: u32,
}

impl Entry {
    pub(super) fn address_prime(&self) -> Prime {
        Prime::from_counter(&self.address, self.address_counter)
    }

    pub(super) fn fact_prime(&self) -> Prime {
        Prime::from_counter(&self.fact, self.fact_counter)
    }
}

#[derive(Clone)]
pub(super) struct Bucket {
    /// Sorted by address.
    pub(super) entries: Vec<Entry>,
    pub(super) facts: Accumulator,
    pub(super) addresses: Accumulator,
}

impl Bucket {
    pub(super) fn empty() -> Self {
        Self { entries: Vec::new(), facts: Accumulator::empty(), addresses: Accumulator::empty() }
    }

    pub(super) fn hash(&self) -> Hash {
        leaf_hash(&accumulator_hash(&self.facts), &accumulator_hash(&self.addresses))
    }

    pub(super) fn entry(&self, address: &RawHash) -> Option<&Entry> {
        let index = self.entries.binary_search_by(|entry| entry.address.cmp(address)).ok()?;
        Some(&self.entries[index])
    }
}

/// An earlier version of a bucket that is stored whole, under this node id.
pub(super) struct Base<Id = Link> {
    pub(super) id: Id,
    pub(super) bucket: Bucket,
}

/// A bucket as its difference from a [`Base`] or, with none, from the empty bucket.
///
/// Most versions change an entry or two, so this saves most of the disk, and a bucket is still
/// never more than two reads away.
#[derive(BorshSerialize, BorshDeserialize)]
pub(super) struct Patch<Id> {
    pub(super) base: Option<Id>,
    removed: Vec<RawHash>,
    written: Vec<Entry>,
    facts: [u8; ELEMENT_BYTES],
    /// `None` if it is the base's, as it is after overwrites.
    addresses: Option<[u8; ELEMENT_BYTES]>,
}

impl<Id: Copy> Patch<Id> {
    /// Builds on `base` until the difference passes a third of the bucket, which is about where a
    /// new base pays for itself.
    pub(super) fn of(bucket: &Bucket, base: Option<&Base<Id>>) -> Self {
        base.map(|base| Self::between(Some(base.id), &base.bucket, bucket))
            .filter(|patch| 3 * (patch.removed.len() + patch.written.len()) <= bucket.entries.len())
            .unwrap_or_else(|| Self::between(None, &Bucket::empty(), bucket))
    }

    fn between(base: Option<Id>, old: &Bucket, new: &Bucket) -> Self {
        let old_addresses = old.entries.iter().map(|entry| entry.address);
        let is_written = |entry: &Entry| old.entry(&entry.address) != Some(entry);
        Self {
            base,
            removed: old_addresses.filter(|address| new.entry(address).is_none()).collect(),
            written: new.entries.iter().copied().filter(is_written).collect(),
            facts: new.facts.to_bytes(),
            addresses: (new.addresses != old.addresses).then(|| new.addresses.to_bytes()),
        }
    }

    pub(super) fn apply(self, base: &Bucket) -> Result<Bucket> {
        let accumulator = |bytes: [u8; _]| Accumulator::from_bytes(&bytes).map_err(Error::corrupt);
        let is_kept = |entry: &&Entry| self.removed.binary_search(&entry.address).is_err();
        let mut entries = self.written;
        entries.extend(base.entries.iter().filter(is_kept));
        // The sort is stable, so a written entry comes before the one that it replaces.
        entries.sort_by_key(|entry| entry.address);
        entries.dedup_by_key(|entry| entry.address);
        Ok(Bucket {
            entries,
            facts: accumulator(self.facts)?,
            addresses: self.addresses.map_or_else(|| Ok(base.addresses.clone()), accumulator)?,
        })
    }
}
