//! What a store records about itself, so that it is never taken for another.

use porthole_proof::Parameters;
use redb::{ReadTransaction, ReadableTable, WriteTransaction};
use serde_json::Value;

use crate::error::{Error, Result};
use crate::schema::{META, decode, encode};

/// The version of the store's tables and records.
pub(crate) const FORMAT: u32 = 1;

pub(crate) fn record(transaction: &WriteTransaction, parameters: &Parameters) -> Result<()> {
    let mut meta = transaction.open_table(META)?;
    meta.insert("format", &*encode(&FORMAT)?)?;
    meta.insert("parameters", serde_json::json!(parameters).to_string().as_bytes())?;
    Ok(())
}

pub(crate) fn check(transaction: &ReadTransaction, given: &Parameters) -> Result<()> {
    let meta = transaction.open_table(META)?;
    let get = |name| meta.get(name)?.ok_or_else(|| Error::corrupt(format!("it has no {name}")));
    let format = decode(get("format")?.value())?;
    if format != FORMAT {
        return Err(Error::Format(format));
    }
    let stored: Parameters =
        serde_json::from_slice(get("parameters")?.value()).map_err(Error::corrupt)?;
    if stored.ledger() != given.ledger() {
        let (stored, given) = (stored.ledger().clone().into(), given.ledger().clone().into());
        return Err(Error::OtherLedger { stored, given });
    }
    compare_settings(&serde_json::json!(stored), &serde_json::json!(given))
}

fn compare_settings(stored: &Value, given: &Value) -> Result<()> {
    let mut settings = [stored, given].into_iter().filter_map(Value::as_object).flatten();
    let Some((setting, _)) = settings.find(|(name, _)| stored[name] != given[name]) else {
        return Ok(());
    };
    let show = |side: &Value| side.get(setting).map_or("unset".to_owned(), Value::to_string);
    Err(Error::OtherParameters {
        setting: setting.clone(),
        stored: show(stored),
        given: show(given),
    })
}

#[cfg(test)]
mod tests {
    use porthole_proof::{Hash, LedgerId, LedgerKind};

    use super::*;
    use crate::database::{Database, Flush};

    #[test]
    fn refuses_a_later_format() {
        let ledger = LedgerId { kind: LedgerKind::JsonLines, genesis_hash: Hash::default() };
        let database = Database::create(tempfile::tempfile().unwrap()).unwrap();
        let write_format = |transaction: &WriteTransaction| {
            transaction.open_table(META)?.insert("format", &*encode(&(FORMAT + 1))?)?;
            Ok(())
        };
        database.write(Flush::Now, write_format).unwrap();

        let refusal = check(&database.read().unwrap(), &Parameters::new(ledger));
        assert!(matches!(refusal, Err(Error::Format(found)) if found == FORMAT + 1));
    }
}
