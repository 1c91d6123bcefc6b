//! Adds records to the log, and decides when they reach the disk.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::mem;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::head::{Head, Roots};
use super::link::Link;
use super::room::Room;
use super::snapshot::{LENGTH_BYTES, Snapshot, Source};
use super::tail::Tail;
use crate::disk::Storage;
use crate::error::{Error, Result};
use crate::meter::Meter;

/// The most memory that is kept from one write for the next.
const KEPT_BUFFER_BYTES: usize = 16 << 20;
/// A long series of records is written in parts of about this size.
const PART_BYTES: usize = 1 << 20;
/// Bounds the work that a crash can undo.
const SYNC_INTERVAL: Duration = Duration::from_secs(2);

/// When a write must be on the disk.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flush {
    /// Before it returns, along with all earlier writes.
    Now,
    /// With some later write.
    Later,
}

pub(crate) struct Log {
    /// What readers see.
    latest: Mutex<Snapshot>,
    writer: Mutex<Writer>,
    /// After a failed sync the system may have dropped bytes that no later sync would bring back.
    stopped: AtomicBool,
}

struct Writer {
    buffer: Vec<u8>,
    /// The head that is on the disk, and since when.
    synced: Head,
    synced_at: Instant,
}

impl Log {
    pub(crate) fn create(empty: Arc<dyn Storage>) -> Self {
        Self::on(Snapshot::new(empty, Head::empty(), None))
    }

    /// Takes the same time for a log of any length, and after any crash. It writes nothing.
    pub(crate) fn open(storage: Arc<dyn Storage>) -> Result<Self> {
        let head = Head::read(&*storage)?;
        Ok(Self::on(Snapshot::new(storage, head, None)))
    }

    /// The same records, with any new ones going to `empty` instead.
    pub(crate) fn continued_in(self, empty: File) -> Result<Self> {
        let Snapshot { storage, head, mapping } = self.read()?;
        let tail = Tail { below: storage, end: head.end, above: empty };
        Ok(Self::on(Snapshot::new(Arc::new(tail), head, mapping.as_ref())))
    }

    pub(super) fn on(snapshot: Snapshot) -> Self {
        let writer =
            Writer { buffer: Vec::new(), synced: snapshot.head, synced_at: Instant::now() };
        Self { latest: snapshot.into(), writer: writer.into(), stopped: false.into() }
    }

    pub(crate) fn read(&self) -> Result<Snapshot> {
        if self.stopped.load(Ordering::Relaxed) {
            return Err(Error::Stopped);
        }
        let snapshot = locked(&self.latest).clone();
        snapshot.check_length()?;
        Ok(snapshot)
    }

    /// Adds all that `change` does or, if it fails, nothing.
    pub(crate) fn write<T>(
        &self,
        flush: Flush,
        change: impl FnOnce(&mut Draft<'_>) -> Result<T>,
    ) -> Result<T> {
        let writer = &mut *locked(&self.writer);
        let before = self.read()?;
        writer.buffer.clear();
        let mut draft =
            Draft { roots: before.head.roots, before: &before, new: &mut writer.buffer };
        let outcome = change(&mut draft)?;
        let head = Head { end: draft.end(), roots: draft.roots };
        if head.end > Link::OFFSET_LIMIT {
            return Err(Error::Io(ErrorKind::FileTooLarge.into()));
        }
        if let Err(cause) = writer.save(&before, head, flush) {
            self.stop();
            return Err(Error::Io(cause));
        }
        *locked(&self.latest) = Snapshot::new(before.storage, head, before.mapping.as_ref());
        Ok(outcome)
    }

    /// Adds what `add` makes of each item, in bounded memory. A failure may leave some of it added.
    pub(crate) fn write_each<T>(
        &self,
        items: impl Iterator<Item = Result<T>>,
        meter: &mut Meter<'_>,
        mut add: impl FnMut(&mut Draft<'_>, T) -> Result<()>,
    ) -> Result<()> {
        let mut items = items.peekable();
        while items.peek().is_some() {
            let bytes = self.write(Flush::Later, |draft| {
                while draft.new.len() < PART_BYTES
                    && let Some(item) = items.next()
                {
                    add(draft, item?)?;
                }
                Ok(draft.new.len())
            })?;
            meter.add(bytes)?;
        }
        Ok(())
    }

    /// Carries on in another log, which `next` must have synced. Readers keep the one that they have.
    ///
    /// Returns the last of the old one.
    pub(super) fn switch(
        &self,
        next: impl FnOnce(&Snapshot) -> Result<Snapshot>,
    ) -> Result<Snapshot> {
        let writer = &mut *locked(&self.writer);
        let next = next(&self.read()?)?;
        (writer.synced, writer.synced_at) = (next.head, Instant::now());
        Ok(mem::replace(&mut locked(&self.latest), next))
    }

    pub(super) fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }
}

impl Writer {
    fn save(&mut self, before: &Snapshot, head: Head, flush: Flush) -> io::Result<()> {
        let storage = &before.storage;
        if !self.buffer.is_empty() {
            storage.write(before.head.end, &self.buffer)?;
        }
        self.buffer.clear();
        self.buffer.shrink_to(KEPT_BUFFER_BYTES);
        let due = flush == Flush::Now || self.synced_at.elapsed() >= SYNC_INTERVAL;
        if due && head != self.synced {
            // The records go first, or a power cut could leave a head that leads to torn ones.
            storage.sync()?;
            storage.write(0, &head.to_bytes())?;
            storage.sync()?;
            (self.synced, self.synced_at) = (head, Instant::now());
        }
        Ok(())
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        // A failure loses only blocks above the last digest, which the ledger gives again.
        let _ = self.write(Flush::Now, |_| Ok(()));
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The log with the records of an unfinished write.
pub(crate) struct Draft<'a> {
    pub(crate) roots: Roots,
    before: &'a Snapshot,
    new: &'a mut Vec<u8>,
}

impl Draft<'_> {
    fn end(&self) -> u64 {
        self.before.head.end + self.new.len() as u64
    }

    /// Adds `length` bytes, for the caller to fill with records.
    pub(crate) fn room(&mut self, length: usize) -> Room<'_> {
        let (offset, start) = (self.end(), self.new.len());
        self.new.resize(start + length, 0);
        Room { offset, bytes: &mut self.new[start..] }
    }

    /// Adds records that are ready, and returns the offset of the first.
    pub(crate) fn extend(&mut self, records: &[u8]) -> u64 {
        let offset = self.end();
        self.new.extend_from_slice(records);
        offset
    }

    /// Adds a record of all that `fill` appends, after its length.
    pub(crate) fn push(&mut self, fill: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<Link> {
        let (offset, start) = (self.end(), self.new.len());
        Self::sized(self.new, fill)?;
        Ok(Link::to(offset, &self.new[start..]))
    }

    /// Adds a record of `bytes`, after their length.
    pub(crate) fn push_bytes(&mut self, bytes: &[u8]) -> Result<Link> {
        self.push(|out| {
            out.extend_from_slice(bytes);
            Ok(())
        })
    }

    /// Adds to `out` a length, and then `bytes`.
    pub(crate) fn sized_bytes(out: &mut Vec<u8>, bytes: &[u8]) -> Result<()> {
        Self::sized(out, |out| {
            out.extend_from_slice(bytes);
            Ok(())
        })
    }

    /// Adds to `out` a length, and then the bytes that `fill` appends.
    pub(crate) fn sized(
        out: &mut Vec<u8>,
        fill: impl FnOnce(&mut Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let start = out.len();
        out.extend([0; LENGTH_BYTES]);
        fill(out)?;
        let length = u32::try_from(out.len() - start - LENGTH_BYTES).map_err(|_| {
            Error::Io(io::Error::new(ErrorKind::FileTooLarge, "a block writes more than 4 GiB"))
        })?;
        out[start..][..LENGTH_BYTES].copy_from_slice(&length.to_le_bytes());
        Ok(())
    }
}

impl Source for Draft<'_> {
    fn roots(&self) -> &Roots {
        &self.roots
    }

    fn unchecked(&self, offset: u64, length: usize) -> Result<Cow<'_, [u8]>> {
        let start = offset.checked_sub(self.before.head.end);
        match start.and_then(|start| self.new.get(start as usize..)?.get(..length)) {
            Some(bytes) => Ok(Cow::Borrowed(bytes)),
            None => self.before.unchecked(offset, length),
        }
    }
}
