//! The database's file, with a checksum in front of every page.
//!
//! redb checks its own checksums only when it repairs a whole file. Otherwise it trusts what it
//! reads, so a damaged page could panic it, or drop a write from a digest unnoticed.

use std::io::{self, ErrorKind};

use redb::{BackendError, StorageBackend};

use super::overlay::Overlay;

const PAGE: usize = 4096;
// In front, so that it shares a disk sector with redb's header and the two change together.
const CHECKSUM: usize = 4;
const FRAME: usize = CHECKSUM + PAGE;

#[derive(Debug)]
pub(super) struct CheckedPages(pub(super) Overlay);

impl StorageBackend for CheckedPages {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(self.0.size() / FRAME as u64 * PAGE as u64)
    }

    fn set_len(&self, len: u64) -> Result<(), BackendError> {
        self.0.resize(len.div_ceil(PAGE as u64) * FRAME as u64);
        Ok(())
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let mut frame = [0; FRAME];
        for (number, part) in (page_at(offset)?..).zip(out.chunks_mut(PAGE)) {
            self.0.read(number * FRAME as u64, &mut frame).map_err(|error| {
                let cut = error.kind() == ErrorKind::UnexpectedEof;
                if cut { damaged(number, "lies past the end of the file") } else { error }
            })?;
            let (stored, page) = frame.split_at(CHECKSUM);
            if stored != checksum(number, page) {
                return Err(damaged(number, "fails its checksum").into());
            }
            part.copy_from_slice(&page[..part.len()]);
        }
        Ok(())
    }

    /// Pads a short page with zeros. Only redb's header is short, and it has its page to itself.
    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        let first = page_at(offset)?;
        let mut frames = vec![0; data.len().div_ceil(PAGE) * FRAME];
        for ((number, part), frame) in
            (first..).zip(data.chunks(PAGE)).zip(frames.chunks_mut(FRAME))
        {
            let (stored, page) = frame.split_at_mut(CHECKSUM);
            page[..part.len()].copy_from_slice(part);
            stored.copy_from_slice(&checksum(number, page));
        }
        self.0.write(first * FRAME as u64, &frames);
        Ok(())
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(())
    }
}

fn page_at(offset: u64) -> io::Result<u64> {
    if !offset.is_multiple_of(PAGE as u64) {
        return Err(io::Error::other(format!("offset {offset} is not the start of a page")));
    }
    Ok(offset / PAGE as u64)
}

/// Covers the page's number too, which catches a sound page in the wrong place.
fn checksum(number: u64, page: &[u8]) -> [u8; CHECKSUM] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&number.to_le_bytes());
    hasher.update(page);
    hasher.finalize().to_le_bytes()
}

fn damaged(number: u64, how: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, format!("page {number} {how}"))
}
