//! Transactions, and when they reach the disk.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use redb::{Durability, ReadTransaction, ReadableDatabase, StorageBackend, WriteTransaction};

use super::pages::CheckedPages;
use super::storage::Storage;
use crate::error::{Error, Result};

const CACHE_BYTES: usize = 128 << 20;
/// Bounds the work that a crash can undo, and the pages that redb holds back until a sync.
pub(crate) const SYNC_INTERVAL: Duration = Duration::from_secs(2);

/// When a write must be on the disk.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flush {
    /// Before it returns, along with all earlier writes.
    Now,
    /// With some later write.
    Later,
}

pub(crate) struct Database {
    redb: redb::Database,
    last_sync: Mutex<Instant>,
}

impl Database {
    pub(crate) fn create(empty: impl Storage) -> Result<Self> {
        Self::on(CheckedPages(empty))
    }

    pub(crate) fn open(storage: impl Storage) -> Result<Self> {
        let pages = CheckedPages(storage);
        // redb would take it for a new database, and write over whatever it is.
        if pages.len().is_ok_and(|len| len == 0) {
            return Err(Error::corrupt("its file is too short to be a store"));
        }
        Self::on(pages)
    }

    fn on(pages: CheckedPages<impl Storage>) -> Result<Self> {
        let redb = redb::Builder::new().set_cache_size(CACHE_BYTES).create_with_backend(pages)?;
        Ok(Self { redb, last_sync: Mutex::new(Instant::now()) })
    }

    /// A snapshot, which neither waits for a writer nor holds one up.
    pub(crate) fn read(&self) -> Result<ReadTransaction> {
        Ok(self.redb.begin_read()?)
    }

    /// Commits all that `change` does or, if it fails, nothing.
    pub(crate) fn write<T>(
        &self,
        flush: Flush,
        change: impl FnOnce(&WriteTransaction) -> Result<T>,
    ) -> Result<T> {
        let mut transaction = self.redb.begin_write()?;
        let outcome = change(&transaction)?;
        let mut last_sync = self.last_sync.lock().unwrap_or_else(PoisonError::into_inner);
        if flush == Flush::Now || last_sync.elapsed() >= SYNC_INTERVAL {
            // Spares the next open a walk over the whole file after a crash. It also syncs the
            // pages before the header that names them, or a torn one would read as damage.
            transaction.set_quick_repair(true);
            transaction.commit()?;
            *last_sync = Instant::now();
        } else {
            transaction.set_durability(Durability::None)?;
            transaction.commit()?;
        }
        Ok(outcome)
    }
}
