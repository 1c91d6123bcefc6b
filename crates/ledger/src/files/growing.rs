//! A file that another process may be appending to.

use std::fs::{self, File, Metadata};
use std::io::{self, BufReader, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::disk::open_regular;
use crate::Error;
use crate::defect::Defect;

pub(super) struct GrowingFile {
    pub(super) path: PathBuf,
    /// When it was opened.
    pub(super) length: u64,
    /// The end of the last item that was read whole.
    pub(super) offset: u64,
    input: BufReader<File>,
}

impl GrowingFile {
    pub(super) fn open(path: &Path) -> Result<Self, Error> {
        let (file, length) = open_regular(path).map_err(|error| Error::unreadable(path, error))?;
        let input = BufReader::with_capacity(1 << 16, file);
        Ok(Self { path: path.to_owned(), length, offset: 0, input })
    }

    /// Reads one item, or none at the end. A failed attempt consumes nothing.
    pub(super) fn attempt<T>(
        &mut self,
        read: impl FnOnce(&mut BufReader<File>) -> Result<Option<T>, Defect>,
    ) -> Result<Option<T>, Defect> {
        let item = read(&mut self.input);
        self.offset = match item {
            Ok(_) => self.input.stream_position()?,
            Err(_) => self.input.seek(SeekFrom::Start(self.offset))?,
        };
        if !matches!(item, Ok(Some(_))) {
            self.check_not_replaced()?;
        }
        item
    }

    /// The end of a file that has been replaced says nothing about the end of the ledger.
    fn check_not_replaced(&self) -> io::Result<()> {
        let (held, named) = (self.input.get_ref().metadata()?, fs::metadata(&self.path)?);
        if named.len() < self.offset || identity(&held) != identity(&named) {
            return Err(io::Error::other("the file was replaced or shortened while being read"));
        }
        Ok(())
    }
}

#[cfg(unix)]
fn identity(metadata: &Metadata) -> impl Eq {
    use std::os::unix::fs::MetadataExt;
    (metadata.dev(), metadata.ino())
}

#[cfg(not(unix))]
fn identity(metadata: &Metadata) -> impl Eq {
    metadata.created().ok()
}
