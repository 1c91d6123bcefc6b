//! The records of one table of a snapshot, each with its namespace.

use super::hashed_file::HashedFile;
use super::manifest::Table;
use crate::Error;
use crate::defect::Defect;
use crate::fabric::wire::{Cursor, Value};
use crate::files::MAX_BLOCK_BYTES;

const MAX_NAMESPACE_BYTES: u64 = 1 << 20;

// The fields of a `SnapshotRecord`.
const KEY: u64 = 1;
const VALUE: u64 = 2;
const VERSION: u64 = 4;

pub(super) struct Record<'a> {
    pub(super) namespace: &'a str,
    pub(super) key: &'a [u8],
    pub(super) value: &'a [u8],
    pub(super) block: u64,
    pub(super) tx: u32,
}

pub(super) struct Records<'a> {
    data: HashedFile<'a>,
    metadata: HashedFile<'a>,
    namespaces_left: u64,
    namespace: String,
    records_left: u64,
    buffer: Vec<u8>,
}

impl<'a> Records<'a> {
    pub(super) fn open(table: &'a Table) -> Result<Self, Error> {
        // If the counts were wrong, the data would get the blame.
        HashedFile::open(&table.metadata)?.check_rest(|_| {})?;
        let mut metadata = HashedFile::open_to_parse(&table.metadata)?;
        Ok(Self {
            data: HashedFile::open_to_parse(&table.data)?,
            namespaces_left: metadata.number()?,
            metadata,
            namespace: String::new(),
            records_left: 0,
            buffer: Vec::new(),
        })
    }

    pub(super) fn bytes_read(&self) -> u64 {
        self.data.bytes_read()
    }

    /// What `take` makes of the next record. `None` is the end, with both files' hashes right.
    pub(super) fn next<T>(
        &mut self,
        take: impl FnOnce(Record<'_>) -> Result<T, Defect>,
    ) -> Result<Option<T>, Error> {
        while self.records_left == 0 {
            if self.namespaces_left == 0 {
                return self.metadata.finish().and_then(|()| self.data.finish()).map(|()| None);
            }
            self.next_namespace()?;
        }
        self.records_left -= 1;
        self.data.sized(&mut self.buffer, MAX_BLOCK_BYTES)?;
        let taken = parse(&self.namespace, &self.buffer).and_then(take);
        taken.map(Some).map_err(|defect| self.data.blame(defect))
    }

    fn next_namespace(&mut self) -> Result<(), Error> {
        self.namespaces_left -= 1;
        self.metadata.sized(&mut self.buffer, MAX_NAMESPACE_BYTES)?;
        let Ok(namespace) = str::from_utf8(&self.buffer) else {
            return Err(self.metadata.blame(Defect::Malformed("a name in it is not UTF-8")));
        };
        namespace.clone_into(&mut self.namespace);
        self.records_left = self.metadata.number()?;
        Ok(())
    }
}

fn parse<'a>(namespace: &'a str, bytes: &'a [u8]) -> Result<Record<'a>, Defect> {
    let (mut cursor, [mut key, mut value, mut version]) = (Cursor(bytes), [&[][..]; 3]);
    while !cursor.0.is_empty() {
        match cursor.field()? {
            (KEY, Value::Bytes(bytes)) => key = bytes,
            (VALUE, Value::Bytes(bytes)) => value = bytes,
            (VERSION, Value::Bytes(bytes)) => version = bytes,
            _ => {}
        }
    }
    let block = version_part(&mut version);
    match (block, version_part(&mut version).and_then(|tx| tx.try_into().ok()), version) {
        (Some(block), Some(tx), []) => Ok(Record { namespace, key, value, block, tx }),
        _ => Err(Defect::Malformed("a record's version is not a block and a transaction")),
    }
}

/// A count of bytes, and then those bytes, big-endian.
fn version_part(version: &mut &[u8]) -> Option<u64> {
    let count = usize::from(*version.split_off_first()?);
    let bytes = version.split_off(..count).filter(|_| count <= size_of::<u64>())?;
    Some(bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
}
