//! How one record names another, and how a record's fields are read.

use std::io;

use borsh::{BorshDeserialize, BorshSerialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::error::{Error, Result};

/// Where a record starts, and its checksum.
///
/// A checksum kept beside its record would pass an old record that a lost write had left in place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Link {
    pub(crate) offset: u64,
    checksum: u32,
}

impl Link {
    pub(crate) const BYTES: usize = 10;
    /// Offsets are stored in six bytes.
    pub(super) const OFFSET_LIMIT: u64 = 1 << 48;

    #[inline(always)]
    pub(crate) fn to(offset: u64, record: &[u8]) -> Self {
        Self { offset, checksum: checksum(record) }
    }

    #[inline(always)]
    pub(crate) fn check(self, record: &[u8]) -> Result<()> {
        if checksum(record) != self.checksum {
            return Err(self.damaged("fails its checksum"));
        }
        Ok(())
    }

    #[cold]
    pub(crate) fn damaged(self, how: &str) -> Error {
        Error::corrupt(format!("the record at byte {} {how}", self.offset))
    }

    /// `bytes` must be [`BYTES`](Self::BYTES) long.
    #[inline(always)]
    pub(crate) fn from_bytes(bytes: &[u8]) -> Self {
        let offset = bytes.first_chunk().map_or(0, |first| u64::from_le_bytes(*first));
        let checksum = bytes.last_chunk().map_or(0, |last| u32::from_le_bytes(*last));
        Self { offset: offset % Self::OFFSET_LIMIT, checksum }
    }

    /// The link to a copy of the record.
    pub(crate) fn moved_to(self, offset: u64) -> Self {
        Self { offset, ..self }
    }

    pub(crate) fn unless_zero(self) -> Option<Self> {
        Some(self).filter(|link| link.offset != 0)
    }

    #[inline(always)]
    pub(crate) fn to_bytes(self) -> [u8; Self::BYTES] {
        let mut bytes = [0; Self::BYTES];
        bytes[..6].copy_from_slice(&self.offset.to_le_bytes()[..6]);
        bytes[6..].copy_from_slice(&self.checksum.to_le_bytes());
        bytes
    }

    /// No record starts at 0, so zeros stand for no link.
    pub(crate) fn bytes_of(link: Option<Self>) -> [u8; Self::BYTES] {
        link.unwrap_or_default().to_bytes()
    }
}

impl BorshSerialize for Link {
    fn serialize<W: io::Write>(&self, out: &mut W) -> io::Result<()> {
        out.write_all(&self.to_bytes())
    }
}

impl BorshDeserialize for Link {
    fn deserialize_reader<R: io::Read>(from: &mut R) -> io::Result<Self> {
        <[u8; Self::BYTES]>::deserialize_reader(from).map(|bytes| Self::from_bytes(&bytes))
    }
}

#[inline(always)]
pub(super) fn checksum(bytes: &[u8]) -> u32 {
    xxh3_64(bytes) as u32
}

/// The fields of a record that are still to be read. Numbers are little-endian.
pub(crate) struct Fields<'a>(pub(crate) &'a [u8]);

impl<'a> Fields<'a> {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        self.0.split_off(..length).ok_or_else(too_short)
    }

    #[inline(always)]
    pub(crate) fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (first, rest) = self.0.split_first_chunk().ok_or_else(too_short)?;
        self.0 = rest;
        Ok(*first)
    }

    pub(crate) fn u32(&mut self) -> Result<u32> {
        self.array().map(u32::from_le_bytes)
    }

    pub(crate) fn u64(&mut self) -> Result<u64> {
        self.array().map(u64::from_le_bytes)
    }

    /// Bytes that follow their length.
    pub(crate) fn sized(&mut self) -> Result<&'a [u8]> {
        let length = self.u32()?;
        self.take(length as usize)
    }

    pub(crate) fn link(&mut self) -> Result<Link> {
        self.take(Link::BYTES).map(Link::from_bytes)
    }

    pub(crate) fn optional_link(&mut self) -> Result<Option<Link>> {
        self.link().map(Link::unless_zero)
    }
}

#[cold]
fn too_short() -> Error {
    Error::corrupt("a record is shorter than its fields")
}
