//! What a store records about itself, so that it is never taken for another.

use porthole_proof::Parameters;
use serde_json::{Map, Value};

use crate::error::{Error, Result};
use crate::log::{Draft, Source};

pub(crate) fn push(draft: &mut Draft<'_>, parameters: &Parameters) -> Result<()> {
    let json = serde_json::json!(parameters).to_string();
    draft.roots.parameters = Some(draft.push_bytes(json.as_bytes())?);
    Ok(())
}

pub(crate) fn read(source: &impl Source) -> Result<Parameters> {
    let link = source.roots().parameters.ok_or_else(|| Error::corrupt("it has no parameters"))?;
    parse(&source.record(link)?)
}

pub(crate) fn parse(json: &[u8]) -> Result<Parameters> {
    serde_json::from_slice(json).map_err(Error::corrupt)
}

pub(crate) fn compare(stored: &Parameters, given: &Parameters) -> Result<()> {
    if stored.ledger() != given.ledger() {
        let (stored, given) = (stored.ledger().clone().into(), given.ledger().clone().into());
        return Err(Error::OtherLedger { stored, given });
    }
    if stored != given {
        return Err(first_difference(&serde_json::json!(stored), &serde_json::json!(given)));
    }
    Ok(())
}

/// Names the setting as a settings file does.
fn first_difference(stored: &Value, given: &Value) -> Error {
    let all = [stored, given].into_iter().filter_map(Value::as_object).flat_map(Map::keys);
    // Another scheme brings other settings with it.
    let mut names = ["scheme"].into_iter().chain(all.map(String::as_str));
    let setting = names.find(|&name| stored[name] != given[name]).unwrap_or_default().to_owned();
    let show = |side: &Value| side.get(&setting).map_or("unset".to_owned(), Value::to_string);
    Error::OtherParameters { stored: show(stored), given: show(given), setting }
}
