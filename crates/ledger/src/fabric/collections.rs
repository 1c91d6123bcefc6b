//! Finds each collection's blockToLive in the writes that define a chaincode.

use std::collections::BTreeMap;

use porthole_proof::Address;

use super::budget::Budget;
use super::wire::Message;
use crate::Change;
use crate::defect::Defect;

/// The lifetimes that a write sets: none, unless it defines a chaincode's collections.
pub(super) fn lifetimes(
    address: &Address,
    value: &[u8],
    budget: &mut Budget,
) -> Result<Vec<Change>, Defect> {
    let Some((chaincode, package)) = definition(address, value) else { return Ok(Vec::new()) };
    let mut by_name = BTreeMap::new();
    // A peer commits a definition that it cannot read, and fails only when the collection is used.
    by_name.extend(package.repeated(1).filter_map(|config| name_and_lifetime(config).ok()));
    by_name
        .into_iter()
        .map(|(collection, blocks)| {
            budget.spend(chaincode.len() + collection.len())?;
            Ok(Change::SetLifetime { namespace: chaincode.to_owned(), collection, blocks })
        })
        .collect()
}

/// The chaincode's name and its `CollectionConfigPackage`.
fn definition<'a>(address: &'a Address, value: &'a [u8]) -> Option<(&'a str, Message<'a>)> {
    let Address::State { namespace, key } = address else { return None };
    let key = || str::from_utf8(key).ok();
    match namespace.as_str() {
        "_lifecycle" => {
            let name = key()?.strip_prefix("namespaces/fields/")?.strip_suffix("/Collections")?;
            let state_data = Message::parse(value).ok()?;
            Some((name, state_data.decode(2).ok()?))
        }
        "lscc" => Some((key()?.strip_suffix("~collection")?, Message::parse(value).ok()?)),
        _ => None,
    }
}

fn name_and_lifetime(config: &[u8]) -> Result<(String, u64), Defect> {
    let static_config = Message::parse(config)?.embedded(1)?;
    let static_config = static_config.message();
    Ok((static_config.text(1)?.to_owned(), static_config.number(5)))
}
