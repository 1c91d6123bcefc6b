//! A file of JSON Lines.

use std::path::Path;

use porthole_proof::{LedgerId, LedgerKind};

use super::growing::GrowingFile;
use super::reader::Reader;
use crate::error::shown;
use crate::json_lines::{Bookmark, JsonLines};
use crate::{Block, Error, Position};

pub(super) struct JsonFile {
    file: GrowingFile,
    position: JsonLines,
}

impl JsonFile {
    pub(super) fn open(path: &Path) -> Result<Self, Error> {
        Ok(Self { file: GrowingFile::open(path)?, position: JsonLines::default() })
    }
}

impl Reader for JsonFile {
    fn read(&mut self) -> Result<Option<Block>, Error> {
        let mut position = self.position;
        let block = self.file.attempt(|input| position.read(input)).map_err(|defect| {
            defect.at(format_args!("{}: line {}", shown(&self.file.path), position.line()))
        })?;
        self.position = position;
        Ok(block)
    }

    fn ledger(&self, genesis: &Block) -> LedgerId {
        LedgerId { kind: LedgerKind::JsonLines, genesis_hash: genesis.hash }
    }

    fn beginning(&mut self) -> Result<Position, Error> {
        Ok(Position::Genesis)
    }

    fn skip(
        &mut self,
        _: &LedgerId,
        reached: Position,
        goal: Position,
        bookmarks: &[Bookmark],
    ) -> Result<Position, Error> {
        let on_the_way = |mark: &&Bookmark| (reached.next()..goal.next()).contains(&mark.block);
        let Some(&bookmark) = bookmarks.iter().filter(on_the_way).max_by_key(|mark| mark.block)
        else {
            return Ok(reached);
        };
        let mut position = self.position;
        // If the text has changed, only decoding can tell whether the blocks have.
        let Ok(Some(skipped)) = self.file.attempt(|input| position.skip(input, bookmark).map(Some))
        else {
            return Ok(reached);
        };
        self.position = position;
        Ok(skipped)
    }

    #[cfg(feature = "follow")]
    fn bookmark(&self) -> Option<Bookmark> {
        self.position.bookmark()
    }

    fn progress(&self) -> (u64, u64) {
        (self.file.offset, self.file.length)
    }
}
