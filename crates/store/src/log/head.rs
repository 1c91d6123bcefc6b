//! The start of the file, which is the only part that is ever written twice.

use std::thread;
use std::time::Duration;

use super::link::{Fields, Link, checksum};
use crate::disk::Storage;
use crate::error::{Error, Result};

const MAGIC: [u8; 16] = *b"porthole store\r\n";
const FORMAT: u32 = 2;
/// One disk sector, which a power cut leaves all old or all new.
const HEAD_BYTES: usize = 512;
const CHECKED_BYTES: usize = HEAD_BYTES - 4;
/// Another process can see a head half written, but not time after time.
const READS: usize = 8;
/// Records start on a page of their own, so that writing one never puts the head at risk.
pub(super) const FIRST_RECORD: u64 = 4096;

/// The records from which every live one is reached.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Roots {
    pub(crate) parameters: Option<Link>,
    /// The header of the last block.
    pub(crate) tip: Option<Link>,
    /// An index of some of the earlier headers.
    pub(crate) headers: Option<Link>,
    /// An index of the digests, by height.
    pub(crate) views: Option<Link>,
    /// An index of the private facts that are due to expire, by block.
    pub(crate) expiries: Option<Link>,
    /// What the next block needs to know of the ledger's settings.
    pub(crate) settings: Option<Link>,
    /// An RSA digest that was still being computed.
    pub(crate) unfinished: Option<Link>,
    /// The height of the snapshot that the store started from, or 0.
    pub(crate) start: u64,
    /// The height of the view from which every later block is kept.
    pub(crate) oldest: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Head {
    /// Bytes beyond this are left from a write that never finished.
    pub(super) end: u64,
    pub(super) roots: Roots,
}

/// Whether `storage` starts as a log does, whatever its format.
pub(crate) fn is_log(storage: &dyn Storage) -> Result<bool> {
    let mut start = [0; MAGIC.len()];
    if storage.size().map_err(Error::Io)? >= HEAD_BYTES as u64 {
        storage.read(0, &mut start).map_err(Error::Io)?;
    }
    Ok(start == MAGIC)
}

impl Head {
    pub(super) fn empty() -> Self {
        Self { end: FIRST_RECORD, roots: Roots::default() }
    }

    pub(super) fn read(storage: &dyn Storage) -> Result<Self> {
        for _ in 0..READS {
            let mut sector = [0; HEAD_BYTES];
            storage.read(0, &mut sector).map_err(Error::Io)?;
            let (checked, stored) = sector.split_at(CHECKED_BYTES);
            if stored == checksum(checked).to_le_bytes() {
                return Self::parse(checked);
            }
            thread::sleep(Duration::from_micros(100));
        }
        Err(Error::corrupt("its head fails its checksum"))
    }

    fn parse(checked: &[u8]) -> Result<Self> {
        let mut fields = Fields(&checked[MAGIC.len()..]);
        let format = fields.u32()?;
        if format != FORMAT {
            return Err(Error::Format { found: format, known: FORMAT });
        }
        let end = fields.u64()?;
        let roots = Roots {
            parameters: fields.optional_link()?,
            tip: fields.optional_link()?,
            headers: fields.optional_link()?,
            views: fields.optional_link()?,
            expiries: fields.optional_link()?,
            settings: fields.optional_link()?,
            unfinished: fields.optional_link()?,
            start: fields.u64()?,
            oldest: fields.u64()?,
        };
        Ok(Self { end, roots })
    }

    pub(super) fn to_bytes(self) -> Vec<u8> {
        self.in_format(FORMAT)
    }

    fn in_format(self, format: u32) -> Vec<u8> {
        let Roots {
            parameters,
            tip,
            headers,
            views,
            expiries,
            settings,
            unfinished,
            start,
            oldest,
        } = self.roots;
        let links =
            [parameters, tip, headers, views, expiries, settings, unfinished].map(Link::bytes_of);
        let mut sector =
            [&MAGIC[..], &format.to_le_bytes(), &self.end.to_le_bytes(), links.as_flattened()]
                .concat();
        sector.extend([start, oldest].map(u64::to_le_bytes).as_flattened());
        sector.resize(CHECKED_BYTES, 0);
        sector.extend(checksum(&sector).to_le_bytes());
        sector
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refuses_a_later_format() {
        let file = tempfile::tempfile().unwrap();
        file.write(0, &Head::empty().in_format(FORMAT + 1)).unwrap();
        assert!(is_log(&file).unwrap());
        assert!(matches!(Head::read(&file), Err(Error::Format { found: 3, known: 2 })));
    }
}
