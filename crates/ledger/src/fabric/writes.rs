//! The net effect of a valid endorser transaction on the state.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use porthole_proof::{Address, Hash};

use super::budget::Budget;
use super::collections;
use super::fields::{
    chaincode_action, chaincode_action_payload, chaincode_endorsed_action,
    collection_hashed_read_write_set as hashed_set, hashed_rw_set, kv_metadata_write, kv_rw_set,
    kv_write, ns_read_write_set as ns_set, proposal_response_payload, transaction,
    transaction_action, tx_read_write_set,
};
use super::wire::Message;
use crate::Change;
use crate::defect::Defect;

/// A private write of no bytes is a delete, as a public one is.
pub(crate) static HASH_OF_NOTHING: LazyLock<Hash> = LazyLock::new(|| Hash::of([]));

/// Decodes a `Transaction` into one change for each address that it writes, in address order.
pub(super) fn changes(transaction: &[u8], budget: &mut Budget) -> Result<Vec<Change>, Defect> {
    let mut actions = Message::parse(transaction)?.messages(transaction::ACTIONS);
    let (Some(action), None) = (actions.next(), actions.next()) else {
        return Err(Defect::Malformed("it is flagged valid, but does not have exactly one action"));
    };
    let endorsed_action =
        action?.decode(transaction_action::PAYLOAD)?.embedded(chaincode_action_payload::ACTION)?;
    let proposal_response =
        endorsed_action.message().decode(chaincode_endorsed_action::PROPOSAL_RESPONSE_PAYLOAD)?;
    let chaincode_action = proposal_response.decode(proposal_response_payload::EXTENSION)?;
    let results = chaincode_action.decode(chaincode_action::RESULTS)?;

    let mut writes = Writes { names: names(results)?, by_place: BTreeMap::new(), budget };
    for namespace_set in results.messages(tx_read_write_set::NS_RWSET) {
        let namespace_set = namespace_set?;
        let namespace = writes.rank(namespace_set.text(ns_set::NAMESPACE)?);
        writes.add_set(namespace, NO_NAME, namespace_set.decode(ns_set::RWSET)?, &PUBLIC)?;
        for collection_set in namespace_set.messages(ns_set::COLLECTION_HASHED_RWSET) {
            let collection_set = collection_set?;
            let collection = writes.rank(collection_set.text(hashed_set::COLLECTION_NAME)?);
            writes.add_set(
                namespace,
                collection,
                collection_set.decode(hashed_set::HASHED_RWSET)?,
                &HASHED,
            )?;
        }
    }
    writes.into_changes()
}

/// The empty name and those of a `TxReadWriteSet`'s namespaces and collections, sorted.
fn names(results: Message<'_>) -> Result<Vec<&str>, Defect> {
    let mut names = BTreeSet::from([""]);
    for namespace_set in results.messages(tx_read_write_set::NS_RWSET) {
        let namespace_set = namespace_set?;
        names.insert(namespace_set.text(ns_set::NAMESPACE)?);
        for collection_set in namespace_set.messages(ns_set::COLLECTION_HASHED_RWSET) {
            names.insert(collection_set?.text(hashed_set::COLLECTION_NAME)?);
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

const PUBLIC: Layout = Layout {
    writes: kv_rw_set::WRITES,
    metadata_writes: kv_rw_set::METADATA_WRITES,
    hashed: false,
};
const HASHED: Layout = Layout {
    writes: hashed_rw_set::HASHED_WRITES,
    metadata_writes: hashed_rw_set::METADATA_WRITES,
    hashed: true,
};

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
            let (key, value) = (write.bytes(kv_write::KEY), write.bytes(kv_write::VALUE));
            let is_delete = write.number(kv_write::IS_DELETE) != 0;
            if is_delete || value.is_empty() || (layout.hashed && value == HASH_OF_NOTHING.0) {
                self.add(place(key), DELETE)?;
            } else {
                self.add(place(key), UPSERT)?.value = value;
            }
        }
        for write in set.messages(layout.metadata_writes) {
            let write = write?;
            let key = write.bytes(kv_metadata_write::KEY);
            let has_entries = write.has(kv_metadata_write::ENTRIES);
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
                if let Address::State { namespace, key } = &address {
                    changes.extend(collections::lifetimes(namespace, key, value, self.budget)?);
                }
                changes.push(Change::Put(address, value.to_vec()));
            } else {
                changes.push(Change::Touch(address));
            }
        }
        Ok(changes)
    }
}
