//! Every version of every fact, sorted by address.

use std::ops::RangeBounds;

use porthole_proof::{Address, Fact};
use redb::{AccessGuard, ReadableTable, Table, TableDefinition};

use crate::disk::{Record, decode, encode};
use crate::error::{Error, Result};

/// By address and block, what the address held once that block was done with it.
pub(crate) const VERSIONS: TableDefinition<Key, Record> = TableDefinition::new("history");

/// An address as a kind and three fields, which redb sorts as [`Address`] does.
pub(crate) type AddressKey<'a> = (u8, &'a [u8], &'a [u8], &'a [u8]);
type Key = (AddressKey<'static>, u64);
pub(crate) type VersionsTable<'a> = Table<'a, Key, Record>;
/// The value, the transaction's position and its id, or `None` for a delete.
type Version = Option<(Vec<u8>, u32, String)>;

const STATE: u8 = 0;
const PRIVATE: u8 = 1;
pub(crate) const MEMBER: u8 = 2;
pub(crate) const POLICY: u8 = 3;
const TRANSACTION: u8 = 4;

pub(crate) fn key(address: &Address) -> AddressKey<'_> {
    match address {
        Address::State { namespace, key } => (STATE, namespace.as_bytes(), b"", key),
        Address::Private { namespace, collection, key_hash } => {
            (PRIVATE, namespace.as_bytes(), collection.as_bytes(), key_hash)
        }
        Address::Member { msp_id } => (MEMBER, b"", b"", msp_id.as_bytes()),
        Address::Policy { path } => (POLICY, b"", b"", path.as_bytes()),
        Address::Transaction { id } => (TRANSACTION, b"", b"", id.as_bytes()),
    }
}

/// Sorts before every address of a kind.
pub(crate) fn first_key(kind: u8) -> AddressKey<'static> {
    (kind, b"", b"", b"")
}

pub(crate) fn address((kind, namespace, collection, name): AddressKey<'_>) -> Result<Address> {
    let text = |bytes| str::from_utf8(bytes).map(str::to_owned).map_err(Error::corrupt);
    Ok(match kind {
        STATE => Address::state(text(namespace)?, name),
        PRIVATE => Address::Private {
            namespace: text(namespace)?,
            collection: text(collection)?,
            key_hash: name.to_vec(),
        },
        MEMBER => Address::Member { msp_id: text(name)? },
        POLICY => Address::Policy { path: text(name)? },
        TRANSACTION => Address::Transaction { id: text(name)? },
        _ => return Err(Error::corrupt(format!("an address has unknown kind {kind}"))),
    })
}

/// Records what `address` holds from `block` on.
pub(crate) fn write(
    table: &mut VersionsTable<'_>,
    address: &Address,
    block: u64,
    fact: Option<&Fact>,
) -> Result<()> {
    let version = fact.map(|fact| (&fact.value, fact.tx, &fact.tx_id));
    table.insert((key(address), block), &*encode(&version)?)?;
    Ok(())
}

/// Reads of the versions, in either kind of transaction.
pub(crate) trait Versions: ReadableTable<Key, Record> {
    /// What `address` holds at `height`.
    fn fact(&self, address: &Address, height: u64) -> Result<Option<Fact>> {
        let key = key(address);
        match self.range((key, 0)..(key, height))?.next_back().transpose()? {
            Some((key, version)) => fact(key.value().1, &version),
            None => Ok(None),
        }
    }

    /// Visits, in order, the facts of some kinds that are live at `height`.
    fn visit(
        &self,
        kinds: impl RangeBounds<u8>,
        height: u64,
        mut visit: impl FnMut(Address, Fact) -> Result<()>,
    ) -> Result<()> {
        for kind in (STATE..=TRANSACTION).filter(|kind| kinds.contains(kind)) {
            let mut versions = self.range((first_key(kind), 0)..(first_key(kind + 1), 0))?;
            let mut next = versions.next().transpose()?;
            while let Some((key, version)) = next {
                next = versions.next().transpose()?;
                let (at, block) = key.value();
                let superseded = next.as_ref().is_some_and(|(next_key, _)| {
                    let (next_at, next_block) = next_key.value();
                    next_at == at && next_block < height
                });
                if block < height
                    && !superseded
                    && let Some(fact) = fact(block, &version)?
                {
                    visit(address(at)?, fact)?;
                }
            }
        }
        Ok(())
    }
}

impl<T: ReadableTable<Key, Record>> Versions for T {}

fn fact(block: u64, version: &AccessGuard<'_, Record>) -> Result<Option<Fact>> {
    let version: Version = decode(version.value())?;
    Ok(version.map(|(value, tx, tx_id)| Fact { value, block, tx, tx_id }))
}
