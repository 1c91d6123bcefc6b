//! What each block did to the set of facts, in a form that replays in either direction.

use std::collections::BTreeMap;

use borsh::{BorshDeserialize, BorshSerialize};
use redb::TableDefinition;

use crate::disk::{RawHash, Record, Records, decode};
use crate::error::{Error, Result};

/// By height, the [`StoredBlock`] that reached it.
pub(crate) const BLOCKS: TableDefinition<u64, Record> = TableDefinition::new("headers");
/// By height, that block's [`Edit`]s, if it has any.
pub(crate) const JOURNAL: TableDefinition<u64, Record> = TableDefinition::new("journal");

/// What is kept of a block.
#[derive(BorshSerialize, BorshDeserialize)]
pub(crate) struct StoredBlock {
    pub(crate) hash: RawHash,
    /// The edits in this block and all earlier ones, which measures the work between two heights.
    pub(crate) total_edits: u64,
}

/// A change at one address, in hashes. `None` stands for no fact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(crate) struct Edit {
    pub(crate) address: RawHash,
    pub(crate) before: Option<RawHash>,
    pub(crate) after: Option<RawHash>,
}

impl Edit {
    /// What it adds to the number of facts.
    pub(crate) fn growth(&self) -> i64 {
        i64::from(self.after.is_some()) - i64::from(self.before.is_some())
    }
}

/// The ledger's height, and its last block.
pub(crate) fn tip(blocks: &impl Records) -> Result<(u64, Option<StoredBlock>)> {
    match blocks.last()? {
        Some((height, block)) => Ok((height.value(), Some(decode(block.value())?))),
        None => Ok((0, None)),
    }
}

/// The last block at `height`.
pub(crate) fn block(blocks: &impl Records, height: u64) -> Result<StoredBlock> {
    match blocks.record(height)? {
        Some(block) => Ok(block),
        None => Err(Error::NoSuchHeight { height, tip: tip(blocks)?.0 }),
    }
}

/// The net edits that lead from one height to another, higher or lower, sorted by address.
///
/// They come in slices, each from its own pass over the journal, so that memory is bounded and yet
/// no address is edited twice.
pub(crate) struct Replay {
    from: u64,
    to: u64,
    slice_len: usize,
    /// The lowest address not yet given out.
    resume_at: Option<RawHash>,
}

impl Replay {
    pub(crate) fn new(from: u64, to: u64, slice_len: usize) -> Self {
        Self { from, to, slice_len, resume_at: Some(RawHash::default()) }
    }

    pub(crate) fn next_slice(&mut self, journal: &impl Records) -> Result<Option<Vec<Edit>>> {
        let Some(start) = self.resume_at.take() else { return Ok(None) };
        let mut net = BTreeMap::new();
        let (lowest, highest) = (self.from.min(self.to), self.from.max(self.to));
        for block in journal.range(lowest + 1..=highest)? {
            let (_, edits) = block?;
            for Edit { address, before, after } in decode::<Vec<Edit>>(edits.value())? {
                if address < start || self.resume_at.is_some_and(|end| address >= end) {
                    continue;
                }
                let (_, latest) = net.entry(address).or_insert((before, before));
                if *latest != before {
                    return Err(Error::corrupt("the journal contradicts itself"));
                }
                *latest = after;
                if net.len() > self.slice_len {
                    self.resume_at = net.pop_last().map(|(address, _)| address);
                }
            }
        }
        let edits = net.into_iter().map(|(address, (lower, higher))| {
            let (before, after) =
                if self.from < self.to { (lower, higher) } else { (higher, lower) };
            Edit { address, before, after }
        });
        Ok(Some(edits.filter(|edit| edit.before != edit.after).collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::disk::{Database, Flush, encode};

    /// Hashes are one byte repeated, and 0 is no fact.
    fn edit((address, before, after): (u8, u8, u8)) -> Edit {
        let [before, after] = [before, after].map(|byte| (byte != 0).then_some([byte; 32]));
        Edit { address: [address; 32], before, after }
    }

    fn slices(blocks: &[&[(u8, u8, u8)]], mut replay: Replay) -> Result<Vec<Vec<Edit>>> {
        Database::create(tempfile::tempfile().unwrap())?.write(Flush::Later, |transaction| {
            let mut journal = transaction.open_table(JOURNAL)?;
            for (height, edits) in (1..).zip(blocks) {
                journal
                    .insert(height, &*encode(&Vec::from_iter(edits.iter().copied().map(edit)))?)?;
            }
            std::iter::from_fn(|| replay.next_slice(&journal).transpose()).collect()
        })
    }

    #[test]
    fn slices_of_any_length_add_up_to_the_net_edits() {
        let blocks: [&[_]; 3] = [
            &[(5, 0, 1), (9, 0, 1)],
            &[(3, 0, 1), (7, 0, 1), (9, 1, 2), (255, 0, 1)],
            &[(0, 0, 1), (5, 1, 0), (7, 1, 0), (9, 2, 3)],
        ];
        let up = [(0, 0, 1), (3, 0, 1), (5, 1, 0), (9, 1, 3), (255, 0, 1)];
        let down = up.map(|(address, before, after)| (address, after, before));
        for length in 1..8 {
            for (from, to, expected) in [(1, 3, up), (3, 1, down)] {
                let slices = slices(&blocks, Replay::new(from, to, length)).unwrap();
                assert!(slices.iter().all(|slice| slice.len() <= length));
                assert_eq!(slices.concat(), expected.map(edit));
            }
        }
    }

    #[test]
    fn a_missing_edit_is_noticed() {
        let outcome = slices(&[&[(5, 0, 1)], &[(5, 2, 3)]], Replay::new(0, 2, 8));
        assert!(matches!(outcome, Err(Error::Corrupt(_))));
    }
}
