//! Copies what is live in one log to another. Pruning, backing up and restoring are all this.
//!
//! Blocks and views go in order of height, so each tree is stored as its difference from the last.
//! The copy can be brought up to date any number of times, at the cost of only what is new.

use std::collections::BTreeSet;
use std::mem;

use porthole_proof::Parameters;

use crate::error::Result;
use crate::history::expiries;
use crate::history::headers::{self, Header};
use crate::log::{Flush, Link, Log, Snapshot, Source};
use crate::meter::Meter;
use crate::ordered::{self, Moves};
use crate::rsa;
use crate::views::{self, Trees, View};

/// Digests without trees go into the index so many at a time.
const INDEXED_TOGETHER: usize = 1 << 12;

pub(crate) struct Copier<'a> {
    parameters: &'a Parameters,
    /// The view from which everything is kept.
    oldest: u64,
    /// The views below it whose trees are kept. `None` keeps all that there are.
    also: Option<&'a BTreeSet<u64>>,
    /// How far the source had got when it was last copied, in bytes.
    pub(crate) reached: u64,
    /// The last block that has been copied.
    height: u64,
    moves: Moves,
    /// The last trees that were copied from `oldest` or below.
    older: Option<Trees>,
    digests: Vec<View>,
}

impl<'a> Copier<'a> {
    /// `oldest` must be the height of a view from which the source has every block.
    pub(crate) fn new(
        parameters: &'a Parameters,
        oldest: u64,
        also: Option<&'a BTreeSet<u64>>,
    ) -> Self {
        let (moves, digests) = (Moves::default(), Vec::new());
        Self { parameters, oldest, also, reached: 0, height: 0, moves, older: None, digests }
    }

    /// Adds to `to` what `from` has gained since the last call.
    pub(crate) fn catch_up(
        &mut self,
        from: &Snapshot,
        to: &Log,
        meter: &mut Meter<'_>,
    ) -> Result<()> {
        let (roots, since) = (from.roots(), self.reached);
        to.write(Flush::Later, |draft| {
            (draft.roots.start, draft.roots.oldest) = (roots.start, self.oldest);
            let is_new = |link: &Link| link.offset >= since;
            if let Some(link) = roots.parameters.filter(is_new) {
                draft.roots.parameters = Some(draft.push_bytes(&from.record(link)?)?);
            }
            if let Some(link) = roots.settings.filter(is_new) {
                draft.roots.settings = Some(draft.push_bytes(&from.record(link)?)?);
            }
            Ok(())
        })?;
        let (tip, _) = headers::position(from)?;
        expiries::copy(from, to, tip, since, meter)?;

        for view in views::each(from, 0, since) {
            let view = view?;
            let is_listed = self.also.is_none_or(|also| also.contains(&view.height));
            let is_kept = view.height >= self.oldest || is_listed && view.digest.is_some();
            match view.trees.filter(|_| is_kept) {
                Some(trees) => self.copy_view(from, view, trees, to, meter)?,
                None if view.digest.is_some() => self.digests.push(View { trees: None, ..view }),
                None => {}
            }
            if self.digests.len() >= INDEXED_TOGETHER {
                self.index_digests(to)?;
            }
        }
        self.index_digests(to)?;
        self.copy_blocks(from, tip, to, meter)?;
        self.reached = from.end();
        Ok(())
    }

    fn index_digests(&mut self, to: &Log) -> Result<()> {
        match mem::take(&mut self.digests) {
            none if none.is_empty() => Ok(()),
            digests => to.write(Flush::Later, |draft| views::push(draft, &digests)),
        }
    }

    fn copy_view(
        &mut self,
        from: &Snapshot,
        view: View,
        trees: Trees,
        to: &Log,
        meter: &mut Meter<'_>,
    ) -> Result<()> {
        self.index_digests(to)?;
        self.copy_blocks(from, view.height, to, meter)?;
        let copied = to.read()?;
        let (last, last_computed) = match view.height > self.oldest {
            true => (
                views::at_or_below(&copied, view.height)?.trees,
                views::computed_at_or_below(&copied, view.height)?.trees,
            ),
            false => (self.older, self.older),
        };
        let beside = last.map(|last| last.facts);
        let facts = ordered::copy(from, trees.facts, to, beside, &self.moves, meter)?;
        let copy_buckets = |top| {
            let tree = rsa::Tree { nodes: from, capacity: self.parameters.bucket_capacity() };
            let beside = last_computed.and_then(|last| last.buckets);
            rsa::copy(&tree, rsa::top(from, Some(top))?, to, beside, meter)
        };
        let buckets = trees.buckets.map(copy_buckets).transpose()?;
        let trees = Some(Trees { facts, buckets, ..trees });
        if view.height <= self.oldest {
            self.older = trees;
        }
        to.write(Flush::Later, |draft| views::push(draft, &[View { trees, ..view }]))
    }

    /// Of the block that reached the oldest view, only the header is needed.
    fn copy_blocks(
        &mut self,
        from: &Snapshot,
        goal: u64,
        to: &Log,
        meter: &mut Meter<'_>,
    ) -> Result<()> {
        let heights = self.oldest.max(self.height + 1)..=goal;
        to.write_each(headers::each(from, heights), meter, |draft, header| {
            let copy_writes = |link| {
                let record = from.record(link)?;
                let copy = draft.push_bytes(&record)?;
                self.moves.note(link, copy, record.len());
                Result::<_>::Ok(copy)
            };
            let writes = header.writes.filter(|_| header.height > self.oldest);
            let writes = writes.map(copy_writes).transpose()?;
            self.height = header.height;
            Header { writes, previous: draft.roots.tip, ..header }.push(draft)
        })
    }
}
