//! Finds a place in a peer's block files by their records' headers alone.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use porthole_proof::Hash;

use super::disk::{START_BYTES, read_start};
use crate::Position;
use crate::defect::Defect;
use crate::fabric::BlockHeader;
use crate::fabric::wire::{Cursor, Message};

/// A peer that joined from a snapshot keeps this beside its block files.
const SNAPSHOT_INFO: &str = "bootstrappingSnapshot.info";
// Its fields.
const LAST_BLOCK: u64 = 1;
const LAST_BLOCK_HASH: u64 = 2;

/// What comes before the first record of `file`, if it has one.
pub(super) fn before_file(file: &Path) -> Option<Position> {
    let (start, _) = read_start(file).ok()?;
    Some(header_and_length(&start).ok()?.0.position_before())
}

/// Where the snapshot ended, if the peer that keeps `file` joined from one.
pub(super) fn end_of_snapshot(file: &Path) -> Option<Position> {
    let (bytes, _) = read_start(&file.with_file_name(SNAPSHOT_INFO)).ok()?;
    let info = Message::parse(&bytes).ok()?;
    let hash = Hash(info.bytes(LAST_BLOCK_HASH).try_into().ok()?);
    Some(Position::After { number: info.number(LAST_BLOCK), hash })
}

/// Moves past the record of block `number`. It fails unless that is next, and whole.
pub(super) fn pass_record(
    input: &mut BufReader<File>,
    number: u64,
    bytes_left: u64,
) -> Result<BlockHeader, Defect> {
    let mut start = Vec::with_capacity(START_BYTES);
    input.take(START_BYTES as u64).read_to_end(&mut start)?;
    let (header, length) = header_and_length(&start)?;
    let length = i64::try_from(length).ok().filter(|_| length <= bytes_left).ok_or(Defect::Cut)?;
    if header.number != number {
        return Err(Defect::Number(header.number));
    }
    input.seek_relative(length - start.len() as i64)?;
    Ok(header)
}

/// The length is of the whole record, with the number in front of it.
fn header_and_length(start: &[u8]) -> Result<(BlockHeader, u64), Defect> {
    let mut cursor = Cursor(start);
    let length = cursor.varint()?.saturating_add((start.len() - cursor.0.len()) as u64);
    Ok((BlockHeader::of_record(&mut cursor)?, length))
}
