//! The little of a ledger's state that appending needs to know.

use std::collections::{BTreeMap, BTreeSet};

use porthole_proof::Address;

use super::scheme;
use crate::error::{Error, Result};
use crate::log::{Draft, Fields, Source};

#[derive(Default)]
pub(super) struct Settings {
    /// The members and policies of the latest configuration.
    pub(super) configured: BTreeSet<Address>,
    /// By namespace and then collection, its blockToLive.
    lifetimes: BTreeMap<String, BTreeMap<String, u64>>,
}

impl Settings {
    pub(super) fn read(source: &impl Source) -> Result<Self> {
        let mut settings = Self::default();
        let Some(link) = source.roots().settings else { return Ok(settings) };
        let record = source.record(link)?;
        let mut fields = Fields(&record);
        let mut addresses = Fields(fields.sized()?);
        while !addresses.is_empty() {
            settings.configured.insert(scheme::address(addresses.sized()?)?);
        }
        while !fields.is_empty() {
            let mut text = || str::from_utf8(fields.sized()?).map_err(Error::corrupt);
            let (namespace, collection) = (text()?, text()?);
            settings.set_lifetime(namespace, collection, fields.u64()?);
        }
        Ok(settings)
    }

    pub(super) fn write(&self, draft: &mut Draft<'_>) -> Result<()> {
        let link = draft.push(|out| {
            Draft::sized(out, |out| {
                self.configured.iter().try_for_each(|address| scheme::push_address(out, address))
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

    /// The block that removes what `block` writes at `address`, unless that lives for ever.
    pub(super) fn due(&self, address: &Address, block: u64) -> Option<u64> {
        let Address::Private { namespace, collection, .. } = address else { return None };
        let lifetime = self.lifetimes.get(namespace)?.get(collection)?;
        lifetime.checked_add(block + 1).filter(|_| *lifetime != 0)
    }

    pub(super) fn set_lifetime(&mut self, namespace: &str, collection: &str, blocks: u64) {
        self.lifetimes.entry(namespace.into()).or_default().insert(collection.into(), blocks);
    }
}
