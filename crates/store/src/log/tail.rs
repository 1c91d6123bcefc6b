//! Lets a log be added to with no change to its file.

use std::fs::File;
use std::io;
use std::sync::Arc;

use crate::disk::Storage;

/// The records of another's log up to `end`, and then new ones in a file of their own.
#[derive(Debug)]
pub(super) struct Tail {
    pub(super) below: Arc<dyn Storage>,
    pub(super) end: u64,
    pub(super) above: File,
}

impl Storage for Tail {
    fn size(&self) -> io::Result<u64> {
        let below = self.below.size()?;
        Ok(if below < self.end { below } else { self.end + self.above.size()? })
    }

    /// No record lies across the end.
    fn read(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        match offset.checked_sub(self.end) {
            Some(offset) => Storage::read(&self.above, offset, out),
            None => self.below.read(offset, out),
        }
    }

    /// A new head is dropped, as nothing will open this log again.
    fn write(&self, offset: u64, data: &[u8]) -> io::Result<()> {
        offset.checked_sub(self.end).map_or(Ok(()), |at| Storage::write(&self.above, at, data))
    }

    fn sync(&self) -> io::Result<()> {
        Ok(())
    }

    fn as_file(&self) -> Option<(&File, u64)> {
        self.below.as_file().map(|(file, bytes)| (file, bytes.min(self.end)))
    }
}
