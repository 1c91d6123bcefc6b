//! The tables of format 1. Their records are in [Borsh](https://borsh.io), and their keys in redb's
//! own encoding, so the fixture must still open after any upgrade of redb.

use std::sync::Arc;

use borsh::BorshDeserialize;
use porthole_proof::{Address, Hash, Parameters};
use redb::{
    ReadOnlyTable, ReadTransaction, ReadableDatabase, ReadableTable, StorageBackend,
    TableDefinition,
};

use super::overlay::Overlay;
use super::pages::CheckedPages;
use crate::disk::Storage;
use crate::error::{Error, Result};
use crate::{identity, rsa};

const FORMAT: u32 = 1;
const CACHE_BYTES: usize = 128 << 20;

type Record = &'static [u8];
/// A kind and three fields.
pub(super) type AddressKey<'a> = (u8, &'a [u8], &'a [u8], &'a [u8]);

const META: TableDefinition<&str, Record> = TableDefinition::new("meta");
/// By height, a [`Header`].
pub(super) const HEADERS: TableDefinition<u64, Record> = TableDefinition::new("headers");
/// By address and block, the [`Version`] that the block left there.
pub(super) const HISTORY: TableDefinition<(AddressKey, u64), Record> =
    TableDefinition::new("history");
/// By namespace and collection, its blockToLive.
pub(super) const LIFETIMES: TableDefinition<(&str, &str), u64> = TableDefinition::new("lifetimes");
/// By the block at which a private fact expires and its address, the block that wrote it.
pub(super) const EXPIRIES: TableDefinition<(u64, AddressKey), u64> =
    TableDefinition::new("expiries");
/// By height, a [`View`].
pub(super) const VIEWS: TableDefinition<u64, Record> = TableDefinition::new("views");
/// By id, the forks and buckets of every tree.
pub(super) const NODES: TableDefinition<u64, Record> = TableDefinition::new("nodes");

/// The block's hash, and a count of edits.
pub(super) type Header = ([u8; 32], u64);
/// The value, the transaction's position and its id, or `None` for a delete.
pub(super) type Version = Option<(Vec<u8>, u32, String)>;
/// The digest, the block's hash and the root.
pub(super) type View = ([u8; 32], [u8; 32], rsa::Subtree<u64>);

pub(crate) struct Database {
    pub(super) tables: ReadTransaction,
    pub(super) bytes: u64,
    _redb: redb::Database,
}

impl Database {
    /// Whatever redb changes, as it opens the file or recovers from a crash, stays in memory.
    pub(crate) fn open(storage: Arc<dyn Storage>) -> Result<Self> {
        let pages = CheckedPages(Overlay::on(storage).map_err(Error::Io)?);
        // redb would take it for a new database.
        let bytes = pages.len().ok().filter(|bytes| *bytes > 0);
        let bytes = bytes.ok_or_else(|| Error::corrupt("its file is too short to be a store"))?;
        let redb = redb::Builder::new().set_cache_size(CACHE_BYTES).create_with_backend(pages)?;
        Ok(Self { tables: redb.begin_read()?, bytes, _redb: redb })
    }

    pub(crate) fn parameters(&self) -> Result<Parameters> {
        let meta = self.tables.open_table(META)?;
        let get = |name| meta.get(name)?.ok_or_else(|| Error::corrupt(format!("it has no {name}")));
        match decode(get("format")?.value())? {
            FORMAT => identity::parse(get("parameters")?.value()),
            found => Err(Error::Format { found, known: FORMAT }),
        }
    }

    pub(crate) fn height(&self) -> Result<u64> {
        Ok(self.tables.open_table(HEADERS)?.last()?.map_or(0, |(height, _)| height.value()))
    }
}

impl rsa::Nodes for ReadOnlyTable<u64, Record> {
    type Id = u64;

    fn node<T: BorshDeserialize>(&self, id: u64) -> Result<T> {
        let record = ReadableTable::get(self, id)?;
        decode(record.ok_or_else(|| Error::corrupt(format!("node {id} is missing")))?.value())
    }
}

pub(super) fn decode<T: BorshDeserialize>(record: &[u8]) -> Result<T> {
    borsh::from_slice(record).map_err(|cause| Error::corrupt(format!("bad record: {cause}")))
}

pub(super) fn block_hash(record: &[u8]) -> Result<Hash> {
    decode::<Header>(record).map(|(hash, _)| Hash(hash))
}

pub(super) fn address((kind, namespace, collection, name): AddressKey<'_>) -> Result<Address> {
    let text = |bytes| str::from_utf8(bytes).map(str::to_owned).map_err(Error::corrupt);
    Ok(match kind {
        0 => Address::state(text(namespace)?, name),
        1 => Address::Private {
            namespace: text(namespace)?,
            collection: text(collection)?,
            key_hash: name.to_vec(),
        },
        2 => Address::Member { msp_id: text(name)? },
        3 => Address::Policy { path: text(name)? },
        4 => Address::Transaction { id: text(name)? },
        _ => return Err(Error::corrupt(format!("an address has unknown kind {kind}"))),
    })
}

fn from_redb(error: redb::Error) -> Error {
    match error {
        redb::Error::Io(cause) if cause.kind() == std::io::ErrorKind::InvalidData => {
            Error::corrupt(cause)
        }
        redb::Error::Io(cause) => Error::Io(cause),
        redb::Error::Corrupted(cause) => Error::Corrupt(cause),
        redb::Error::PreviousIo => Error::Stopped,
        other => Error::Database(other.to_string()),
    }
}

macro_rules! from_redb {
    ($($error:ident),*) => {$(
        #[doc(hidden)]
        impl From<redb::$error> for Error {
            fn from(error: redb::$error) -> Self {
                from_redb(error.into())
            }
        }
    )*};
}

from_redb!(DatabaseError, StorageError, TableError, TransactionError);
