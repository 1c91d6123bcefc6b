//! The little of a ledger's state that appending needs to know.

use std::collections::BTreeMap;

use porthole_proof::{Address, Hash};

use super::addresses;
use super::journal::Action;
use crate::error::{Error, Result};
use crate::log::{Draft, Fields, Source};

#[derive(Default)]
pub(crate) struct Settings {
    /// The members and policies of the latest configuration, and the hashes of their values.
    pub(crate) configured: BTreeMap<Address, Hash>,
    /// By namespace and then collection, its blockToLive.
    lifetimes: BTreeMap<String, BTreeMap<String, u64>>,
}

impl Settings {
    pub(crate) fn read(source: &impl Source) -> Result<Self> {
        let mut settings = Self::default();
        let Some(link) = source.roots().settings else { return Ok(settings) };
        let record = source.record(link)?;
        let mut fields = Fields(&record);
        let mut configured = Fields(fields.sized()?);
        while !configured.is_empty() {
            let address = addresses::parse(configured.sized()?)?;
            settings.configured.insert(address, Hash(configured.array()?));
        }
        while !fields.is_empty() {
            let mut text = || str::from_utf8(fields.sized()?).map_err(Error::corrupt);
            let (namespace, collection) = (text()?, text()?);
            settings.set_lifetime(namespace, collection, fields.u64()?);
        }
        Ok(settings)
    }

    pub(crate) fn write(&self, draft: &mut Draft<'_>) -> Result<()> {
        let link = draft.push(|out| {
            Draft::sized(out, |out| {
                self.configured.iter().try_for_each(|(address, value)| {
                    addresses::push(out, address).map(|()| out.extend(value.0))
                })
            })?;
            for (namespace, collections) in &self.lifetimes {
                for (collection, blocks) in collections {
                    Draft::sized_bytes(out, namespace.as_bytes())?;
                    Draft::sized_bytes(out, collection.as_bytes())?;
                    out.extend(blocks.to_le_bytes());
                }
            }
            Ok(())
        })?;
        draft.roots.settings = Some(link);
        Ok(())
    }

    /// Follows a write. False if it is to neither a member nor a policy.
    pub(crate) fn note(&mut self, action: Action, address: &Address, value: &[u8]) -> bool {
        if !matches!(address, Address::Member { .. } | Address::Policy { .. }) {
            return false;
        }
        match action {
            Action::Put => _ = self.configured.insert(address.clone(), Hash::of(value)),
            Action::PutIfAbsent => {
                _ = self.configured.entry(address.clone()).or_insert(Hash::of(value))
            }
            Action::Delete => _ = self.configured.remove(address),
            Action::Touch | Action::Expire => {}
        }
        true
    }

    /// The block that removes what `block` writes at `address`, unless that lives for ever.
    pub(crate) fn due(&self, address: &Address, block: u64) -> Option<u64> {
        let Address::Private { namespace, collection, .. } = address else { return None };
        let lifetime = self.lifetimes.get(namespace)?.get(collection)?;
        lifetime.checked_add(block + 1).filter(|_| *lifetime != 0)
    }

    pub(crate) fn set_lifetime(&mut self, namespace: &str, collection: &str, blocks: u64) {
        self.lifetimes.entry(namespace.into()).or_default().insert(collection.into(), blocks);
    }
}
