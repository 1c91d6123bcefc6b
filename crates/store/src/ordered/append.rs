//! Turns blocks into headers and the journal.

use std::mem;

use porthole_ledger::{Block, Change};
use porthole_proof::ordered::prover::version;
use porthole_proof::{Address, Parameters};

use super::expiries::{self, NewExpiries};
use super::headers::{self, Header};
use super::journal::{Action, NewWrites};
use super::settings::Settings;
use crate::chain::check_continues;
use crate::error::Result;
use crate::log::Draft;

pub(super) fn append(
    draft: &mut Draft<'_>,
    parameters: &Parameters,
    blocks: &[Block],
) -> Result<()> {
    let mut last = headers::tip(draft)?;
    let mut writer = Writer {
        parameters,
        settings: Settings::read(draft)?,
        settings_changed: false,
        writes: NewWrites::default(),
        expiries: NewExpiries::default(),
    };
    for block in blocks {
        let (height, earlier_writes) = last.map_or((0, 0), |last| (last.height, last.total_writes));
        check_continues(parameters, height, last.map(|last| last.hash), block)?;
        for transaction in &block.transactions {
            for change in &transaction.changes {
                writer.apply(block.number, transaction.index, change)?;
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
    settings: Settings,
    settings_changed: bool,
    writes: NewWrites,
    expiries: NewExpiries,
}

impl Writer<'_> {
    fn apply(&mut self, block: u64, tx: u32, change: &Change) -> Result<()> {
        match change {
            Change::Put(address, value) => self.write(Action::Put, block, tx, address, value),
            Change::PutIfAbsent(address, value) => {
                self.write(Action::PutIfAbsent, block, tx, address, value)
            }
            Change::Touch(address) => self.write(Action::Touch, block, tx, address, &[]),
            Change::Delete(address) => self.write(Action::Delete, block, tx, address, &[]),
            // Even a value that stays takes the new version, as a snapshot could tell no other.
            Change::Configure(facts) => {
                self.settings_changed = true;
                for address in mem::take(&mut self.settings.configured) {
                    self.writes.add(Action::Delete, tx, &address, &[])?;
                }
                let put = |(address, value): &(_, Vec<u8>)| {
                    self.write(Action::Put, block, tx, address, value)
                };
                facts.iter().try_for_each(put)
            }
            Change::SetLifetime { namespace, collection, blocks } => {
                self.settings_changed = true;
                self.settings.set_lifetime(namespace, collection, *blocks);
                Ok(())
            }
        }
    }

    fn write(
        &mut self,
        action: Action,
        block: u64,
        tx: u32,
        address: &Address,
        value: &[u8],
    ) -> Result<()> {
        if !self.parameters.covers(address) {
            return Ok(());
        }
        match address {
            _ if action == Action::Delete => {}
            // The lifetime in force at a write is the one that counts. Fabric never changes one.
            Address::Private { .. } => {
                if let Some(due) = self.settings.due(address, block) {
                    self.expiries.add(due, version(block, tx), address)?;
                }
            }
            Address::Member { .. } | Address::Policy { .. } => {
                self.settings_changed |= self.settings.configured.insert(address.clone());
            }
            Address::State { .. } | Address::Transaction { .. } => {}
        }
        self.writes.add(action, tx, address, value)
    }
}
