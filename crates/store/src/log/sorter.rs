//! Sorts more strings of bytes than fit in memory. What it puts on the disk is checksummed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;
use std::{mem, vec};

use super::file::{Draft, Flush, Log};
use super::link::{Fields, Link};
use super::snapshot::Source;
use crate::disk::{Nameless, Volume};
use crate::error::Result;

/// The items in memory go to the disk, as a sorted run, once they have so many bytes.
const RUN_BYTES: usize = 32 << 20;
/// A run is stored, and read back, so many items at a time.
const CHUNK_ITEMS: usize = 256;

pub(crate) struct Sorter<'a> {
    volume: &'a dyn Volume,
    run_items: usize,
    items: Vec<Vec<u8>>,
    bytes: usize,
    scratch: Option<Log>,
    runs: Vec<Run>,
}

impl<'a> Sorter<'a> {
    /// It holds at most `run_items` in memory while they are added.
    pub(crate) fn new(volume: &'a dyn Volume, run_items: usize) -> Self {
        Self { volume, run_items, items: Vec::new(), bytes: 0, scratch: None, runs: Vec::new() }
    }

    pub(crate) fn add(&mut self, item: Vec<u8>) -> Result<()> {
        if self.items.len() >= self.run_items || self.bytes >= RUN_BYTES {
            self.spill()?;
        }
        self.bytes += item.len();
        self.items.push(item);
        Ok(())
    }

    fn spill(&mut self) -> Result<()> {
        let scratch = match &mut self.scratch {
            Some(scratch) => scratch,
            none => none.insert(Log::create(Arc::new(Nameless(self.volume.scratch()?)))),
        };
        let mut items = mem::take(&mut self.items);
        items.sort_unstable();
        let push = |draft: &mut Draft<'_>, chunk: &[Vec<u8>]| {
            draft.push(|out| chunk.iter().try_for_each(|item| Draft::sized_bytes(out, item)))
        };
        let chunks: Vec<Link> = scratch.write(Flush::Later, |draft| {
            items.chunks(CHUNK_ITEMS).map(|chunk| push(draft, chunk)).collect()
        })?;
        self.runs.push(Run { loaded: Vec::new().into_iter(), chunks: chunks.into_iter() });
        self.bytes = 0;
        Ok(())
    }

    pub(crate) fn sorted(self) -> Result<Sorted> {
        let Self { mut items, scratch, mut runs, .. } = self;
        items.sort_unstable();
        runs.push(Run { loaded: items.into_iter(), chunks: Vec::new().into_iter() });
        let mut sorted = Sorted { scratch, runs, firsts: BinaryHeap::new() };
        (0..sorted.runs.len()).try_for_each(|run| sorted.draw_from(run))?;
        Ok(sorted)
    }
}

struct Run {
    loaded: vec::IntoIter<Vec<u8>>,
    chunks: vec::IntoIter<Link>,
}

pub(crate) struct Sorted {
    scratch: Option<Log>,
    runs: Vec<Run>,
    /// The lowest item that each run has not yet given out.
    firsts: BinaryHeap<Reverse<(Vec<u8>, usize)>>,
}

impl Sorted {
    fn draw_from(&mut self, number: usize) -> Result<()> {
        let run = &mut self.runs[number];
        if run.loaded.len() == 0
            && let (Some(link), Some(scratch)) = (run.chunks.next(), &self.scratch)
        {
            let snapshot = scratch.read()?;
            let record = snapshot.record(link)?;
            let (mut fields, mut items) = (Fields(&record), Vec::new());
            while !fields.is_empty() {
                items.push(fields.sized()?.to_vec());
            }
            run.loaded = items.into_iter();
        }
        self.firsts.extend(run.loaded.next().map(|item| Reverse((item, number))));
        Ok(())
    }
}

impl Iterator for Sorted {
    type Item = Result<Vec<u8>>;

    fn next(&mut self) -> Option<Self::Item> {
        let Reverse((item, run)) = self.firsts.pop()?;
        Some(self.draw_from(run).map(|()| item))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::disk::Temporary;

    #[test]
    fn runs_of_any_length_merge_into_one_order() {
        let items = Vec::from_iter((0..1500).map(|n| (n * 7919 % 1009).to_string().into_bytes()));
        let mut expected = items.clone();
        expected.sort();
        for run_items in [1, 7, CHUNK_ITEMS, 2 * CHUNK_ITEMS + 1, items.len()] {
            let volume = Temporary::default();
            let mut sorter = Sorter::new(&volume, run_items);
            items.iter().for_each(|item| sorter.add(item.clone()).unwrap());
            assert_eq!(sorter.runs.len(), (items.len() - 1) / run_items);
            assert_eq!(sorter.sorted().unwrap().collect::<Result<Vec<_>>>().unwrap(), expected);
        }
    }
}
