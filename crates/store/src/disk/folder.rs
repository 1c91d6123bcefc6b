//! The store's folder: private to its owner, and open in one process at a time.

use std::fs::{self, DirBuilder, File, TryLockError};
use std::io;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

const LOCK: &str = "store.lock";
const DATABASE: &str = "store.db";
const UNFINISHED: &str = "store.db.new";

pub(crate) struct Folder {
    path: PathBuf,
    lock: File,
}

impl Folder {
    pub(crate) fn lock(path: &Path) -> Result<Self> {
        DirBuilder::new().recursive(true).mode(0o700).create(path).map_err(naming(path))?;
        let lock = create_private(&path.join(LOCK))?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: path.to_owned(), lock }),
            Err(TryLockError::WouldBlock) => Err(Error::InUse),
            Err(TryLockError::Error(cause)) => Err(naming(&path.join(LOCK))(cause)),
        }
    }

    /// Opens the database's file. A new one gets its name only once `initialise` has filled it, so
    /// a crash never leaves half a store.
    pub(crate) fn database(&self, initialise: impl FnOnce(File) -> Result<()>) -> Result<File> {
        let path = self.path.join(DATABASE);
        if !path.try_exists().map_err(naming(&path))? {
            let unfinished = self.path.join(UNFINISHED);
            initialise(create_private(&unfinished)?)?;
            fs::rename(&unfinished, &path).map_err(naming(&path))?;
            File::open(&self.path).and_then(|folder| folder.sync_all()).map_err(naming(&path))?;
        }
        File::options().read(true).write(true).open(&path).map_err(naming(&path))
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // Closing is not enough while a child process that is just starting shares the descriptor.
        let _ = self.lock.unlock();
    }
}

fn create_private(path: &Path) -> Result<File> {
    let mut options = File::options();
    options.read(true).write(true).create(true).truncate(true).mode(0o600);
    options.open(path).map_err(naming(path))
}

pub(crate) fn naming(path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |cause| Error::File { path: path.to_owned(), cause }
}
