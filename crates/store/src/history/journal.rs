//! What each block writes, in order.
//!
//! Appending looks nothing up. A write that depends on what an address holds is recorded as it is,
//! and a digest settles it against the tree, which is the only index of addresses.

use std::borrow::Cow;

use porthole_proof::Address;
use porthole_proof::ordered::path_of;
use porthole_proof::ordered::prover::{Version, version};

use super::addresses;
use crate::error::{Error, Result};
use crate::log::{Draft, Fields, LENGTH_BYTES, Link, Source};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Action {
    Put = 0,
    PutIfAbsent = 1,
    Touch = 2,
    Delete = 3,
    /// Deletes the fact if it still has the version that is given as the value.
    Expire = 4,
}

/// In place of an action, it gives the id of the transaction whose writes follow.
const NAME: u8 = 5;

/// An address and its value. It is a record in itself, so a leaf can link to it in the journal.
#[derive(Clone, Copy, Default)]
pub(crate) struct Entry<'a> {
    pub(crate) address: &'a [u8],
    pub(crate) value: &'a [u8],
}

impl<'a> Entry<'a> {
    /// Adds an entry's record to `out`.
    pub(crate) fn push(out: &mut Vec<u8>, address: &Address, value: &[u8]) -> Result<()> {
        Draft::sized(out, |entry| {
            addresses::push(entry, address)?;
            entry.extend_from_slice(value);
            Ok(())
        })
    }

    pub(crate) fn parse(record: &'a [u8]) -> Result<Self> {
        let mut fields = Fields(record);
        Ok(Self { address: fields.sized()?, value: fields.0 })
    }
}

pub(crate) struct Write<'a> {
    pub(crate) action: Action,
    pub(crate) version: Version,
    pub(crate) path: Cow<'a, [u8]>,
    pub(crate) entry: Entry<'a>,
    pub(crate) entry_link: Link,
    /// The id of its transaction, which only the RSA scheme commits to.
    pub(crate) id: Option<Link>,
}

/// The writes of a block that is being appended.
#[derive(Default)]
pub(crate) struct NewWrites {
    bytes: Vec<u8>,
    count: u64,
    /// The transaction that was last named.
    named: Option<(u32, String)>,
}

impl NewWrites {
    /// Gives the id of the transaction whose writes come next.
    pub(crate) fn name(&mut self, tx: u32, id: &str) -> Result<()> {
        if self.named.as_ref().is_some_and(|named| (named.0, &*named.1) == (tx, id)) {
            return Ok(());
        }
        self.named = Some((tx, id.to_owned()));
        self.bytes.push(NAME);
        self.bytes.extend(tx.to_le_bytes());
        Draft::sized_bytes(&mut self.bytes, id.as_bytes())
    }

    pub(crate) fn add(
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
    pub(crate) fn finish(&mut self, draft: &mut Draft<'_>) -> Result<(Option<Link>, u64)> {
        let count = std::mem::take(&mut self.count);
        self.named = None;
        let fill = |out: &mut Vec<u8>| {
            out.append(&mut self.bytes);
            Ok(())
        };
        Ok(((count > 0).then(|| draft.push(fill)).transpose()?, count))
    }
}

/// The writes of a block that has been appended.
pub(crate) struct BlockWrites<'a> {
    number: u64,
    /// Where `bytes` end in the log.
    end: u64,
    bytes: Cow<'a, [u8]>,
}

impl<'a> BlockWrites<'a> {
    pub(crate) fn read(source: &'a impl Source, number: u64, link: Link) -> Result<Self> {
        let bytes = source.record(link)?;
        Ok(Self { number, end: link.offset + (LENGTH_BYTES + bytes.len()) as u64, bytes })
    }

    pub(crate) fn size(&self) -> usize {
        self.bytes.len()
    }

    pub(crate) fn parse_into<'s>(&'s self, writes: &mut Vec<Write<'s>>) -> Result<()> {
        let (mut fields, mut id) = (Fields(&self.bytes), None);
        while !fields.is_empty() {
            let ([kind], tx) = (fields.array()?, fields.u32()?);
            let rest = fields.0;
            let record = fields.sized()?;
            let offset = self.end - rest.len() as u64;
            let link = Link::to(offset, &rest[..LENGTH_BYTES + record.len()]);
            let action = match kind {
                0 => Action::Put,
                1 => Action::PutIfAbsent,
                2 => Action::Touch,
                3 => Action::Delete,
                4 => Action::Expire,
                NAME => {
                    id = Some(link);
                    continue;
                }
                other => return Err(Error::corrupt(format!("a write has unknown kind {other}"))),
            };
            let (version, entry) = (version(self.number, tx), Entry::parse(record)?);
            let path = path_of(entry.address);
            writes.push(Write { action, version, path, entry, entry_link: link, id });
        }
        Ok(())
    }
}
