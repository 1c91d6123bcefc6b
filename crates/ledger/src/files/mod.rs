//! Ledgers on disk.

mod block_folder;
mod block_store;
mod growing;
mod json_file;

use std::fs;
use std::path::{Path, PathBuf};

use porthole_proof::LedgerId;

use self::block_folder::BlockFolder;
use self::block_store::BlockStore;
pub(crate) use self::block_store::read_record;
use self::json_file::JsonFile;
use crate::error::shown;
use crate::{Block, Error};

const MAX_BLOCK_BYTES: u64 = 256 << 20;

/// One of the forms that a ledger takes on disk.
trait Reader: Send + Sync {
    /// The next block, or `None` at a clean end. After `None` or an error, a later call goes on
    /// from the same place, and sees what has been added since.
    fn read(&mut self) -> Result<Option<Block>, Error>;

    /// The ledger that `genesis` starts, once this reader has returned that block.
    fn ledger(&self, genesis: &Block) -> LedgerId;

    /// Bytes read, and bytes in all.
    fn progress(&self) -> (u64, u64);
}

/// The blocks of a ledger on disk, checked and in order from block 0. They end at the first error.
pub struct Files {
    reader: Box<dyn Reader>,
    ledger: LedgerId,
    genesis: Option<Block>,
    ended: bool,
}

impl Files {
    /// Opens a folder of `.block` files or a lone one, a peer's `blockfile_000000` (with its
    /// successors) or their folder, or a `.jsonl` ledger, and reads block 0.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let mut reader = reader_for(path)?;
        let Some(genesis) = reader.read()? else {
            return Err(Error::Incomplete(format!(
                "{}: it holds no blocks; expected `.block` files, a peer's `blockfile_000000`, or \
                 a `.jsonl` file with at least block 0. A peer keeps a channel's files in \
                 `ledgersData/chains/chains/CHANNEL`",
                shown(path)
            )));
        };
        Ok(Self { ledger: reader.ledger(&genesis), reader, genesis: Some(genesis), ended: false })
    }

    /// Which ledger this is.
    pub fn ledger(&self) -> &LedgerId {
        &self.ledger
    }

    /// Bytes read so far, and bytes in all.
    pub fn progress(&self) -> (u64, u64) {
        let (read, total) = self.reader.progress();
        (read, total.max(read))
    }

    /// Like `next`, but can be called again after the end or an error, as the files grow.
    pub(crate) fn read(&mut self) -> Result<Option<Block>, Error> {
        self.genesis.take().map_or_else(|| self.reader.read(), |genesis| Ok(Some(genesis)))
    }
}

impl Iterator for Files {
    type Item = Result<Block, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ended {
            return None;
        }
        let item = self.read().transpose();
        self.ended = !matches!(item, Some(Ok(_)));
        item
    }
}

impl std::iter::FusedIterator for Files {}

impl std::fmt::Debug for Files {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Files").field("ledger", &self.ledger).finish_non_exhaustive()
    }
}

fn reader_for(path: &Path) -> Result<Box<dyn Reader>, Error> {
    if fs::metadata(path).map_err(|error| Error::unreadable(path, error))?.is_dir() {
        return Ok(match block_store::files_in(path)?.into_values().next() {
            Some(first) => Box::new(BlockStore::open(&first)?),
            None => Box::new(BlockFolder::new(path)),
        });
    }
    if has_extension(path, "jsonl") {
        Ok(Box::new(JsonFile::open(path)?))
    } else if has_extension(path, "block") {
        Ok(Box::new(BlockFolder::new(path)))
    } else if block_store::file_number(path).is_some() {
        Ok(Box::new(BlockStore::open(path)?))
    } else {
        let expected = "expected a folder of `.block` files, a peer's `blockfile_000000` or its \
                        folder, or a `.jsonl` file";
        Err(Error::unreadable(path, expected))
    }
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

fn list(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
        .map_err(|error| Error::unreadable(folder, error))
}

/// Opens a regular file, and gives its length. Opening a pipe could wait for ever.
fn open_regular(path: &Path) -> std::io::Result<(fs::File, u64)> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(std::io::Error::other("it is not a regular file"));
    }
    Ok((fs::File::open(path)?, metadata.len()))
}
