//! Goes through the part of one tree of buckets that another lacks.

use std::iter;

use super::nodes::{Nodes, Subtree, Tree};
use crate::error::Result;

pub(super) enum Step<Id> {
    /// The other tree has this subtree too, and this is its own.
    Shared(Subtree),
    /// A bucket, and the one that the other tree has in its place.
    Bucket(Subtree<Id>, Option<Subtree>),
    /// It comes after its two children.
    Fork,
}

/// `same` says whether two subtrees in one place count as shared.
pub(super) fn compare<'a, N: Nodes>(
    (tree, root): (&'a Tree<'a, N>, Subtree<N::Id>),
    (other, other_root): (&'a Tree<'a>, Subtree),
    same: fn(&Subtree<N::Id>, &Subtree) -> bool,
) -> impl Iterator<Item = Result<Step<N::Id>>> {
    // `None` stands for a fork whose children are above it.
    let mut tasks = vec![Some((root, Some(other_root)))];
    let mut step = move || {
        while let Some(task) = tasks.pop() {
            let Some((ours, theirs)) = task else { return Ok(Some(Step::Fork)) };
            if let Some(theirs) = theirs.filter(|theirs| same(&ours, theirs)) {
                return Ok(Some(Step::Shared(theirs)));
            }
            let is_bucket = |subtree: &Subtree| other.fits_bucket(subtree.facts);
            if tree.fits_bucket(ours.facts) {
                return Ok(Some(Step::Bucket(ours, theirs.filter(is_bucket))));
            }
            let beside = match theirs.filter(|theirs| !is_bucket(theirs)) {
                Some(fork) => other.fork(fork)?.map(Some),
                None => [None; 2],
            };
            tasks.push(None);
            tasks.extend(tree.fork(ours)?.into_iter().zip(beside).rev().map(Some));
        }
        Ok(None)
    };
    iter::from_fn(move || step().transpose())
}
