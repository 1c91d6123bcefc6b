//! A peer's own block files: `blockfile_000000` and its successors.

use std::collections::BTreeMap;
use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};

use porthole_proof::LedgerId;

use super::disk::{MAX_BLOCK_BYTES, list};
use super::growing::GrowingFile;
use super::reader::Reader;
use super::store_headers::{before_file, end_of_snapshot, pass_record};
use crate::defect::Defect;
use crate::error::shown;
use crate::fabric::{Chain, RawBlock, wire};
use crate::json_lines::Bookmark;
use crate::{Block, Error, Position};

pub(super) struct BlockStore {
    file: GrowingFile,
    chain: Chain,
    bytes_in_earlier_files: u64,
    bytes_in_all: u64,
}

impl BlockStore {
    pub(super) fn open(first: &Path) -> Result<Self, Error> {
        let file = GrowingFile::open(first)?;
        let later = files_after(first)?.into_iter().filter_map(|(_, path)| path.metadata().ok());
        let bytes_in_all = later.fold(file.length, |sum, file| sum.saturating_add(file.len()));
        Ok(Self { file, chain: Chain::default(), bytes_in_earlier_files: 0, bytes_in_all })
    }

    fn read_in_file(&mut self) -> Result<Option<Block>, Error> {
        let number = self.chain.next();
        let block = self.file.attempt(|input| match read_record(input)? {
            Some(record) => self.chain.append(&RawBlock::from_record(&record)?).map(Some),
            None => Ok(None),
        });
        block
            .map_err(|defect| defect.at(format_args!("{}: block {number}", shown(&self.file.path))))
    }
}

impl Reader for BlockStore {
    fn read(&mut self) -> Result<Option<Block>, Error> {
        loop {
            if let Some(block) = self.read_in_file()? {
                return Ok(Some(block));
            }
            let Some((step, successor)) = files_after(&self.file.path)?.into_iter().next() else {
                return Ok(None);
            };
            // The peer may have added to this file just before it began the next.
            if let Some(block) = self.read_in_file()? {
                return Ok(Some(block));
            }
            if step > 1 {
                let (successor, number) = (shown(&successor), self.chain.next());
                let cause = "is missing, with the file before this one";
                return Err(Error::Incomplete(format!("{successor}: block {number} {cause}")));
            }
            let successor = GrowingFile::open(&successor)?;
            self.bytes_in_earlier_files += std::mem::replace(&mut self.file, successor).offset;
        }
    }

    fn ledger(&self, genesis: &Block) -> LedgerId {
        self.chain.ledger(genesis)
    }

    fn beginning(&mut self) -> Result<Position, Error> {
        let first = &self.file.path;
        Ok(before_file(first).or_else(|| end_of_snapshot(first)).unwrap_or_default())
    }

    fn skip(
        &mut self,
        ledger: &LedgerId,
        mut reached: Position,
        goal: Position,
        _: &[Bookmark],
    ) -> Result<Position, Error> {
        let later = files_after(&self.file.path)?;
        let holder = later.iter().enumerate().rev().find_map(|(place, (_, path))| {
            Some((place, path, before_file(path).filter(|before| before.next() <= goal.next())?))
        });
        if let Some((place, path, before)) = holder {
            let passed = later[..place].iter().filter_map(|(_, path)| path.metadata().ok());
            self.bytes_in_earlier_files =
                passed.fold(self.file.length, |sum, file| sum.saturating_add(file.len()));
            (self.file, reached) = (GrowingFile::open(path)?, before);
        }
        // Whatever stops this is left for the reading to report.
        while reached.next() < goal.next()
            && let bytes_left = self.file.length.saturating_sub(self.file.offset)
            && let Ok(Some(header)) =
                self.file.attempt(|input| pass_record(input, reached.next(), bytes_left).map(Some))
        {
            reached = header.position_after();
        }
        self.chain = Chain::of(ledger, reached);
        Ok(reached)
    }

    fn progress(&self) -> (u64, u64) {
        (self.bytes_in_earlier_files + self.file.offset, self.bytes_in_all)
    }
}

/// The next record without its length, or `None` at the end of the input.
pub(crate) fn read_record(input: &mut impl BufRead) -> Result<Option<Vec<u8>>, Defect> {
    if input.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let mut bytes = input.bytes();
    let length = wire::varint(|| Ok(bytes.next().ok_or(Defect::Cut)??))?;
    if length > MAX_BLOCK_BYTES {
        return Err(Defect::TooLarge(MAX_BLOCK_BYTES));
    }
    // The buffer grows with the bytes that are there, not with the length that is claimed.
    let mut record = Vec::new();
    input.take(length).read_to_end(&mut record)?;
    if record.len() as u64 == length { Ok(Some(record)) } else { Err(Defect::Cut) }
}

pub(super) fn file_number(path: &Path) -> Option<u64> {
    path.file_name()?.to_str()?.strip_prefix("blockfile_")?.parse().ok()
}

/// The block files in a folder, by their numbers.
pub(super) fn files_in(folder: &Path) -> Result<BTreeMap<u64, PathBuf>, Error> {
    Ok(list(folder)?.into_iter().filter_map(|path| Some((file_number(&path)?, path))).collect())
}

/// The later files beside `file`, in order, each with how much higher its number is.
fn files_after(file: &Path) -> Result<Vec<(u64, PathBuf)>, Error> {
    let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty());
    let own = file_number(file).unwrap_or(u64::MAX);
    let files = files_in(folder.unwrap_or(Path::new(".")))?.into_iter();
    Ok(files
        .filter(|&(number, _)| number > own)
        .map(|(number, path)| (number - own, path))
        .collect())
}
