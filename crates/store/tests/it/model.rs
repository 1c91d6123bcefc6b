//! What the store must equal: blocks replayed onto a plain map.

use std::collections::BTreeMap;

use porthole_ledger::{Block, Change};
use porthole_proof::{Address, Fact, Parameters, Scheme};

use crate::reference::Facts;
use crate::view::View;

/// The view after the last of `blocks`.
pub(crate) fn view(parameters: &Parameters, blocks: &[Block]) -> View {
    let mut model = Model { scheme: parameters.scheme(), ..Model::default() };
    for block in blocks {
        for transaction in &block.transactions {
            let (block, tx) = (block.number, transaction.index);
            let tx_id = if model.is_rsa() { transaction.id.clone() } else { String::new() };
            let version = Fact { value: Vec::new(), block, tx, tx_id };
            transaction.changes.iter().for_each(|change| model.apply(change, &version));
        }
        model.facts.retain(|address, fact| match model.lifetimes_at_write[address] {
            0 => true,
            lifetime => block.number - fact.block <= lifetime,
        });
    }
    model.facts.retain(|address, _| parameters.covers(address));
    let last = blocks.last().unwrap();
    View::new(parameters, last.number + 1, last.hash, model.facts)
}

#[derive(Default)]
struct Model {
    scheme: Scheme,
    facts: Facts,
    lifetimes: BTreeMap<(String, String), u64>,
    lifetimes_at_write: BTreeMap<Address, u64>,
}

impl Model {
    /// The ordered scheme commits only what a peer's snapshot holds. That has no transaction ids, and
    /// one version for the whole configuration.
    fn is_rsa(&self) -> bool {
        self.scheme == Scheme::Rsa2048Sha256
    }

    fn apply(&mut self, change: &Change, version: &Fact) {
        match change {
            Change::Put(address, value) => self.write(address, value, version),
            Change::PutIfAbsent(address, value) => {
                if !self.facts.contains_key(address) {
                    self.write(address, value, version);
                }
            }
            Change::Touch(address) => {
                if let Some(live) = self.facts.remove(address) {
                    self.write(address, &live.value, version);
                }
            }
            Change::Delete(address) => drop(self.facts.remove(address)),
            Change::Configure(configuration) => {
                let keeps_versions = self.is_rsa();
                self.facts.retain(|address, fact| {
                    !["member", "policy"].contains(&address.kind())
                        || keeps_versions
                            && configuration.contains(&(address.clone(), fact.value.clone()))
                });
                for (address, value) in configuration {
                    self.apply(&Change::PutIfAbsent(address.clone(), value.clone()), version);
                }
            }
            Change::SetLifetime { namespace, collection, blocks } => {
                self.lifetimes.insert((namespace.clone(), collection.clone()), *blocks);
            }
        }
    }

    fn write(&mut self, address: &Address, value: &[u8], version: &Fact) {
        let lifetime = match address.clone() {
            Address::Private { namespace, collection, .. } => {
                self.lifetimes.get(&(namespace, collection)).copied()
            }
            _ => None,
        };
        self.lifetimes_at_write.insert(address.clone(), lifetime.unwrap_or(0));
        self.facts.insert(address.clone(), Fact { value: value.to_vec(), ..version.clone() });
    }
}
