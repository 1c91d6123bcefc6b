//! The database's tables. Records are in [Borsh](https://borsh.io).
//!
//! A change to a table or to a record's type needs a new [`FORMAT`](crate::identity::FORMAT).

use borsh::{BorshDeserialize, BorshSerialize};
use redb::{ReadableTable, TableDefinition, WriteTransaction};

use crate::error::{Error, Result};
use crate::history::AddressKey;

/// A hash as records hold it.
pub(crate) type RawHash = [u8; 32];
pub(crate) type Record = &'static [u8];

/// The format, the parameters and the tree's next node id, by name.
pub(crate) const META: TableDefinition<&str, Record> = TableDefinition::new("meta");
/// By height, a [`Header`](crate::journal::Header) for the block that reached it.
pub(crate) const HEADERS: TableDefinition<u64, Record> = TableDefinition::new("headers");
/// By height, that block's [`Edit`](crate::journal::Edit)s, if it has any.
pub(crate) const JOURNAL: TableDefinition<u64, Record> = TableDefinition::new("journal");
/// By address and block, what the address held once that block was done with it.
pub(crate) const HISTORY: TableDefinition<(AddressKey, u64), Record> =
    TableDefinition::new("history");
/// By namespace and collection, its blockToLive.
pub(crate) const LIFETIMES: TableDefinition<(&str, &str), u64> = TableDefinition::new("lifetimes");
/// By the block at which a private fact expires and its address, the block that wrote it.
pub(crate) const EXPIRIES: TableDefinition<(u64, AddressKey), u64> =
    TableDefinition::new("expiries");
/// By id, the forks and buckets of every tree.
pub(crate) const NODES: TableDefinition<u64, Record> = TableDefinition::new("nodes");
/// By height, a [`View`](crate::digest::View) for each digest computed.
pub(crate) const VIEWS: TableDefinition<u64, Record> = TableDefinition::new("views");

/// A table of records by number, in either kind of transaction.
pub(crate) trait Records: ReadableTable<u64, Record> {
    fn record<T: BorshDeserialize>(&self, key: u64) -> Result<Option<T>> {
        self.get(key)?.map(|record| decode(record.value())).transpose()
    }
}

impl<T: ReadableTable<u64, Record>> Records for T {}

pub(crate) fn create_tables(transaction: &WriteTransaction) -> Result<()> {
    for table in [HEADERS, JOURNAL, NODES, VIEWS] {
        transaction.open_table(table)?;
    }
    transaction.open_table(META)?;
    transaction.open_table(HISTORY)?;
    transaction.open_table(LIFETIMES)?;
    transaction.open_table(EXPIRIES)?;
    Ok(())
}

pub(crate) fn encode(record: &impl BorshSerialize) -> Result<Vec<u8>> {
    borsh::to_vec(record).map_err(Error::Io)
}

pub(crate) fn decode<T: BorshDeserialize>(record: &[u8]) -> Result<T> {
    borsh::from_slice(record).map_err(|cause| Error::corrupt(format!("bad record: {cause}")))
}
