//! Turns blocks into headers and the journal.

use std::collections::BTreeMap;

use porthole_ledger::{Block, Change, Transaction};
use porthole_proof::ordered::prover::version;
use porthole_proof::{Address, Hash, Parameters, Scheme};

use super::chain::check_continues;
use super::expiries::{self, NewExpiries};
use super::headers::{self, Header};
use super::journal::{Action, NewWrites};
use super::settings::Settings;
use crate::error::Result;
use crate::log::Draft;

pub(crate) fn append(
    draft: &mut Draft<'_>,
    parameters: &Parameters,
    blocks: &[Block],
) -> Result<()> {
    let mut last = headers::tip(draft)?;
    let mut writer = Writer {
        parameters,
        is_rsa: parameters.scheme() == Scheme::Rsa2048Sha256,
        block: 0,
        settings: Settings::read(draft)?,
        settings_changed: false,
        writes: NewWrites::default(),
        expiries: NewExpiries::default(),
    };
    for block in blocks {
        let (height, earlier_writes) = last.map_or((0, 0), |last| (last.height, last.total_writes));
        check_continues(parameters, height, last.map(|last| last.hash), block)?;
        writer.block = block.number;
        for transaction in &block.transactions {
            for change in &transaction.changes {
                writer.apply(transaction, change)?;
            }
        }
        // Last, as in Fabric: a write in the very block that would expire a fact keeps it alive.
        expiries::visit_due(draft, block.number, |version, address| {
            writer.writes.add(Action::Expire, 0, &address, &version)
        })?;
        writer.expiries.finish(draft)?;

        let (writes, count) = writer.writes.finish(draft)?;
        let (total_writes, previous) = (earlier_writes + count, draft.roots.tip);
        let header =
            Header { height: height + 1, hash: block.hash, total_writes, writes, previous };
        header.push(draft)?;
        last = Some(header);
    }
    if writer.settings_changed {
        writer.settings.write(draft)?;
    }
    Ok(())
}

struct Writer<'a> {
    parameters: &'a Parameters,
    /// The ordered scheme commits only what a snapshot holds. That has no transaction's id, and one
    /// version for the whole configuration.
    is_rsa: bool,
    block: u64,
    settings: Settings,
    settings_changed: bool,
    writes: NewWrites,
    expiries: NewExpiries,
}

impl Writer<'_> {
    fn apply(&mut self, by: &Transaction, change: &Change) -> Result<()> {
        match change {
            Change::Put(address, value) => self.write(Action::Put, by, address, value),
            Change::PutIfAbsent(address, value) => {
                self.write(Action::PutIfAbsent, by, address, value)
            }
            Change::Touch(address) => self.write(Action::Touch, by, address, &[]),
            Change::Delete(address) => self.write(Action::Delete, by, address, &[]),
            Change::Configure(facts) => self.configure(by, facts),
            Change::SetLifetime { namespace, collection, blocks } => {
                self.settings_changed = true;
                self.settings.set_lifetime(namespace, collection, *blocks);
                Ok(())
            }
        }
    }

    fn configure(&mut self, by: &Transaction, facts: &[(Address, Vec<u8>)]) -> Result<()> {
        let mut new = BTreeMap::from_iter(facts.iter().map(|(address, value)| (address, value)));
        for (address, old) in self.settings.configured.clone() {
            if self.is_rsa && new.get(&address).is_some_and(|value| Hash::of(value) == old) {
                new.remove(&address);
            } else {
                self.write(Action::Delete, by, &address, &[])?;
            }
        }
        new.into_iter().try_for_each(|(address, value)| self.write(Action::Put, by, address, value))
    }

    fn write(
        &mut self,
        action: Action,
        by: &Transaction,
        address: &Address,
        value: &[u8],
    ) -> Result<()> {
        if !self.parameters.covers(address) {
            return Ok(());
        }
        self.settings_changed |= self.settings.note(action, address, value);
        if action != Action::Delete {
            // The lifetime in force at a write is the one that counts. Fabric never changes one.
            if let Some(due) = self.settings.due(address, self.block) {
                self.expiries.add(due, version(self.block, by.index), address)?;
            }
            if self.is_rsa {
                self.writes.name(by.index, &by.id)?;
            }
        }
        self.writes.add(action, by.index, address, value)
    }
}
