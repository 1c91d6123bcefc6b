//! A new log that takes a store's place all at once, or not at all.

use super::file::{Flush, Log};
use super::snapshot::Snapshot;
use crate::disk::Volume;
use crate::error::{Error, Result};

/// A copy gives up rather than take the disk's last bytes, which the store in use needs.
const SPARE_BYTES: u64 = 64 << 20;

/// Its file is removed if it is dropped unfinished. A volume can have only one at a time.
pub(crate) struct Successor<'a> {
    pub(crate) log: Log,
    volume: &'a dyn Volume,
}

impl<'a> Successor<'a> {
    pub(crate) fn begin(volume: &'a dyn Volume) -> Result<Self> {
        Ok(Self { log: Log::create(volume.create_next()?), volume })
    }

    pub(crate) fn check_room(&self) -> Result<()> {
        self.check_room_for(0)
    }

    pub(crate) fn check_room_for(&self, bytes: u64) -> Result<()> {
        match self.volume.free_bytes() {
            Some(free) if free < SPARE_BYTES.saturating_add(bytes) => Err(Error::NoRoom),
            _ => Ok(()),
        }
    }

    /// Makes it the volume's current file, in place of any that no [`Log`] has open.
    pub(crate) fn install(self) -> Result<Log> {
        self.rename()?;
        self.volume.sync_names()?;
        Ok(Log::on(self.log.read()?))
    }

    /// Puts it in the place of `current`. First `finish` sees the last that `current` will hold, while
    /// writers wait. That is also what it returns.
    pub(crate) fn replace(
        self,
        current: &Log,
        finish: impl FnOnce(&Snapshot, &Log) -> Result<()>,
    ) -> Result<Snapshot> {
        current.switch(|last| {
            finish(last, &self.log)?;
            let next = self.log.read()?;
            self.rename()?;
            // Either file may be there after a power cut, so nothing more may be promised of one.
            self.volume.sync_names().inspect_err(|_| current.stop())?;
            Ok(next)
        })
    }

    /// The bytes go first, or a power cut could leave the name on a torn file.
    fn rename(&self) -> Result<()> {
        self.log.write(Flush::Now, |_| Ok(()))?;
        self.volume.rename_next()
    }
}

impl Drop for Successor<'_> {
    fn drop(&mut self) {
        self.log.stop();
        // What cannot be removed now is removed when the store is next opened.
        let _ = self.volume.remove_next();
    }
}
