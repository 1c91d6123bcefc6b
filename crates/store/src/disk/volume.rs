//! Where a store keeps its file, and the next file that is to take its place.

use std::env;
use std::fs::File;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::storage::{Nameless, Storage};
use crate::error::{Error, naming};

/// What a store needs of a folder: two names, for the current file and the next.
///
/// A power cut may undo any change of names since the last [`sync_names`](Self::sync_names), but a
/// rename must be undone wholly or not at all.
pub trait Volume: Send + Sync + 'static {
    /// The current file, if there is one.
    fn current(&self) -> Result<Option<Arc<dyn Storage>>, Error>;
    /// Makes an empty next file, in place of any that there is.
    fn create_next(&self) -> Result<Arc<dyn Storage>, Error>;
    /// Removes the next file, if there is one.
    fn remove_next(&self) -> Result<(), Error>;
    /// Makes the next file the current one. Those who have the old one open can still read it.
    fn rename_next(&self) -> Result<(), Error>;
    /// Returns once the names would survive a power cut.
    fn sync_names(&self) -> Result<(), Error>;
    /// How many more bytes it can take, if it knows.
    fn free_bytes(&self) -> Option<u64> {
        None
    }
    /// A file with no name, for what does not fit in memory.
    fn scratch(&self) -> Result<File, Error> {
        tempfile::tempfile().map_err(naming(&env::temp_dir()))
    }
}

/// Files with no name in the system's temporary folder.
#[derive(Default)]
pub(crate) struct Temporary(Mutex<Files>);

#[derive(Default)]
struct Files {
    current: Option<Arc<dyn Storage>>,
    next: Option<Arc<dyn Storage>>,
}

impl Temporary {
    fn files(&self) -> MutexGuard<'_, Files> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Volume for Temporary {
    fn current(&self) -> Result<Option<Arc<dyn Storage>>, Error> {
        Ok(self.files().current.clone())
    }

    fn create_next(&self) -> Result<Arc<dyn Storage>, Error> {
        Ok(self.files().next.insert(Arc::new(Nameless(self.scratch()?))).clone())
    }

    fn remove_next(&self) -> Result<(), Error> {
        self.files().next = None;
        Ok(())
    }

    fn rename_next(&self) -> Result<(), Error> {
        let mut files = self.files();
        files.current = files.next.take();
        Ok(())
    }

    fn sync_names(&self) -> Result<(), Error> {
        Ok(())
    }
}
