//! Tells which form of ledger a path holds.

use std::fs;
use std::path::Path;

use super::block_folder::BlockFolder;
use super::block_store::{self, BlockStore};
use super::disk::{has_extension, read_start};
use super::json_file::JsonFile;
use super::reader::Reader;
use crate::Error;
use crate::fabric::BlockHeader;
use crate::fabric::wire::Cursor;

pub(super) fn reader_for(path: &Path) -> Result<Box<dyn Reader>, Error> {
    let unreadable = |error| Error::unreadable(path, error);
    if fs::metadata(path).map_err(unreadable)?.is_dir() {
        return Ok(match block_store::files_in(path)?.into_values().next() {
            Some(first) => Box::new(BlockStore::open(&first)?),
            None => Box::new(BlockFolder::new(path)),
        });
    }
    let (start, _) = read_start(path).map_err(unreadable)?;
    match Form::by_content(&start).or_else(|| Form::by_name(path)) {
        Some(Form::Block) => Ok(Box::new(BlockFolder::new(path))),
        Some(Form::BlockStore) => Ok(Box::new(BlockStore::open(path)?)),
        Some(Form::JsonLines) => Ok(Box::new(JsonFile::open(path)?)),
        None => Err(Error::unreadable(
            path,
            "it does not start as a ledger does; expected a folder of Fabric blocks or one block, \
             as `peer channel fetch` writes them, a peer's `blockfile_000000` or its folder, or \
             JSON Lines with a whole block on each line",
        )),
    }
}

enum Form {
    Block,
    BlockStore,
    JsonLines,
}

impl Form {
    fn by_content(start: &[u8]) -> Option<Self> {
        let mut record = Cursor(start);
        if BlockHeader::of_block(start).is_ok() {
            Some(Self::Block)
        } else if record.varint().and_then(|_length| BlockHeader::of_record(&mut record)).is_ok() {
            Some(Self::BlockStore)
        } else {
            opens_an_object(start).then_some(Self::JsonLines)
        }
    }

    /// For a file that is empty or damaged: the reader that its name suggests can say what is wrong.
    fn by_name(path: &Path) -> Option<Self> {
        if has_extension(path, "jsonl") {
            Some(Self::JsonLines)
        } else if has_extension(path, "block") {
            Some(Self::Block)
        } else {
            block_store::file_number(path).map(|_| Self::BlockStore)
        }
    }
}

/// Whether the first line with any text opens a JSON object and its first key.
fn opens_an_object(start: &[u8]) -> bool {
    // Without byte-order marks and zeros, ASCII is the same in UTF-8 and UTF-16.
    let ascii = start.iter().copied().filter(|&byte| byte != 0 && byte.is_ascii());
    let mut text = ascii.skip_while(u8::is_ascii_whitespace);
    text.next() == Some(b'{') && text.find(|byte| !b" \t".contains(byte)) == Some(b'"')
}
