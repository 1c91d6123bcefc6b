//! Copies a tree of buckets to another log, sharing all that it can with one that is already there.

use super::compare::{Step, compare};
use super::nodes::{self, Nodes, Subtree, Tree, top};
use crate::error::{Error, Result};
use crate::log::{Flush, Link, Log};
use crate::meter::Meter;

/// Returns the new top. `beside` is that of a tree in `to`.
///
/// Each bucket is stored afresh, so a base that no kept tree needs is left behind.
pub(crate) fn copy<N: Nodes>(
    from: &Tree<'_, N>,
    root: Subtree<N::Id>,
    to: &Log,
    beside: Option<Link>,
    meter: &mut Meter<'_>,
) -> Result<Link> {
    let snapshot = to.read()?;
    let copied = Tree { nodes: &snapshot, capacity: from.capacity };
    let beside = (&copied, top(&snapshot, beside)?);
    let steps = compare((from, root), beside, |ours, theirs| ours.hash == theirs.hash);
    let unbalanced = || Error::corrupt("a fork lacks a child");
    let mut finished = Vec::new();
    to.write_each(steps, meter, |draft, step| {
        let subtree = match step {
            Step::Shared(subtree) => subtree,
            Step::Bucket(subtree, last) => {
                let base = last.map(|last| copied.bucket(last)).transpose()?.and_then(|it| it.1);
                nodes::push_bucket(draft, &from.bucket(subtree)?.0, base.as_ref())?
            }
            Step::Fork => {
                let (right, left) = finished.pop().zip(finished.pop()).ok_or_else(unbalanced)?;
                nodes::push_fork(draft, [left, right])?
            }
        };
        finished.push(subtree);
        Ok(())
    })?;
    let root = finished.pop().ok_or_else(unbalanced)?;
    to.write(Flush::Later, |draft| nodes::push(draft, &root))
}
