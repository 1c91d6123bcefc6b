//! What a store records about itself, so that it is never taken for another.

use porthole_proof::Parameters;
use redb::{ReadTransaction, ReadableTable, WriteTransaction};
use serde_json::{Map, Value};

use crate::disk::{META, decode, encode};
use crate::error::{Error, Result};

/// The version of the store's tables and records.
const FORMAT: u32 = 1;
const FORMAT_KEY: &str = "format";
const PARAMETERS_KEY: &str = "parameters";

pub(crate) fn record(transaction: &WriteTransaction, parameters: &Parameters) -> Result<()> {
    let mut meta = transaction.open_table(META)?;
    meta.insert(FORMAT_KEY, &*encode(&FORMAT)?)?;
    meta.insert(PARAMETERS_KEY, written(parameters).as_bytes())?;
    Ok(())
}

pub(crate) fn check(transaction: &ReadTransaction, given: &Parameters) -> Result<()> {
    let meta = transaction.open_table(META)?;
    let get = |name| meta.get(name)?.ok_or_else(|| Error::corrupt(format!("it has no {name}")));
    let format = decode(get(FORMAT_KEY)?.value())?;
    if format != FORMAT {
        return Err(Error::Format { found: format, known: FORMAT });
    }
    compare(get(PARAMETERS_KEY)?.value(), given)
}

/// The parameters as a store of any format holds them.
pub(crate) fn written(parameters: &Parameters) -> String {
    serde_json::json!(parameters).to_string()
}

pub(crate) fn compare(written: &[u8], given: &Parameters) -> Result<()> {
    let stored: Parameters = serde_json::from_slice(written).map_err(Error::corrupt)?;
    if stored.ledger() != given.ledger() {
        let (stored, given) = (stored.ledger().clone().into(), given.ledger().clone().into());
        return Err(Error::OtherLedger { stored, given });
    }
    if stored != *given {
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

#[cfg(test)]
mod tests {
    use porthole_proof::{Hash, LedgerId, LedgerKind};

    use super::*;
    use crate::disk::{Database, Flush};

    #[test]
    fn refuses_a_later_format() {
        let ledger = LedgerId { kind: LedgerKind::JsonLines, genesis_hash: Hash::default() };
        let database = Database::create(tempfile::tempfile().unwrap()).unwrap();
        let write_format = |transaction: &WriteTransaction| {
            transaction.open_table(META)?.insert(FORMAT_KEY, &*encode(&(FORMAT + 1))?)?;
            Ok(())
        };
        database.write(Flush::Now, write_format).unwrap();

        let refusal = check(&database.read().unwrap(), &Parameters::new(ledger));
        assert!(matches!(refusal, Err(Error::Format { found, .. }) if found == FORMAT + 1));
    }
}
