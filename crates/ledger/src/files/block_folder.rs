//! A folder with one Fabric block in each file.

use std::io::Read;
use std::path::Path;

use porthole_proof::LedgerId;

use super::disk::{MAX_BLOCK_BYTES, open_regular, read_start};
use super::folder_index::FolderIndex;
use super::reader::Reader;
use crate::defect::Defect;
use crate::error::shown;
use crate::fabric::{BlockHeader, Chain, RawBlock};
use crate::json_lines::Bookmark;
use crate::{Block, Error, Position};

pub(super) struct BlockFolder {
    index: FolderIndex,
    chain: Chain,
    bytes_read: u64,
}

impl BlockFolder {
    pub(super) fn new(folder: &Path) -> Self {
        Self { index: FolderIndex::new(folder), chain: Chain::default(), bytes_read: 0 }
    }

    fn read_copies(&mut self, number: u64) -> Result<Option<Block>, Error> {
        let mut first: Option<(&Path, Block, Chain)> = None;
        let mut bytes_read = 0;
        for path in self.index.copies(number) {
            let place = || format!("{}: block {number}", shown(path));
            let mut chain = self.chain.clone();
            let bytes = read_whole(path).map_err(|defect| defect.at(place()))?;
            let block = RawBlock::from_protobuf(&bytes)
                .and_then(|raw| chain.append(&raw))
                .map_err(|defect| defect.at(place()))?;
            bytes_read += bytes.len() as u64;
            match &first {
                None => first = Some((path, block, chain)),
                Some((_, same, _)) if *same == block => {}
                Some((other, ..)) => {
                    let (place, other) = (place(), shown(other));
                    return Err(Error::Invalid(format!("{place}: it differs from {other}")));
                }
            }
        }
        let Some((_, block, chain)) = first else { return Ok(None) };
        self.index.mark_read(number);
        self.chain = chain;
        self.bytes_read += bytes_read;
        Ok(Some(block))
    }
}

impl Reader for BlockFolder {
    fn read(&mut self) -> Result<Option<Block>, Error> {
        let next = self.chain.next();
        if let Ok(Some(block)) = self.read_copies(next) {
            return Ok(Some(block));
        }
        // An error counts only after a fresh look, since the file may just have been renamed.
        let unnumbered = self.index.refresh(next)?;
        if let Some(block) = self.read_copies(next)? {
            return Ok(Some(block));
        }
        if let Some((path, defect)) = unnumbered {
            return Err(defect.at(format_args!("{}, which may be block {next}", shown(&path))));
        }
        let Some(later) = self.index.first_unread() else { return Ok(None) };
        // Files that are being copied in arrive in any order, so a gap may yet close.
        let (folder, gap) = (shown(&self.index.folder), Defect::out_of_order(next, later));
        Err(Error::Incomplete(format!("{folder}: block {next}: {gap}")))
    }

    fn ledger(&self, genesis: &Block) -> LedgerId {
        self.chain.ledger(genesis)
    }

    fn beginning(&mut self) -> Result<Position, Error> {
        self.index.refresh(0)?;
        let first = self.index.first_unread().and_then(|first| self.index.copies(first).next());
        first.map_or(Ok(Position::Genesis), |path| Ok(header_in(path)?.position_before()))
    }

    fn skip(
        &mut self,
        ledger: &LedgerId,
        reached: Position,
        goal: Position,
        _: &[Bookmark],
    ) -> Result<Position, Error> {
        let Position::After { number, .. } = goal else { return Ok(reached) };
        let (last, bytes) = self.index.pass_over(number);
        let header = last.as_deref().map(header_in).transpose()?;
        self.chain = Chain::of(ledger, header.map_or(reached, |header| header.position_after()));
        self.bytes_read += bytes;
        Ok(self.chain.position())
    }

    fn progress(&self) -> (u64, u64) {
        (self.bytes_read, self.bytes_read.saturating_add(self.index.unread_bytes()))
    }
}

fn read_whole(path: &Path) -> Result<Vec<u8>, Defect> {
    let (file, length) = open_regular(path)?;
    if length > MAX_BLOCK_BYTES {
        return Err(Defect::TooLarge(MAX_BLOCK_BYTES));
    }
    let mut bytes = Vec::with_capacity(length as usize);
    file.take(length).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn header_in(path: &Path) -> Result<BlockHeader, Error> {
    let start = read_start(path).map_err(Defect::Io);
    start
        .and_then(|(start, _)| BlockHeader::of_block(&start))
        .map_err(|defect| defect.at(shown(path)))
}
