//! Runs the parsers over bytes in memory, for the targets in `fuzz/`. Not a stable interface.

use crate::defect::Defect;
use crate::fabric::{Chain, RawBlock};
use crate::files::read_record;
use crate::json_lines::JsonLines;
use crate::{Block, Error, Position};

/// Decodes a `.block` file as though its hashes were right, which a fuzzer could never make them.
pub fn block(bytes: &[u8], channel: &str) -> Result<Block, Error> {
    let block = RawBlock::from_protobuf(bytes).and_then(|raw| decode_unlinked(raw, channel));
    block.map_err(|defect| defect.at("input"))
}

/// Decodes the records of a peer's block file, each as [`block`] does.
pub fn block_file(mut bytes: &[u8], channel: &str) -> Result<Vec<Block>, Error> {
    read_all(|| {
        let Some(record) = read_record(&mut bytes)? else { return Ok(None) };
        decode_unlinked(RawBlock::from_record(&record)?, channel).map(Some)
    })
}

/// Decodes a `.jsonl` file.
pub fn json_lines(mut bytes: &[u8]) -> Result<Vec<Block>, Error> {
    let mut position = JsonLines::default();
    read_all(|| position.read(&mut bytes))
}

fn decode_unlinked(mut raw: RawBlock<'_>, channel: &str) -> Result<Block, Defect> {
    raw.header.data_hash = raw.data_hash();
    let position = Position::at(raw.header.number, raw.header.previous_hash);
    Chain::resume(channel.to_owned(), position).append(&raw)
}

fn read_all(mut read: impl FnMut() -> Result<Option<Block>, Defect>) -> Result<Vec<Block>, Error> {
    let blocks: Result<_, _> = std::iter::from_fn(|| read().transpose()).collect();
    blocks.map_err(|defect| defect.at("input"))
}
