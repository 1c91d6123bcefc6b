//! The store's folder: private to its owner, and open in one process at a time.
//!
//! Whoever has the store open holds its lock file alone. Those who only look share it.

use std::fs::{self, DirBuilder, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use super::storage::Storage;
use super::volume::Volume;
use crate::error::{Error, Result, naming};

const LOCK: &str = "store.lock";
const DATABASE: &str = "store.db";
const NEXT: &str = "new";

/// A look takes milliseconds, unless its process has been suspended.
const LONGEST_LOOK: Duration = Duration::from_secs(30);
const LOCK_POLL: Duration = Duration::from_millis(10);

pub(crate) struct Folder {
    path: PathBuf,
    /// The store's file and the next one. If the store's is a link, both are where it leads.
    current: PathBuf,
    next: PathBuf,
    _lock: Lock,
}

/// What a look into a folder finds.
pub(crate) enum Contents {
    Nothing,
    InUse,
    /// The lock, if there is one to take, keeps the store from being opened meanwhile.
    Database(File, Option<Lock>),
}

impl Folder {
    /// Creates the folder if need be, and takes it for this process.
    pub(crate) fn lock(path: &Path) -> Result<Self> {
        let path = or_current(path);
        DirBuilder::new().recursive(true).mode(0o700).create(path).map_err(naming(path))?;
        let lock_path = path.join(LOCK);
        let lock = Lock(create_private(&lock_path)?);
        if !lock.take_alone().map_err(naming(&lock_path))? {
            return Err(Error::InUse);
        }
        let named = path.join(DATABASE);
        let target = fs::canonicalize(&named).ok().filter(|_| named.is_symlink());
        let current = target.unwrap_or(named);
        let next = current.with_added_extension(NEXT);
        Ok(Self { path: path.to_owned(), current, next, _lock: lock })
    }

    /// The folder that the files are in.
    fn holder(&self) -> &Path {
        self.current.parent().unwrap_or(&self.path)
    }

    /// Opens the store's file for reading alone, whoever else has it open.
    pub(crate) fn read(path: &Path) -> Result<File> {
        let file = or_current(path).join(DATABASE);
        // Opening a pipe would wait for ever.
        match fs::metadata(&file).map(|it| it.is_file()) {
            Ok(true) => File::open(&file).map_err(naming(&file)),
            Err(cause) if cause.kind() != ErrorKind::NotFound => Err(naming(&file)(cause)),
            _ => Err(Error::NoStore { path: path.to_owned() }),
        }
    }

    /// Keeps the store from being opened, unless its folder has no lock to take.
    pub(crate) fn share(path: &Path) -> Result<Option<Lock>> {
        let path = or_current(path).join(LOCK);
        if !path.is_file() {
            return Ok(None);
        }
        let lock = Lock(File::open(&path).map_err(naming(&path))?);
        lock.share().map_err(naming(&path))?.then_some(Some(lock)).ok_or(Error::InUse)
    }

    /// Fails where [`lock`](Self::lock) or making a store would, but creates nothing.
    pub(crate) fn look(path: &Path) -> Result<Contents> {
        let path = or_current(path);
        let lock_path = path.join(LOCK);
        let nearest = nearest_folder(path)?;
        let lock = open_existing(&lock_path)?.map(Lock);
        match &lock {
            Some(lock) if !lock.share().map_err(naming(&lock_path))? => return Ok(Contents::InUse),
            Some(_) => {}
            None => check_writable(nearest)?,
        }
        if let Some(file) = open_existing(&path.join(DATABASE))? {
            return Ok(Contents::Database(file, lock));
        }
        open_existing(&path.join(DATABASE).with_added_extension(NEXT))?;
        check_writable(nearest)?;
        Ok(Contents::Nothing)
    }
}

impl Volume for Folder {
    fn current(&self) -> Result<Option<Arc<dyn Storage>>> {
        Ok(open_existing(&self.current)?.map(|file| Arc::new(file) as _))
    }

    fn create_next(&self) -> Result<Arc<dyn Storage>> {
        Ok(Arc::new(create_private(&self.next)?))
    }

    fn remove_next(&self) -> Result<()> {
        match fs::remove_file(&self.next) {
            Err(cause) if cause.kind() != ErrorKind::NotFound => Err(naming(&self.next)(cause)),
            _ => Ok(()),
        }
    }

    fn rename_next(&self) -> Result<()> {
        fs::rename(&self.next, &self.current).map_err(naming(&self.current))
    }

    fn sync_names(&self) -> Result<()> {
        sync_names(self.holder(), sync_folder)
    }

    fn free_bytes(&self) -> Option<u64> {
        // Some file systems give zeros for all that they do not know.
        let disk = rustix::fs::statvfs(self.holder()).ok().filter(|disk| disk.f_blocks > 0)?;
        Some(disk.f_bavail.saturating_mul(disk.f_frsize))
    }

    fn scratch(&self) -> Result<File> {
        tempfile::tempfile_in(self.holder()).map_err(naming(self.holder()))
    }
}

pub(crate) struct Lock(File);

impl Lock {
    /// Waits for those who are only looking. False if the store is open elsewhere.
    fn take_alone(&self) -> io::Result<bool> {
        let started = Instant::now();
        while !acquired(self.0.try_lock())? {
            if !self.share()? || started.elapsed() > LONGEST_LOOK {
                return Ok(false);
            }
            self.0.unlock()?;
            thread::sleep(LOCK_POLL);
        }
        Ok(true)
    }

    /// False if the store is open.
    fn share(&self) -> io::Result<bool> {
        acquired(self.0.try_lock_shared())
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing is not enough while a child process that is just starting shares the descriptor.
        let _ = self.0.unlock();
    }
}

fn acquired(attempt: Result<(), TryLockError>) -> io::Result<bool> {
    match attempt {
        Ok(()) => Ok(true),
        Err(TryLockError::WouldBlock) => Ok(false),
        Err(TryLockError::Error(cause)) => Err(cause),
    }
}

/// A name is on the disk only once the folder that lists it is synced, and so on up to the root.
fn sync_names(folder: &Path, mut sync: impl FnMut(&Path) -> io::Result<()>) -> Result<()> {
    use ErrorKind::{InvalidInput, PermissionDenied, ReadOnlyFilesystem, Unsupported};
    // A folder above may be closed to this user, or on a file system with nothing to sync.
    let excused = [PermissionDenied, ReadOnlyFilesystem, InvalidInput, Unsupported];
    for folder in fs::canonicalize(folder).map_err(naming(folder))?.ancestors() {
        if let Err(cause) = sync(folder)
            && !excused.contains(&cause.kind())
        {
            return Err(naming(folder)(cause));
        }
    }
    Ok(())
}

fn sync_folder(folder: &Path) -> io::Result<()> {
    File::open(folder)?.sync_all()
}

/// `path`, or else the folder in which the first missing part of it would be made.
fn nearest_folder(path: &Path) -> Result<&Path> {
    let mut nearest = path;
    while is_missing(nearest).map_err(naming(path))?
        && let Some(parent) = nearest.parent()
        && nearest != or_current(parent)
    {
        nearest = or_current(parent);
    }
    // This one follows links, which may lead nowhere.
    if !fs::metadata(nearest).map_err(naming(nearest))?.is_dir() {
        return Err(naming(nearest)(ErrorKind::NotADirectory.into()));
    }
    // A name that is too long is noticed only in a folder that exists.
    for name in path.iter() {
        if let Err(cause) = is_missing(&nearest.join(name))
            && cause.kind() == ErrorKind::InvalidFilename
        {
            return Err(naming(path)(cause));
        }
    }
    Ok(nearest)
}

fn is_missing(path: &Path) -> io::Result<bool> {
    match fs::symlink_metadata(path) {
        Ok(_) => Ok(false),
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(true),
        Err(cause) => Err(cause),
    }
}

/// Tries what a store does, on a file that has no name and so cannot be left behind.
fn check_writable(folder: &Path) -> Result<()> {
    let tried = tempfile::tempfile_in(folder).and_then(|mut file| {
        acquired(file.try_lock())?;
        file.write_all(&[0; 4096])?;
        file.sync_data()
    });
    tried.map_err(naming(folder))
}

fn or_current(path: &Path) -> &Path {
    if path.as_os_str().is_empty() { Path::new(".") } else { path }
}

/// A link to nothing is an error, since its disk may only be unmounted.
fn open_existing(path: &Path) -> Result<Option<File>> {
    if is_missing(path).map_err(naming(path))? {
        return Ok(None);
    }
    open(path).map(Some)
}

fn open(path: &Path) -> Result<File> {
    File::options().read(true).write(true).open(path).map_err(naming(path))
}

fn create_private(path: &Path) -> Result<File> {
    let mut options = File::options();
    options.read(true).write(true).create(true).truncate(true).mode(0o600);
    options.open(path).map_err(naming(path))
}

#[cfg(test)]
mod tests {
    use tempfile::TempDir;

    use super::*;

    #[test]
    fn every_folder_that_leads_to_the_store_is_synced() {
        let parent = TempDir::new().unwrap();
        let top = parent.path().canonicalize().unwrap();
        let folder = Folder::lock(&top.join("new/store")).unwrap();
        let mut synced = Vec::new();
        let record = |path: &Path| {
            synced.push(path.to_owned());
            if path == top { Err(ErrorKind::PermissionDenied.into()) } else { Ok(()) }
        };
        sync_names(&folder.path, record).unwrap();
        assert_eq!(synced[..3], [top.join("new/store"), top.join("new"), top]);
        sync_names(&folder.path, |_| Err(ErrorKind::StorageFull.into())).unwrap_err();
    }

    #[test]
    fn opening_waits_for_a_look_to_end() {
        let folder = TempDir::new().unwrap();
        drop(Folder::lock(folder.path()).unwrap());
        fs::write(folder.path().join(DATABASE), "").unwrap();
        let look = Folder::look(folder.path()).unwrap();
        thread::scope(|scope| {
            let opening = scope.spawn(|| Folder::lock(folder.path()));
            thread::sleep(10 * LOCK_POLL);
            assert!(!opening.is_finished());
            drop(look);
            opening.join().unwrap().unwrap();
        });
    }
}
