//! What each block writes, in order.
//!
//! Appending looks nothing up. A write that depends on what an address holds is recorded as it is,
//! and a digest settles it against the tree, which is the only index of addresses.

use std::borrow::Cow;

use porthole_proof::Address;
use porthole_proof::ordered::path_of;
use porthole_proof::ordered::prover::{Version, version};

use super::scheme;
use crate::error::{Error, Result};
use crate::log::{Draft, Fields, LENGTH_BYTES, Link, Source};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    Put = 0,
    PutIfAbsent = 1,
    Touch = 2,
    Delete = 3,
    /// Deletes the fact if it still has the version that is given as the value.
    Expire = 4,
}

/// An address and its value. It is a record in itself, so a leaf can link to it in the journal.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry<'a> {
    pub(super) address: &'a [u8],
    pub(super) value: &'a [u8],
}

impl<'a> Entry<'a> {
    /// Adds an entry's record to `out`.
    pub(super) fn push(out: &mut Vec<u8>, address: &Address, value: &[u8]) -> Result<()> {
        Draft::sized(out, |entry| {
            scheme::push_address(entry, address)?;
            entry.extend_from_slice(value);
            Ok(())
        })
    }

    pub(super) fn parse(record: &'a [u8]) -> Result<Self> {
        let mut fields = Fields(record);
        Ok(Self { address: fields.sized()?, value: fields.0 })
    }
}

pub(super) struct Write<'a> {
    pub(super) action: Action,
    pub(super) version: Version,
    pub(super) path: Cow<'a, [u8]>,
    pub(super) entry: Entry<'a>,
    pub(super) entry_link: Link,
}

/// The writes of a block that is being appended.
#[derive(Default)]
pub(super) struct NewWrites {
    bytes: Vec<u8>,
    count: u64,
}

impl NewWrites {
    pub(super) fn add(
        &mut self,
        action: Action,
        tx: u32,
        address: &Address,
        value: &[u8],
    ) -> Result<()> {
        self.count += 1;
        self.bytes.push(action as u8);
        self.bytes.extend(tx.to_le_bytes());
        Entry::push(&mut self.bytes, address, value)
    }

    /// Moves the writes to the log. Returns their record, if there are any, and their number.
    pub(super) fn finish(&mut self, draft: &mut Draft<'_>) -> Result<(Option<Link>, u64)> {
        let count = std::mem::take(&mut self.count);
        let fill = |out: &mut Vec<u8>| {
            out.append(&mut self.bytes);
            Ok(())
        };
        Ok(((count > 0).then(|| draft.push(fill)).transpose()?, count))
    }
}

/// The writes of a block that has been appended.
pub(super) struct BlockWrites<'a> {
    number: u64,
    /// Where `bytes` end in the log.
    end: u64,
    bytes: Cow<'a, [u8]>,
}

impl<'a> BlockWrites<'a> {
    pub(super) fn read(source: &'a impl Source, number: u64, link: Link) -> Result<Self> {
        let bytes = source.record(link)?;
        Ok(Self { number, end: link.offset + (LENGTH_BYTES + bytes.len()) as u64, bytes })
    }

    pub(super) fn size(&self) -> usize {
        self.bytes.len()
    }

    pub(super) fn parse_into<'s>(&'s self, writes: &mut Vec<Write<'s>>) -> Result<()> {
        let mut fields = Fields(&self.bytes);
        while !fields.is_empty() {
            let action = match fields.array()? {
                [0] => Action::Put,
                [1] => Action::PutIfAbsent,
                [2] => Action::Touch,
                [3] => Action::Delete,
                [4] => Action::Expire,
                [other] => return Err(Error::corrupt(format!("a write has unknown kind {other}"))),
            };
            let version = version(self.number, fields.u32()?);
            let rest = fields.0;
            let record = fields.sized()?;
            let offset = self.end - rest.len() as u64;
            let entry_link = Link::to(offset, &rest[..LENGTH_BYTES + record.len()]);
            let entry = Entry::parse(record)?;
            let path = path_of(entry.address);
            writes.push(Write { action, version, path, entry, entry_link });
        }
        Ok(())
    }
}
