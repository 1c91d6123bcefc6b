//! Reads and writes the tree's nodes. Each one read is checked against the hash in its parent.

use borsh::{BorshDeserialize, BorshSerialize};
use porthole_proof::Hash;
use porthole_proof::tree::node_hash;

use super::bucket::{Base, Bucket, Patch, RawHash};
use crate::error::{Error, Result};
use crate::log::{Draft, Link, Snapshot, Source};

/// Where nodes are read from: a log, or a store of format 1.
pub(crate) trait Nodes {
    type Id: Copy + Default + BorshDeserialize;

    fn node<T: BorshDeserialize>(&self, id: Self::Id) -> Result<T>;
}

impl Nodes for Snapshot {
    type Id = Link;

    fn node<T: BorshDeserialize>(&self, link: Link) -> Result<T> {
        borsh::from_slice(&self.record(link)?).map_err(Error::corrupt)
    }
}

/// Points at a bucket if its facts fit one, and otherwise at a fork, which is two of these.
#[derive(Clone, Copy, BorshSerialize, BorshDeserialize)]
pub(crate) struct Subtree<Id = Link> {
    /// Unused for the empty bucket, which is not stored.
    pub(super) id: Id,
    pub(super) facts: u64,
    pub(crate) hash: RawHash,
}

impl<Id: Default> Subtree<Id> {
    pub(super) fn empty() -> Self {
        Self::of_bucket(Id::default(), &Bucket::empty())
    }

    fn of_bucket(id: Id, bucket: &Bucket) -> Self {
        Self { id, facts: bucket.entries.len() as u64, hash: bucket.hash().0 }
    }

    fn of_fork(id: Id, [left, right]: &[Self; 2]) -> Self {
        let hash = node_hash(&Hash(left.hash), &Hash(right.hash)).0;
        Self { id, facts: left.facts.saturating_add(right.facts), hash }
    }

    fn check(self, found: Self) -> Result<()> {
        if (found.facts, found.hash) != (self.facts, self.hash) {
            return Err(Error::corrupt("a node does not match its parent"));
        }
        Ok(())
    }
}

/// The root that a view links to. One with no link has no facts.
pub(crate) fn top(snapshot: &Snapshot, link: Option<Link>) -> Result<Subtree> {
    link.map_or_else(|| Ok(Subtree::empty()), |link| snapshot.node(link))
}

/// The stored nodes of all trees.
pub(crate) struct Tree<'a, N = Snapshot> {
    pub(crate) nodes: &'a N,
    pub(crate) capacity: u32,
}

impl<N: Nodes> Tree<'_, N> {
    /// The siblings on the way from `root` to the bucket of `address`, and that bucket.
    pub(super) fn descend(
        &self,
        root: Subtree<N::Id>,
        address: &Hash,
    ) -> Result<(Vec<Hash>, Bucket)> {
        let (mut subtree, mut path) = (root, Vec::new());
        while !self.fits_bucket(subtree.facts) {
            let [left, right] = self.fork(subtree)?;
            let (next, sibling) =
                if goes_right(&address.0, path.len()) { (right, left) } else { (left, right) };
            path.push(Hash(sibling.hash));
            subtree = next;
        }
        let (bucket, _) = self.bucket(subtree)?;
        Ok((path, bucket))
    }

    pub(super) fn fits_bucket(&self, facts: u64) -> bool {
        facts <= u64::from(self.capacity)
    }

    pub(super) fn fork(&self, subtree: Subtree<N::Id>) -> Result<[Subtree<N::Id>; 2]> {
        let children = self.nodes.node(subtree.id)?;
        subtree.check(Subtree::of_fork(subtree.id, &children))?;
        Ok(children)
    }

    /// A bucket, and the base on which its next version can be stored.
    pub(super) fn bucket(&self, subtree: Subtree<N::Id>) -> Result<(Bucket, Option<Base<N::Id>>)> {
        if subtree.facts == 0 {
            return Ok((Bucket::empty(), None));
        }
        let read = |id| self.nodes.node::<Patch<N::Id>>(id);
        let patch = read(subtree.id)?;
        let (bucket, base) = match patch.base {
            Some(id) => {
                let base = Base { id, bucket: read(id)?.apply(&Bucket::empty())? };
                (patch.apply(&base.bucket)?, base)
            }
            None => {
                let bucket = patch.apply(&Bucket::empty())?;
                (bucket.clone(), Base { id: subtree.id, bucket })
            }
        };
        subtree.check(Subtree::of_bucket(subtree.id, &bucket))?;
        Ok((bucket, Some(base)))
    }
}

/// The turn that an address takes below `depth` forks. Distinct addresses part within 256.
pub(super) fn goes_right(address: &RawHash, depth: usize) -> bool {
    u8::try_from(depth).is_ok_and(|depth| Hash(*address).bit(depth))
}

pub(super) fn push_fork(draft: &mut Draft<'_>, children: [Subtree; 2]) -> Result<Subtree> {
    Ok(Subtree::of_fork(push(draft, &children)?, &children))
}

pub(super) fn push_bucket(
    draft: &mut Draft<'_>,
    bucket: &Bucket,
    base: Option<&Base>,
) -> Result<Subtree> {
    if bucket.entries.is_empty() {
        return Ok(Subtree::empty());
    }
    Ok(Subtree::of_bucket(push(draft, &Patch::of(bucket, base))?, bucket))
}

pub(super) fn push(draft: &mut Draft<'_>, record: &impl BorshSerialize) -> Result<Link> {
    draft.push(|out| record.serialize(out).map_err(Error::Io))
}
