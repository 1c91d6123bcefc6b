//! Computes the digest at a height from the nearest tree of buckets, whether above or below it.

use borsh::{BorshDeserialize, BorshSerialize};
use porthole_proof::{Hash, Parameters};

use super::bucket::RawHash;
use super::edits::{self, Edit};
use super::nodes::{self, Nodes, Subtree, Tree, top};
use crate::disk::Volume;
use crate::error::{Error, Result};
use crate::history::headers;
use crate::log::{Flush, Link, Log, Snapshot, Sorter, Source};
use crate::views::{self, Trees, View};

/// The most edits applied in one step, and the most bucket entries that they may load.
const STEP_EDITS: usize = 1 << 13;
const STEP_ENTRIES: usize = 1 << 19;

/// A tree on its way from one view to another. Edits are applied in order of address hash, so that
/// each bucket is built once. It is stored after each step, and a digest can carry on from there.
#[derive(Clone, Copy, BorshSerialize, BorshDeserialize)]
struct Pass {
    height: u64,
    /// The ordered tree of the view that it left.
    from: Option<Link>,
    /// The last address that has been edited.
    reached: Option<RawHash>,
    /// About how many edits are left.
    remaining: u64,
    root: Subtree,
}

/// The next digest would go on from this record.
pub(crate) fn check_unfinished(snapshot: &Snapshot) -> Result<()> {
    snapshot.roots().unfinished.map_or(Ok(()), |link| snapshot.node::<Pass>(link).map(drop))
}

/// Only one may run at a time.
pub(crate) struct Digester<'a> {
    pub(crate) log: &'a Log,
    pub(crate) volume: &'a dyn Volume,
    pub(crate) parameters: &'a Parameters,
    /// The most edits that are held in memory.
    pub(crate) slice_edits: usize,
}

impl Digester<'_> {
    /// The ordered tree at `height` must be there.
    pub(crate) fn digest(&self, height: u64, mut progress: impl FnMut(f64)) -> Result<Hash> {
        let snapshot = self.log.read()?;
        let mut pass = nearest(&snapshot, height)?;
        let mut done = 0.0;
        if let Some(link) = snapshot.roots().unfinished {
            // After a restart the ledger has often moved on, so it may be for another height.
            let unfinished: Pass = snapshot.node(link)?;
            let all = unfinished.remaining + distance(&snapshot, unfinished.height, height)?;
            if unfinished.height == height {
                pass = unfinished;
            } else if all < pass.remaining {
                done = unfinished.remaining as f64 / all.max(1) as f64;
                self.finish(unfinished, &mut |share| progress(share * done))?;
                pass = nearest(&self.log.read()?, height)?;
            }
        }
        self.finish(pass, &mut |share| progress(done + share * (1.0 - done)))
    }

    fn finish(&self, mut pass: Pass, progress: &mut dyn FnMut(f64)) -> Result<Hash> {
        let snapshot = self.log.read()?;
        let trees = views::at_or_below(&snapshot, pass.height)?.kept_trees()?;
        let (mut sorter, mut count) = (Sorter::new(self.volume, self.slice_edits), 0);
        edits::between(&snapshot, pass.from, trees.facts, |edit| {
            if Some(edit.address) <= pass.reached {
                return Ok(());
            }
            count += 1;
            sorter.add(borsh::to_vec(&edit).map_err(Error::Io)?)
        })?;
        let parse = |bytes: Vec<u8>| borsh::from_slice::<Edit>(&bytes).map_err(Error::corrupt);
        let mut edits = sorter.sorted()?.map(|bytes| parse(bytes?));

        let capacity = self.parameters.bucket_capacity();
        let step_edits = STEP_EDITS.min(STEP_ENTRIES / capacity as usize).min(self.slice_edits);
        pass.remaining = count;
        while pass.remaining > 0 {
            let step = edits.by_ref().take(step_edits).collect::<Result<Vec<_>>>()?;
            let last = step.last().ok_or_else(|| Error::corrupt("some edits have been lost"))?;
            // The arithmetic runs outside any write, so appends carry on between and during steps.
            let update = Tree { nodes: &self.log.read()?, capacity }.update(pass.root, &step)?;
            (pass.reached, pass.remaining) =
                (Some(last.address), pass.remaining - step.len() as u64);
            self.log.write(Flush::Later, |draft| {
                pass.root = update.write(draft)?;
                if pass.remaining > 0 {
                    draft.roots.unfinished = Some(nodes::push(draft, &pass)?);
                }
                Ok(())
            })?;
            progress(1.0 - pass.remaining as f64 / count as f64);
        }
        self.store(&pass, trees)
    }

    fn store(&self, &Pass { height, root, .. }: &Pass, trees: Trees) -> Result<Hash> {
        let (parameters, root_hash) = (self.parameters.hash(), Hash(root.hash));
        let digest =
            porthole_proof::tree::digest(&parameters, height, &trees.block_hash, &root_hash);
        let snapshot = self.log.read()?;
        let unfinished = snapshot.roots().unfinished.map(|link| snapshot.node::<Pass>(link));
        let was_unfinished = unfinished.transpose()?.is_some_and(|pass| pass.height == height);
        self.log.write(Flush::Now, |draft| {
            draft.roots.unfinished.take_if(|_| was_unfinished);
            let trees = Some(Trees { buckets: Some(nodes::push(draft, &root)?), ..trees });
            views::push(draft, &[View { height, digest: Some(digest), trees }])?;
            Ok(digest)
        })
    }
}

/// Chooses among the trees on either side of `height` and the empty one.
fn nearest(snapshot: &Snapshot, height: u64) -> Result<Pass> {
    let remaining = headers::at(snapshot, height)?.total_writes;
    let mut pass = Pass { height, from: None, reached: None, remaining, root: Subtree::empty() };
    let is_computed = |view: &View| view.digest.is_some();
    let below = Some(views::computed_at_or_below(snapshot, height)?).filter(is_computed);
    let above = views::each(snapshot, height, 0).find(|it| it.as_ref().map_or(true, is_computed));
    for view in below.into_iter().chain(above.transpose()?) {
        let (remaining, trees) = (distance(snapshot, view.height, height)?, view.kept_trees()?);
        if remaining <= pass.remaining {
            let root = top(snapshot, trees.buckets)?;
            pass = Pass { from: Some(trees.facts), remaining, root, ..pass };
        }
    }
    Ok(pass)
}

/// The number of writes between two heights.
fn distance(snapshot: &Snapshot, one: u64, other: u64) -> Result<u64> {
    Ok(headers::at(snapshot, one)?
        .total_writes
        .abs_diff(headers::at(snapshot, other)?.total_writes))
}
