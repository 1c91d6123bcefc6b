//! Checks a tree of buckets against its hashes, and against the facts that it should hold.

use super::arithmetic::{self, Draft};
use super::bucket::{Bucket, Entry, RawHash};
use super::compare::{Step, compare};
use super::edits;
use super::nodes::{Subtree, Tree, top};
use crate::error::{Error, Result};
use crate::meter::{Meter, Progress};
use crate::views::Trees;

/// Accumulators are built again for so many facts at a time.
const REBUILT_TOGETHER: usize = 1 << 14;

/// It passes over what `trees` share with those that have been `checked`.
pub(crate) fn check(
    tree: &Tree<'_>,
    trees: Trees,
    checked: Option<Trees>,
    meter: &mut Meter<'_>,
) -> Result<()> {
    // What came or went is counted once in the facts and once in the buckets, and so cancels out.
    let mut balance = RawHash::default();
    let mut count = |hash: RawHash| balance.iter_mut().zip(hash).for_each(|(sum, it)| *sum ^= it);
    edits::between(tree.nodes, checked.map(|it| it.facts), trees.facts, |edit| {
        for fact in [edit.before, edit.after].into_iter().flatten() {
            count(edit.address);
            count(fact);
        }
        Ok(())
    })?;
    let new = top(tree.nodes, trees.buckets)?;
    let old = top(tree.nodes, checked.and_then(|it| it.buckets))?;
    for bucket in buckets(tree, new, old).chain(buckets(tree, old, new)) {
        let entries = bucket?.entries;
        entries.iter().flat_map(|entry| [entry.address, entry.fact]).for_each(&mut count);
        meter.add(size_of::<Entry>())?;
    }
    if balance != RawHash::default() {
        return Err(Error::corrupt("the buckets and the facts disagree"));
    }
    Ok(())
}

/// Builds every accumulator of a tree again from its members.
pub(crate) fn check_accumulators(
    tree: &Tree<'_>,
    trees: Trees,
    progress: Progress<'_>,
) -> Result<()> {
    let root = top(tree.nodes, trees.buckets)?;
    let (mut rest, mut done) = (buckets(tree, root, Subtree::empty()), 0);
    loop {
        let some = rest.by_ref().take(REBUILT_TOGETHER.div_ceil(tree.capacity as usize));
        let stored = some.collect::<Result<Vec<_>>>()?;
        if stored.is_empty() {
            return Ok(());
        }
        let draft = |bucket: &Bucket| Draft { entries: bucket.entries.clone(), previous: None };
        let rebuilt = arithmetic::accumulate(&Vec::from_iter(stored.iter().map(draft)));
        if !stored.iter().map(Bucket::hash).eq(rebuilt.iter().map(Bucket::hash)) {
            return Err(Error::corrupt("an accumulator does not hold its bucket's facts"));
        }
        done += stored.iter().map(|bucket| bucket.entries.len()).sum::<usize>();
        progress(done as f64 / root.facts.max(1) as f64)?;
    }
}

/// Those under `root` that are not the very records under `other`. Reading checks each node's hash.
fn buckets<'a>(
    tree: &'a Tree<'a>,
    root: Subtree,
    other: Subtree,
) -> impl Iterator<Item = Result<Bucket>> {
    let same = |ours: &Subtree, theirs: &Subtree| (ours.id, ours.hash) == (theirs.id, theirs.hash);
    compare((tree, root), (tree, other), same).filter_map(|step| match step {
        Ok(Step::Bucket(subtree, _)) => Some(tree.bucket(subtree).map(|(bucket, _)| bucket)),
        Ok(Step::Shared(_) | Step::Fork) => None,
        Err(error) => Some(Err(error)),
    })
}
