//! The plainest possible store: what each `Change` means, with no thought for speed.

use std::collections::BTreeMap;

use porthole_ledger::{Block, Change};
use porthole_proof::{Address, Fact};

#[derive(Default)]
pub(crate) struct Model {
    pub(crate) facts: BTreeMap<Address, Fact>,
    lifetimes: BTreeMap<(String, String), u64>,
}

impl Model {
    pub(crate) fn apply(&mut self, block: &Block) {
        for transaction in &block.transactions {
            let fact = |value| Fact {
                value,
                block: block.number,
                tx: transaction.index,
                tx_id: transaction.id.clone(),
            };
            for change in transaction.changes.iter().cloned() {
                self.change(change, fact);
            }
        }
        self.facts.retain(|address, fact| {
            let Address::Private { namespace, collection, .. } = address else { return true };
            match self.lifetimes.get(&(namespace.clone(), collection.clone())) {
                None | Some(0) => true,
                Some(lifetime) => block.number <= fact.block + lifetime,
            }
        });
    }

    fn change(&mut self, change: Change, fact: impl Fn(Vec<u8>) -> Fact) {
        match change {
            Change::Put(address, value) => _ = self.facts.insert(address, fact(value)),
            Change::PutIfAbsent(address, value) => {
                self.facts.entry(address).or_insert(fact(value));
            }
            Change::Touch(address) => {
                self.facts.entry(address).and_modify(|old| *old = fact(old.value.clone()));
            }
            Change::Delete(address) => _ = self.facts.remove(&address),
            Change::Configure(facts) => {
                self.facts.retain(|address, old| {
                    !matches!(address, Address::Member { .. } | Address::Policy { .. })
                        || facts.contains(&(address.clone(), old.value.clone()))
                });
                for (address, value) in facts {
                    self.facts.entry(address).or_insert(fact(value));
                }
            }
            Change::SetLifetime { namespace, collection, blocks } => {
                self.lifetimes.insert((namespace, collection), blocks);
            }
        }
    }
}
