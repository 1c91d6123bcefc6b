//! Applies blocks to the versions and the journal.

use std::collections::BTreeMap;
use std::mem;

use porthole_ledger::{Block, Change, Transaction};
use porthole_proof::{Address, Fact, Hash, Parameters};
use redb::{ReadableTable, Table, TableDefinition, WriteTransaction};

use super::journal::{self, BLOCKS, Edit, JOURNAL, StoredBlock};
use super::versions::{self, AddressKey, MEMBER, POLICY, VERSIONS, Versions, VersionsTable};
use crate::chain::check_continues;
use crate::disk::{RawHash, encode};
use crate::error::Result;

/// By namespace and collection, its blockToLive.
pub(super) const LIFETIMES: TableDefinition<(&str, &str), u64> = TableDefinition::new("lifetimes");
/// By the block at which a private fact expires and its address, the block that wrote it.
pub(super) const EXPIRIES: TableDefinition<(u64, AddressKey), u64> =
    TableDefinition::new("expiries");

pub(crate) fn append(
    transaction: &WriteTransaction,
    parameters: &Parameters,
    blocks: &[Block],
) -> Result<()> {
    let mut stored_blocks = transaction.open_table(BLOCKS)?;
    let mut journal = transaction.open_table(JOURNAL)?;
    let (mut height, mut last) = journal::tip(&stored_blocks)?;
    let mut writer = Writer {
        parameters,
        versions: transaction.open_table(VERSIONS)?,
        lifetimes: transaction.open_table(LIFETIMES)?,
        expiries: transaction.open_table(EXPIRIES)?,
        block: height,
        edits: BTreeMap::new(),
    };
    for block in blocks {
        check_continues(parameters, height, last.as_ref().map(|last| Hash(last.hash)), block)?;
        let edits = writer.apply_block(block)?;
        let total_edits = last.map_or(0, |last| last.total_edits) + edits.len() as u64;
        let stored = StoredBlock { hash: block.hash.0, total_edits };
        height += 1;
        stored_blocks.insert(height, &*encode(&stored)?)?;
        if !edits.is_empty() {
            journal.insert(height, &*encode(&edits)?)?;
        }
        last = Some(stored);
    }
    Ok(())
}

struct Writer<'a> {
    parameters: &'a Parameters,
    versions: VersionsTable<'a>,
    lifetimes: Table<'a, (&'static str, &'static str), u64>,
    expiries: Table<'a, (u64, AddressKey<'static>), u64>,
    /// The block being applied, and its net edits so far.
    block: u64,
    edits: BTreeMap<RawHash, Edit>,
}

impl Writer<'_> {
    fn apply_block(&mut self, block: &Block) -> Result<Vec<Edit>> {
        self.block = block.number;
        for transaction in &block.transactions {
            for change in &transaction.changes {
                self.apply(transaction, change)?;
            }
        }
        // Last, as in Fabric: a write in the very block that would expire a fact keeps it alive.
        self.expire()?;
        let edits = mem::take(&mut self.edits).into_values();
        Ok(edits.filter(|edit| edit.before != edit.after).collect())
    }

    fn apply(&mut self, transaction: &Transaction, change: &Change) -> Result<()> {
        let (block, tx) = (self.block, transaction.index);
        let holding = |value: &[u8]| {
            Some(Fact { value: value.to_vec(), block, tx, tx_id: transaction.id.clone() })
        };
        match change {
            Change::Put(address, value) => self.update(address, |_| holding(value)),
            Change::PutIfAbsent(address, value) => {
                self.update(address, |live| live.cloned().or_else(|| holding(value)))
            }
            Change::Touch(address) => {
                self.update(address, |live| live.and_then(|live| holding(&live.value)))
            }
            Change::Delete(address) => self.update(address, |_| None),
            Change::Configure(facts) => {
                for (address, value) in self.configuration(facts)? {
                    self.update(&address, |live| match (live, value) {
                        (Some(live), Some(value)) if live.value == value => Some(live.clone()),
                        (_, Some(value)) => holding(value),
                        (_, None) => None,
                    })?;
                }
                Ok(())
            }
            Change::SetLifetime { namespace, collection, blocks } => {
                self.lifetimes.insert((namespace.as_str(), collection.as_str()), blocks)?;
                Ok(())
            }
        }
    }

    /// The new value of each member and policy, with `None` for the live ones that `facts` drops.
    fn configuration<'f>(
        &self,
        facts: &'f [(Address, Vec<u8>)],
    ) -> Result<BTreeMap<Address, Option<&'f [u8]>>> {
        let mut values = BTreeMap::new();
        self.versions.visit(MEMBER..=POLICY, self.block + 1, |address, _| {
            values.insert(address, None);
            Ok(())
        })?;
        values.extend(facts.iter().map(|(address, value)| (address.clone(), Some(&value[..]))));
        Ok(values)
    }

    /// Replaces what `address` holds with what `change` makes of it.
    fn update(
        &mut self,
        address: &Address,
        change: impl FnOnce(Option<&Fact>) -> Option<Fact>,
    ) -> Result<()> {
        if !self.parameters.covers(address) {
            return Ok(());
        }
        let old = self.versions.fact(address, self.block + 1)?;
        let new = change(old.as_ref());
        if new == old {
            return Ok(());
        }
        versions::write(&mut self.versions, address, self.block, new.as_ref())?;
        if new.is_some() {
            self.schedule_expiry(address)?;
        }
        let address = address.hash();
        let [before, after] = [old, new].map(|fact| fact.map(|fact| fact.hash(&address).0));
        let first = Edit { address: address.0, before, after };
        self.edits.entry(address.0).or_insert(first).after = after;
        Ok(())
    }

    /// The lifetime in force at a write is the one that counts. Fabric never changes one.
    fn schedule_expiry(&mut self, address: &Address) -> Result<()> {
        if let Address::Private { namespace, collection, .. } = address
            && let Some(lifetime) = self.lifetimes.get((namespace.as_str(), collection.as_str()))?
            && lifetime.value() != 0
        {
            let due = self.block.saturating_add(lifetime.value()).saturating_add(1);
            self.expiries.insert((due, versions::key(address)), self.block)?;
        }
        Ok(())
    }

    fn expire(&mut self) -> Result<()> {
        let due = ..(self.block + 1, versions::first_key(0));
        let expiring = self.expiries.extract_if(due, |_, _| true)?.map(|entry| {
            let (key, written_in) = entry?;
            let (_, address) = key.value();
            Ok((versions::address(address)?, written_in.value()))
        });
        for (address, written_in) in expiring.collect::<Result<Vec<_>>>()? {
            self.update(&address, |live| live.filter(|fact| fact.block != written_in).cloned())?;
        }
        Ok(())
    }
}
