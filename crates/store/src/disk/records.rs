//! How tables hold their records, which is in [Borsh](https://borsh.io).
//!
//! A change to a released table, or to the type of its records, needs a new format number.

use borsh::{BorshDeserialize, BorshSerialize};
use redb::{ReadableTable, TableDefinition};

use crate::error::{Error, Result};

/// A hash as records hold it.
pub(crate) type RawHash = [u8; 32];
pub(crate) type Record = &'static [u8];

/// By name, the store's format and parameters, and what a scheme must remember.
pub(crate) const META: TableDefinition<&str, Record> = TableDefinition::new("meta");

/// A table of records by number, in either kind of transaction.
pub(crate) trait Records: ReadableTable<u64, Record> {
    fn record<T: BorshDeserialize>(&self, key: u64) -> Result<Option<T>> {
        self.get(key)?.map(|record| decode(record.value())).transpose()
    }
}

impl<T: ReadableTable<u64, Record>> Records for T {}

pub(crate) fn encode(record: &impl BorshSerialize) -> Result<Vec<u8>> {
    borsh::to_vec(record).map_err(Error::Io)
}

pub(crate) fn decode<T: BorshDeserialize>(record: &[u8]) -> Result<T> {
    borsh::from_slice(record).map_err(|cause| Error::corrupt(format!("bad record: {cause}")))
}
