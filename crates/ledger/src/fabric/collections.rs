//! Finds each collection's blockToLive in the writes that define a chaincode.

use std::collections::BTreeMap;

use super::budget::Budget;
use super::fields::{
    collection_config, collection_config_package, state_data, static_collection_config,
};
use super::wire::Message;
use crate::Change;
use crate::defect::Defect;

/// The lifetimes that a write sets: none, unless it defines a chaincode's collections.
pub(crate) fn lifetimes(
    namespace: &str,
    key: &[u8],
    value: &[u8],
    budget: &mut Budget,
) -> Result<Vec<Change>, Defect> {
    let Some((chaincode, package)) = definition(namespace, key, value) else {
        return Ok(Vec::new());
    };
    let mut by_name = BTreeMap::new();
    // A peer commits a definition that it cannot read, and fails only when the collection is used.
    let configs = package.repeated(collection_config_package::CONFIG);
    by_name.extend(configs.filter_map(|config| name_and_lifetime(config).ok()));
    by_name
        .into_iter()
        .map(|(collection, blocks)| {
            budget.spend(chaincode.len() + collection.len())?;
            Ok(Change::SetLifetime { namespace: chaincode.to_owned(), collection, blocks })
        })
        .collect()
}

/// The chaincode's name and its `CollectionConfigPackage`.
fn definition<'a>(
    namespace: &str,
    key: &'a [u8],
    value: &'a [u8],
) -> Option<(&'a str, Message<'a>)> {
    let key = || str::from_utf8(key).ok();
    match namespace {
        "_lifecycle" => {
            let name = key()?.strip_prefix("namespaces/fields/")?.strip_suffix("/Collections")?;
            let state_data = Message::parse(value).ok()?;
            Some((name, state_data.decode(state_data::BYTES).ok()?))
        }
        "lscc" => Some((key()?.strip_suffix("~collection")?, Message::parse(value).ok()?)),
        _ => None,
    }
}

fn name_and_lifetime(config: &[u8]) -> Result<(String, u64), Defect> {
    let static_config =
        Message::parse(config)?.embedded(collection_config::STATIC_COLLECTION_CONFIG)?;
    let static_config = static_config.message();
    let name = static_config.text(static_collection_config::NAME)?.to_owned();
    Ok((name, static_config.number(static_collection_config::BLOCK_TO_LIVE)))
}
