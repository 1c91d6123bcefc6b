//! Builds the tree at a height by replaying the journal on the nearest tree below it.

use porthole_proof::{Parameters, Scheme, Secret, ordered};

use super::update::Update;
use crate::error::{Error, Result};
use crate::history::headers::{self, Header};
use crate::history::journal::BlockWrites;
use crate::log::{Flush, Log, Snapshot};
use crate::views::{self, Trees, View};

/// The most writes that one step applies, at up to 2 kB of memory each.
const STEP_WRITES: usize = 1 << 15;
/// A step also ends once its blocks take this much of the journal.
const STEP_BYTES: usize = 32 << 20;

/// Only one may run at a time.
pub(crate) struct Replay<'a> {
    pub(crate) log: &'a Log,
    pub(crate) parameters: &'a Parameters,
    pub(crate) secret: &'a Secret,
    pub(crate) step_writes: usize,
}

impl Replay<'_> {
    /// Each step stores a view at the block that it reaches, so one that is interrupted carries
    /// on from there, and a later digest of a lower height has a tree nearby.
    pub(crate) fn up_to(&self, height: u64, mut progress: impl FnMut(f64)) -> Result<View> {
        let snapshot = self.log.read()?;
        let goal = headers::at(&snapshot, height)?.total_writes;
        let mut view = views::at_or_below(&snapshot, height)?;
        let start = match view.height {
            0 => 0,
            height => headers::at(&snapshot, height)?.total_writes,
        };
        let mut done = start;
        while view.height < height {
            let (blocks, last) = self.next_blocks(&snapshot, view.height + 1, height, done)?;
            // One trip to the pool, where each of the step's parts would otherwise make its own.
            view = rayon::scope(|_| self.step(view, &blocks, &last))?;
            done = last.total_writes;
            if goal > start {
                progress(done.saturating_sub(start) as f64 / (goal - start) as f64);
            }
        }
        Ok(view)
    }

    /// One step's blocks from height `first` on, and the header of the last.
    fn next_blocks<'s>(
        &self,
        snapshot: &'s Snapshot,
        first: u64,
        goal: u64,
        earlier_writes: u64,
    ) -> Result<(Vec<BlockWrites<'s>>, Header)> {
        let (mut blocks, mut bytes) = (Vec::new(), 0);
        for header in headers::each(snapshot, first..=goal) {
            let header = header?;
            if let Some(link) = header.writes {
                let block = BlockWrites::read(snapshot, header.height - 1, link)?;
                bytes += block.size();
                blocks.push(block);
            }
            let writes = header.total_writes.saturating_sub(earlier_writes);
            if header.height == goal || writes >= self.step_writes() as u64 || bytes >= STEP_BYTES {
                return Ok((blocks, header));
            }
        }
        Err(Error::corrupt(format!("no block leads to height {goal}")))
    }

    fn step_writes(&self) -> usize {
        self.step_writes.min(STEP_WRITES)
    }

    fn step(&self, from: View, blocks: &[BlockWrites<'_>], last: &Header) -> Result<View> {
        let mut writes = Vec::new();
        blocks.iter().try_for_each(|block| block.parse_into(&mut writes))?;
        // A huge block is applied in parts, whose trees belong to no height.
        let (mut root, mut rest) = (from.kept_trees()?.facts, &writes[..]);
        while rest.len() > 2 * self.step_writes() {
            let (snapshot, part);
            (snapshot, (part, rest)) = (self.log.read()?, rest.split_at(self.step_writes()));
            let update = Update::compute(&snapshot, self.secret, root, part)?;
            root = self.log.write(Flush::Later, |draft| Ok(update.store(draft)))?;
        }
        let snapshot = self.log.read()?;
        let update = Update::compute(&snapshot, self.secret, root, rest)?;
        let (height, block_hash) = (last.height, last.hash);
        let digest = (self.parameters.scheme() != Scheme::Rsa2048Sha256)
            .then(|| ordered::digest(&self.parameters.hash(), height, &block_hash, &update.hash()));
        self.log.write(digest.map_or(Flush::Later, |_| Flush::Now), |draft| {
            let trees = Some(Trees { block_hash, facts: update.store(draft), buckets: None });
            let view = View { height, digest, trees };
            views::push(draft, &[view])?;
            Ok(view)
        })
    }
}
