//! Small ledgers, written out in tests.

use std::path::Path;

use porthole_ledger::{Block, Change, Transaction};
use porthole_proof::{Address, Hash, LedgerId, LedgerKind, Parameters, Secret};
use porthole_store::{Error, Store};

use crate::reference::Facts;

pub(crate) fn parameters(bucket_capacity: u32) -> Parameters {
    let ledger = LedgerId { kind: LedgerKind::JsonLines, genesis_hash: block_hash(0) };
    Parameters::new(ledger).with_bucket_capacity(bucket_capacity).unwrap()
}

pub(crate) fn ordered() -> Parameters {
    Parameters::ordered(parameters(1).ledger().clone(), members_secret().hash())
}

pub(crate) fn both_schemes() -> [Parameters; 2] {
    [parameters(4), ordered()]
}

pub(crate) fn members_secret() -> Secret {
    Secret::from_bytes(std::array::from_fn(|index| index as u8))
}

pub(crate) fn secret_for(parameters: &Parameters) -> Option<Secret> {
    parameters.secret_hash().map(|_| members_secret())
}

pub(crate) fn open(folder: &Path, parameters: &Parameters) -> Result<Store, Error> {
    Store::open(folder, parameters, secret_for(parameters).as_ref())
}

fn block_hash(number: u64) -> Hash {
    Hash::of(format!("block {number}"))
}

/// Chains blocks in which each change is a transaction of its own.
pub(crate) fn chain(blocks: impl IntoIterator<Item = Vec<Change>>) -> Vec<Block> {
    let block = |(number, changes): (u64, Vec<Change>)| {
        let transaction = |(index, change)| Transaction {
            index,
            id: format!("tx-{number}-{index}"),
            changes: vec![change],
        };
        Block {
            number,
            hash: block_hash(number),
            previous_hash: number.checked_sub(1).map(block_hash),
            transactions: (0..).zip(changes).map(transaction).collect(),
        }
    };
    (0..).zip(blocks).map(block).collect()
}

/// Blocks that keep writing and deleting within a range of keys.
pub(crate) fn churn(blocks: u32, writes_per_block: u32, keys: u32) -> Vec<Block> {
    let change = |step: u32| match step * 7 % keys {
        number if step % 5 == 4 => Change::Delete(key(number)),
        number => put(key(number), &format!("{step:0100}")),
    };
    let writes = |block| (0..writes_per_block).map(move |index| block * writes_per_block + index);
    chain((0..blocks).map(|block| writes(block).map(change).collect()))
}

pub(crate) fn key(number: u32) -> Address {
    Address::state("bank", format!("acct-{number}"))
}

pub(crate) fn private(collection: &str, number: u32) -> Address {
    Address::private("bank", collection, number.to_string())
}

pub(crate) fn member(msp_id: &str) -> Address {
    Address::Member { msp_id: msp_id.into() }
}

pub(crate) fn policy(path: &str) -> Address {
    Address::Policy { path: path.into() }
}

pub(crate) fn put(address: Address, value: &str) -> Change {
    Change::Put(address, value.into())
}

pub(crate) fn lifetime(collection: &str, blocks: u64) -> Change {
    Change::SetLifetime { namespace: "bank".into(), collection: collection.into(), blocks }
}

pub(crate) fn store_of(parameters: &Parameters, blocks: &[Block]) -> Store {
    let store = Store::temporary(parameters, secret_for(parameters).as_ref()).unwrap();
    store.append(blocks).unwrap();
    store
}

/// The store's facts at `height`, having checked that they come in order.
pub(crate) fn facts(store: &Store, height: u64) -> Facts {
    let mut facts = Facts::new();
    let visited = store.facts(height, |address, fact| {
        assert!(facts.last_key_value().is_none_or(|(last, _)| last < address));
        facts.insert(address.clone(), fact.clone());
        Ok(())
    });
    visited.unwrap();
    facts
}
