//! Lets a database be opened, and even recovered after a crash, with no change to its file.

use std::fmt;
use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::disk::Storage;

/// Keeps changes in memory, on top of a storage that it only reads. It suits few changes.
pub(super) struct Overlay {
    below: Arc<dyn Storage>,
    changes: Mutex<Changes>,
}

struct Changes {
    size: u64,
    /// How much of the storage below has never been cut off.
    inherited: u64,
    /// Offsets and bytes, oldest first.
    writes: Vec<(u64, Vec<u8>)>,
}

impl Overlay {
    pub(super) fn on(below: Arc<dyn Storage>) -> io::Result<Self> {
        let size = below.size()?;
        Ok(Self { below, changes: Changes { size, inherited: size, writes: Vec::new() }.into() })
    }

    fn changes(&self) -> MutexGuard<'_, Changes> {
        self.changes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn size(&self) -> u64 {
        self.changes().size
    }

    pub(super) fn resize(&self, size: u64) {
        let mut changes = self.changes();
        changes.size = size;
        changes.inherited = changes.inherited.min(size);
        for (start, data) in &mut changes.writes {
            data.truncate(size.saturating_sub(*start) as usize);
        }
    }

    pub(super) fn read(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        let changes = self.changes();
        let end = offset.saturating_add(out.len() as u64);
        if end > changes.size {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        let inherited_bytes = changes.inherited.min(end).saturating_sub(offset);
        let (inherited, added) = out.split_at_mut(inherited_bytes as usize);
        self.below.read(offset, inherited)?;
        added.fill(0);
        for (start, data) in &changes.writes {
            let (from, to) = (offset.max(*start), end.min(start + data.len() as u64));
            if from < to {
                let within = |origin: u64| (from - origin) as usize..(to - origin) as usize;
                out[within(offset)].copy_from_slice(&data[within(*start)]);
            }
        }
        Ok(())
    }

    pub(super) fn write(&self, offset: u64, data: &[u8]) {
        let mut changes = self.changes();
        changes.size = changes.size.max(offset + data.len() as u64);
        changes.writes.push((offset, data.to_vec()));
    }
}

/// Leaves out the bytes, which are a ledger's.
impl fmt::Debug for Overlay {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Overlay").field("below", &self.below).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn contents(storage: &Overlay) -> Vec<u8> {
        let mut bytes = vec![b'?'; storage.size() as usize];
        let (first, second) = bytes.split_at_mut(3);
        storage.read(0, first).unwrap();
        storage.read(3, second).unwrap();
        bytes
    }

    #[test]
    fn it_behaves_as_a_file_and_leaves_the_real_one_alone() {
        let file = tempfile::tempfile().unwrap();
        file.write(0, b"abcdefgh").unwrap();
        let overlay = Overlay::on(Arc::new(file)).unwrap();
        overlay.write(2, b"1234");
        overlay.write(1, b"XY");
        assert_eq!(contents(&overlay), b"aXY234gh");
        overlay.resize(5);
        overlay.write(8, b"Z");
        assert_eq!(contents(&overlay), b"aXY23\0\0\0Z");
        assert_eq!(overlay.read(8, &mut [0; 2]).unwrap_err().kind(), ErrorKind::UnexpectedEof);
        assert_eq!(contents(&Overlay::on(overlay.below).unwrap()), b"abcdefgh");
    }
}
