//! The net effect of a valid endorser transaction on the state.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use porthole_proof::{Address, Hash};

use super::budget::Budget;
use super::collections;
use super::wire::Message;
use crate::Change;
use crate::defect::Defect;

/// A private write of no bytes is a delete, as a public one is.
static HASH_OF_NOTHING: LazyLock<Hash> = LazyLock::new(|| Hash::of([]));

/// Decodes a `Transaction` into one change for each address that it writes, in address order.
pub(super) fn changes(transaction: &[u8], budget: &mut Budget) -> Result<Vec<Change>, Defect> {
    let mut actions = Message::parse(transaction)?.messages(1);
    let (Some(action), None) = (actions.next(), actions.next()) else {
        return Err(Defect::Malformed("it is flagged valid, but does not have exactly one action"));
    };
    let endorsed_action = action?.decode(2)?.embedded(2)?;
    let proposal_response = endorsed_action.message().decode(1)?;
    let chaincode_action = proposal_response.decode(2)?;
    let results = chaincode_action.decode(1)?;

    let mut writes = Writes { names: names(results)?, by_place: BTreeMap::new(), budget };
    for namespace_set in results.messages(2) {
        let namespace_set = namespace_set?;
        let namespace = writes.rank(namespace_set.text(1)?);
        writes.add_set(namespace, NO_NAME, namespace_set.decode(2)?, &PUBLIC)?;
        for collection_set in namespace_set.messages(3) {
            let collection_set = collection_set?;
            let collection = writes.rank(collection_set.text(1)?);
            writes.add_set(namespace, collection, collection_set.decode(2)?, &HASHED)?;
        }
    }
    writes.into_changes()
}

/// The empty name and those of a `TxReadWriteSet`'s namespaces and collections, sorted.
fn names(results: Message<'_>) -> Result<Vec<&str>, Defect> {
    let mut names = BTreeSet::from([""]);
    for namespace_set in results.messages(2) {
        let namespace_set = namespace_set?;
        names.insert(namespace_set.text(1)?);
        for collection_set in namespace_set.messages(3) {
            names.insert(collection_set?.text(1)?);
        }
    }
    Ok(names.into_iter().collect())
}

/// The rank of the empty name, which as a collection means the public state.
const NO_NAME: usize = 0;

/// An address, with ranks for its names so that a repeated write costs nothing however long they
/// are. It sorts as the address does.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Place<'a> {
    private: bool,
    namespace: usize,
    collection: usize,
    key: &'a [u8],
}

/// How a `KVRWSet` and a `HashedRWSet` differ. Their entries have the same field numbers.
struct Layout {
    writes: u64,
    metadata_writes: u64,
    hashed: bool,
}

const PUBLIC: Layout = Layout { writes: 3, metadata_writes: 4, hashed: false };
const HASHED: Layout = Layout { writes: 2, metadata_writes: 3, hashed: true };

const UPSERT: u8 = 1;
const SET_METADATA: u8 = 2;
const CLEAR_METADATA: u8 = 4;
const DELETE: u8 = 8;

/// All that one transaction does to one address.
#[derive(Default)]
struct Operations<'a> {
    /// A peer adds these flags up where it means to set them, so two writes of a key in a hand-made
    /// write set amount to a metadata write. The peer's state is the truth, so this does the same.
    sum: u8,
    value: &'a [u8],
}

struct Writes<'a, 'b> {
    names: Vec<&'a str>,
    by_place: BTreeMap<Place<'a>, Operations<'a>>,
    budget: &'b mut Budget,
}

impl<'a> Writes<'a, '_> {
    fn rank(&self, name: &str) -> usize {
        self.names.partition_point(|&other| other < name)
    }

    fn add_set(
        &mut self,
        namespace: usize,
        collection: usize,
        set: Message<'a>,
        layout: &Layout,
    ) -> Result<(), Defect> {
        let place = |key| Place { private: collection != NO_NAME, namespace, collection, key };
        for write in set.messages(layout.writes) {
            let write = write?;
            let (key, is_delete, value) = (write.bytes(1), write.number(2) != 0, write.bytes(3));
            if is_delete || value.is_empty() || (layout.hashed && value == HASH_OF_NOTHING.0) {
                self.add(place(key), DELETE)?;
            } else {
                self.add(place(key), UPSERT)?.value = value;
            }
        }
        for write in set.messages(layout.metadata_writes) {
            let write = write?;
            let (key, has_entries) = (write.bytes(1), write.has(2));
            let flag = if has_entries { SET_METADATA } else { CLEAR_METADATA };
            self.add(place(key), flag)?;
        }
        Ok(())
    }

    fn add(&mut self, place: Place<'a>, flag: u8) -> Result<&mut Operations<'a>, Defect> {
        let names = self.names[place.namespace].len() + self.names[place.collection].len();
        let bytes = names + place.key.len();
        let entry = self.by_place.entry(place);
        if matches!(entry, Entry::Vacant(_)) {
            self.budget.spend(bytes)?;
        }
        let operations = entry.or_default();
        operations.sum = operations.sum.wrapping_add(flag);
        Ok(operations)
    }

    fn into_changes(self) -> Result<Vec<Change>, Defect> {
        let mut changes = Vec::with_capacity(self.by_place.len());
        for (place, Operations { sum, value }) in self.by_place {
            let (namespace, key) = (self.names[place.namespace].to_owned(), place.key.to_vec());
            let address = if place.private {
                let collection = self.names[place.collection].to_owned();
                Address::Private { namespace, collection, key_hash: key }
            } else {
                Address::State { namespace, key }
            };
            let sets_value = match sum {
                0 | UPSERT => !value.is_empty(),
                _ => sum & UPSERT != 0 && sum & (SET_METADATA | CLEAR_METADATA) != 0,
            };
            if sum & DELETE != 0 {
                changes.push(Change::Delete(address));
            } else if sets_value {
                changes.extend(collections::lifetimes(&address, value, self.budget)?);
                changes.push(Change::Put(address, value.to_vec()));
            } else {
                changes.push(Change::Touch(address));
            }
        }
        Ok(changes)
    }
}
