//! Reads records, each checked against the link that names it.

use std::borrow::Cow;
use std::hint::black_box;
use std::io::ErrorKind;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use super::head::{FIRST_RECORD, Head, Roots};
use super::link::{Fields, Link};
use super::mapping::Mapping;
use crate::disk::Storage;
use crate::error::{Error, Result};

/// The length that goes before most records.
pub(crate) const LENGTH_BYTES: usize = 4;

/// Something that holds records.
pub(crate) trait Source {
    fn roots(&self) -> &Roots;

    /// Bytes that nothing has checked yet.
    fn unchecked(&self, offset: u64, length: usize) -> Result<Cow<'_, [u8]>>;

    /// A record whose length the caller knows.
    #[inline(always)]
    fn exact(&self, link: Link, length: usize) -> Result<Cow<'_, [u8]>> {
        let record = self.unchecked(link.offset, length)?;
        link.check(&record)?;
        Ok(record)
    }

    /// A record that starts with its length, without that length.
    fn record(&self, link: Link) -> Result<Cow<'_, [u8]>> {
        let length = Fields(&self.unchecked(link.offset, LENGTH_BYTES)?).u32()?;
        Ok(match self.exact(link, LENGTH_BYTES + length as usize)? {
            Cow::Borrowed(record) => Cow::Borrowed(&record[LENGTH_BYTES..]),
            Cow::Owned(mut record) => Cow::Owned(record.split_off(LENGTH_BYTES)),
        })
    }
}

/// The log as it was at one moment. It neither waits for a writer nor holds one up.
#[derive(Clone)]
pub(crate) struct Snapshot {
    pub(super) storage: Arc<dyn Storage>,
    pub(super) mapping: Option<Mapping>,
    pub(super) head: Head,
}

impl Snapshot {
    pub(super) fn new(storage: Arc<dyn Storage>, head: Head, earlier: Option<&Mapping>) -> Self {
        let map = |(file, same): (_, u64)| Mapping::of(file, head.end.min(same), earlier);
        let mapping = storage.as_file().and_then(map);
        Self { storage, mapping, head }
    }

    /// Where the last record ends.
    pub(crate) fn end(&self) -> u64 {
        self.head.end
    }

    /// Lets go of the file last, unless another reader still has it after `patience`.
    pub(crate) fn release(self, patience: Duration) {
        let started = Instant::now();
        while Arc::strong_count(&self.storage) > 1 && started.elapsed() < patience {
            thread::sleep(Duration::from_millis(1));
        }
    }

    /// Reading a mapped page that is no longer in the file would kill the process.
    pub(super) fn check_length(&self) -> Result<()> {
        let (size, end) = (self.storage.size().map_err(Error::Io)?, self.head.end);
        if size < end && end > FIRST_RECORD {
            return Err(Error::corrupt(format!(
                "its file has {size} bytes, and should have {end}"
            )));
        }
        Ok(())
    }

    /// Brings the first `length` bytes of many records into the CPU's cache. These loads overlap,
    /// whereas reading the records one by one would wait for each.
    #[inline(never)]
    pub(crate) fn warm(&self, links: &[Link], length: usize) {
        let Some(mapping) = &self.mapping else { return };
        let ends = |link: &Link| match mapping.get(link.offset, length) {
            Some([first, .., last]) => first ^ last,
            _ => 0,
        };
        black_box(links.iter().map(ends).fold(0, |all, byte| all ^ byte));
    }

    #[inline(never)]
    fn copy(&self, offset: u64, length: usize) -> Result<Vec<u8>> {
        let outside = || Error::corrupt(format!("the record at byte {offset} is not in the file"));
        if offset < FIRST_RECORD || offset.saturating_add(length as u64) > self.head.end {
            return Err(outside());
        }
        let mut bytes = vec![0; length];
        match self.storage.read(offset, &mut bytes) {
            Ok(()) => Ok(bytes),
            Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => Err(outside()),
            Err(cause) => Err(Error::Io(cause)),
        }
    }
}

impl Source for Snapshot {
    fn roots(&self) -> &Roots {
        &self.head.roots
    }

    #[inline(always)]
    fn unchecked(&self, offset: u64, length: usize) -> Result<Cow<'_, [u8]>> {
        match self.mapping.as_ref().and_then(|mapping| mapping.get(offset, length)) {
            Some(bytes) => Ok(Cow::Borrowed(bytes)),
            None => self.copy(offset, length).map(Cow::Owned),
        }
    }
}
