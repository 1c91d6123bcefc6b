//! Applies a batch of edits to a tree: first its new shape, then all the arithmetic at once.

use std::iter;

use super::arithmetic::{self, Draft, PrimedEdit};
use super::bucket::{Base, Bucket, Entry};
use super::edits::Edit;
use super::nodes::{self, Subtree, Tree, goes_right};
use crate::error::{Error, Result};
use crate::log;

/// A new tree, in terms of the old one.
enum Shape {
    Kept(Subtree),
    /// The index of a new bucket.
    Bucket(usize),
    Fork(Box<[Shape; 2]>),
}

/// A new tree, computed and ready to store.
pub(super) struct Update {
    shape: Shape,
    buckets: Vec<Bucket>,
    bases: Vec<Option<Base>>,
}

impl Tree<'_> {
    /// The tree that `edits`, sorted by address, make of the one at `root`.
    pub(super) fn update(&self, root: Subtree, edits: &[Edit]) -> Result<Update> {
        let mut planner = Planner { tree: self, drafts: Vec::new(), bases: Vec::new() };
        let shape = planner.reshape(root, 0, &arithmetic::find_primes(edits))?;
        Ok(Update { shape, buckets: arithmetic::accumulate(&planner.drafts), bases: planner.bases })
    }
}

impl Update {
    /// Stores the new nodes and returns the new root.
    pub(super) fn write(&self, out: &mut log::Draft<'_>) -> Result<Subtree> {
        self.write_shape(&self.shape, out)
    }

    fn write_shape(&self, shape: &Shape, out: &mut log::Draft<'_>) -> Result<Subtree> {
        match shape {
            Shape::Kept(subtree) => Ok(*subtree),
            Shape::Bucket(index) => {
                nodes::push_bucket(out, &self.buckets[*index], self.bases[*index].as_ref())
            }
            Shape::Fork(children) => {
                let left = self.write_shape(&children[0], out)?;
                let right = self.write_shape(&children[1], out)?;
                nodes::push_fork(out, [left, right])
            }
        }
    }
}

struct Planner<'a> {
    tree: &'a Tree<'a>,
    drafts: Vec<Draft>,
    bases: Vec<Option<Base>>,
}

impl Planner<'_> {
    fn reshape(&mut self, subtree: Subtree, depth: usize, edits: &[PrimedEdit]) -> Result<Shape> {
        if edits.is_empty() {
            return Ok(Shape::Kept(subtree));
        }
        let growth = edits.iter().map(|primed| primed.edit.growth()).sum();
        let was_bucket = self.tree.fits_bucket(subtree.facts);
        let is_bucket = self.tree.fits_bucket(subtree.facts.saturating_add_signed(growth));
        match (was_bucket, is_bucket) {
            (false, false) => {
                let [left, right] = self.tree.fork(subtree)?;
                let middle = edits.partition_point(|next| !goes_right(&next.edit.address, depth));
                let left = self.reshape(left, depth + 1, &edits[..middle])?;
                let right = self.reshape(right, depth + 1, &edits[middle..])?;
                Ok(Shape::Fork([left, right].into()))
            }
            (true, true) => {
                let (previous, base) = self.tree.bucket(subtree)?;
                let entries = apply(&previous.entries, edits)?;
                Ok(self.draft(Draft { entries, previous: Some(previous) }, base))
            }
            // A split or a merge, after which no accumulator is of any use.
            _ => Ok(self.divide(&apply(&self.entries_under(subtree)?, edits)?, depth)),
        }
    }

    fn entries_under(&self, subtree: Subtree) -> Result<Vec<Entry>> {
        if self.tree.fits_bucket(subtree.facts) {
            return Ok(self.tree.bucket(subtree)?.0.entries);
        }
        let [left, right] = self.tree.fork(subtree)?;
        Ok([self.entries_under(left)?, self.entries_under(right)?].concat())
    }

    fn divide(&mut self, entries: &[Entry], depth: usize) -> Shape {
        if self.tree.fits_bucket(entries.len() as u64) {
            return self.draft(Draft { entries: entries.to_vec(), previous: None }, None);
        }
        let middle = entries.partition_point(|entry| !goes_right(&entry.address, depth));
        let halves = [&entries[..middle], &entries[middle..]];
        Shape::Fork(halves.map(|half| self.divide(half, depth + 1)).into())
    }

    fn draft(&mut self, draft: Draft, base: Option<Base>) -> Shape {
        self.drafts.push(draft);
        self.bases.push(base);
        Shape::Bucket(self.drafts.len() - 1)
    }
}

/// Merges edits into entries. Both are sorted by address, and so is the result.
fn apply(entries: &[Entry], edits: &[PrimedEdit]) -> Result<Vec<Entry>> {
    let mut merged = Vec::with_capacity(entries.len() + edits.len());
    let mut entries = entries.iter().copied().peekable();
    for &PrimedEdit { edit, address_counter, fact_counter } in edits {
        let Edit { address, before, after } = edit;
        merged.extend(iter::from_fn(|| entries.next_if(|entry| entry.address < address)));
        let old = entries.next_if(|entry| entry.address == address);
        if old.map(|old| old.fact) != before {
            return Err(Error::corrupt("the buckets and the facts disagree"));
        }
        let address_counter = address_counter.or(old.map(|old| old.address_counter));
        if let (Some(fact), Some(fact_counter), Some(address_counter)) =
            (after, fact_counter, address_counter)
        {
            merged.push(Entry { address, fact, address_counter, fact_counter });
        }
    }
    merged.extend(entries);
    Ok(merged)
}
