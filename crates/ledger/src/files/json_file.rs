//! A file of JSON Lines.

use std::path::Path;

use porthole_proof::{LedgerId, LedgerKind};

use super::growing::GrowingFile;
use super::reader::Reader;
use crate::error::shown;
use crate::json_lines::JsonLines;
use crate::{Block, Error};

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

    fn progress(&self) -> (u64, u64) {
        (self.file.offset, self.file.length)
    }
}
