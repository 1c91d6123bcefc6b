//! The blocks of a ledger on disk, whichever form it takes.

use std::path::Path;

use porthole_proof::{LedgerId, LedgerKind};

use super::form::reader_for;
use super::reader::Reader;
use crate::error::{check_ledger, shown};
use crate::json_lines::Bookmark;
use crate::{Block, Error, Position};

/// The blocks of a ledger on disk, checked and in order. They end at the first error.
pub struct Files {
    reader: Box<dyn Reader>,
    /// The path, for messages.
    origin: String,
    ledger: LedgerId,
    genesis: Option<Block>,
    start: Position,
    /// How many blocks have been read, counting those before `start`.
    height: u64,
    ended: bool,
}

/// What one attempt to read gives.
pub(crate) enum Step {
    Block(Block),
    /// A sound block that comes before the starting position.
    Passed,
    /// There is no more for now.
    End,
}

impl Files {
    /// Opens a folder of Fabric blocks or a lone one, a peer's `blockfile_000000` (with its
    /// successors) or their folder, or a JSON Lines ledger, and reads block 0. A file's content
    /// says which it is.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::from_genesis(reader_for(path)?, shown(path))
    }

    /// Yields only the blocks of `ledger` after `start`, and it is an error if the files do not lead
    /// to `start`. Earlier Fabric blocks are not decoded, and need not be there.
    pub fn resume(path: &Path, ledger: &LedgerId, start: Position) -> Result<Self, Error> {
        Self::resume_with(path, ledger, start, &[])
    }

    pub(crate) fn resume_with(
        path: &Path,
        ledger: &LedgerId,
        start: Position,
        bookmarks: &[Bookmark],
    ) -> Result<Self, Error> {
        let (mut reader, origin) = (reader_for(path)?, shown(path));
        let can_begin_late =
            start != Position::Genesis && matches!(ledger.kind, LedgerKind::Fabric(_));
        let mut reached = if can_begin_late { reader.beginning()? } else { Position::Genesis };
        if reached.next() > start.next() {
            let (first, wanted) = (reached.next(), start.next());
            return Err(Error::Incomplete(format!(
                "{origin}: its first block is {first}, but block {wanted} is needed next"
            )));
        }
        let mut files = match reached {
            Position::Genesis => Self::from_genesis(reader, origin)?,
            Position::After { .. } => Self::new(reader, origin, ledger.clone(), None),
        };
        check_ledger(ledger, &files.ledger, &files.origin)?;
        if start != Position::Genesis {
            reached = files.genesis.take().as_ref().map_or(reached, Position::after);
            reached = files.reader.skip(ledger, reached, start, bookmarks)?;
            (files.start, files.height) = (start, reached.next());
        }
        if let Some(hash) = reached.last_hash().filter(|_| reached.next() == start.next()) {
            start.check_last(hash, &files.origin)?;
        }
        Ok(files)
    }

    fn new(
        reader: Box<dyn Reader>,
        origin: String,
        ledger: LedgerId,
        genesis: Option<Block>,
    ) -> Self {
        Self { reader, origin, ledger, genesis, start: Position::Genesis, height: 0, ended: false }
    }

    fn from_genesis(mut reader: Box<dyn Reader>, origin: String) -> Result<Self, Error> {
        let Some(genesis) = reader.read()? else {
            return Err(Error::Incomplete(format!(
                "{origin}: it holds no blocks; expected Fabric blocks, a peer's \
                 `blockfile_000000`, or a JSON Lines file with at least block 0. A peer keeps a \
                 channel's files in `ledgersData/chains/chains/CHANNEL`"
            )));
        };
        let ledger = reader.ledger(&genesis);
        Ok(Self::new(reader, origin, ledger, Some(genesis)))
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

    /// For [`resume_with`](Self::resume_with), at the last block that was read.
    #[cfg(feature = "follow")]
    pub(crate) fn bookmark(&self) -> Option<Bookmark> {
        self.reader.bookmark()
    }

    /// Reads at most one block. It can be called again after the end or an error, as files grow.
    pub(crate) fn step(&mut self) -> Result<Step, Error> {
        let (origin, wanted) = (&self.origin, self.start.next());
        let block = self.genesis.take().map_or_else(|| self.reader.read(), |first| Ok(Some(first)));
        let Some(block) = block? else {
            if self.height < wanted {
                let height = self.height;
                return Err(Error::Incomplete(format!(
                    "{origin}: it holds {height} blocks, but {wanted} were read earlier"
                )));
            }
            return Ok(Step::End);
        };
        self.height += 1;
        if self.height == wanted {
            self.start.check_last(block.hash, origin)?;
        }
        Ok(if self.height > wanted { Step::Block(block) } else { Step::Passed })
    }
}

impl Iterator for Files {
    type Item = Result<Block, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.ended {
            match self.step() {
                Ok(Step::Block(block)) => return Some(Ok(block)),
                Ok(Step::Passed) => {}
                Ok(Step::End) => self.ended = true,
                Err(error) => {
                    self.ended = true;
                    return Some(Err(error));
                }
            }
        }
        None
    }
}

impl std::iter::FusedIterator for Files {}

impl std::fmt::Debug for Files {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Files").field("ledger", &self.ledger).finish_non_exhaustive()
    }
}
