//! Opening files and folders that someone else has filled.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::Error;

pub(crate) const MAX_BLOCK_BYTES: u64 = 256 << 20;
/// Enough for a block's header, which comes first and takes at most 86 bytes.
pub(super) const START_BYTES: usize = 128;

pub(super) fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

pub(super) fn list(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
        .map_err(|error| Error::unreadable(folder, error))
}

/// Opens a regular file, and gives its length. Opening a pipe could wait for ever.
pub(crate) fn open_regular(path: &Path) -> io::Result<(File, u64)> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    Ok((File::open(path)?, metadata.len()))
}

/// A regular file's first [`START_BYTES`], and its length.
pub(super) fn read_start(path: &Path) -> io::Result<(Vec<u8>, u64)> {
    let (file, length) = open_regular(path)?;
    let mut start = Vec::with_capacity(START_BYTES);
    file.take(START_BYTES as u64).read_to_end(&mut start)?;
    Ok((start, length))
}
