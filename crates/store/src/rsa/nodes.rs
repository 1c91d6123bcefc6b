//! Reads and writes the tree's nodes. Each one read is checked against the hash in its parent.

use borsh::{BorshDeserialize, BorshSerialize};
use porthole_proof::Hash;
use porthole_proof::tree::node_hash;
use redb::{ReadOnlyTable, ReadTransaction, Table, TableDefinition};

use super::bucket::{Base, Bucket, Patch};
use crate::disk::{RawHash, Record, Records, encode};
use crate::error::{Error, Result};

/// By id, the forks and buckets of every tree.
pub(super) const NODES: TableDefinition<u64, Record> = TableDefinition::new("nodes");

/// Points at a subtree: a bucket if its facts fit one, and otherwise a fork, which is two links.
#[derive(Clone, Copy, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(super) struct Link {
    /// Unused for the empty bucket, which is not stored.
    id: u64,
    pub(super) facts: u64,
    pub(super) hash: RawHash,
}

impl Link {
    pub(super) fn empty() -> Self {
        Self::to_bucket(0, &Bucket::empty())
    }

    fn to_bucket(id: u64, bucket: &Bucket) -> Self {
        Self { id, facts: bucket.entries.len() as u64, hash: bucket.hash().0 }
    }

    fn to_fork(id: u64, [left, right]: &[Self; 2]) -> Self {
        let hash = node_hash(&Hash(left.hash), &Hash(right.hash)).0;
        Self { id, facts: left.facts.saturating_add(right.facts), hash }
    }

    fn check(self, found: Self) -> Result<()> {
        if found != self {
            return Err(Error::corrupt(format!("node {} does not match its parent", self.id)));
        }
        Ok(())
    }
}

/// The stored nodes of all trees, as of one snapshot.
pub(super) struct Tree {
    nodes: ReadOnlyTable<u64, Record>,
    capacity: u64,
}

impl Tree {
    pub(super) fn open(snapshot: &ReadTransaction, capacity: u32) -> Result<Self> {
        Ok(Self { nodes: snapshot.open_table(NODES)?, capacity: capacity.into() })
    }

    /// The siblings on the way from `root` to the bucket of `address`, and that bucket.
    pub(super) fn descend(&self, root: Link, address: &Hash) -> Result<(Vec<Hash>, Bucket)> {
        let (mut link, mut path) = (root, Vec::new());
        while !self.fits_bucket(link.facts) {
            let [left, right] = self.fork(link)?;
            let (next, sibling) =
                if goes_right(&address.0, path.len()) { (right, left) } else { (left, right) };
            path.push(Hash(sibling.hash));
            link = next;
        }
        let (bucket, _) = self.bucket(link)?;
        Ok((path, bucket))
    }

    pub(super) fn fits_bucket(&self, facts: u64) -> bool {
        facts <= self.capacity
    }

    pub(super) fn fork(&self, link: Link) -> Result<[Link; 2]> {
        let children = self.node(link.id)?;
        link.check(Link::to_fork(link.id, &children))?;
        Ok(children)
    }

    /// A bucket, and the base on which its next version can be stored.
    pub(super) fn bucket(&self, link: Link) -> Result<(Bucket, Option<Base>)> {
        if link.facts == 0 {
            return Ok((Bucket::empty(), None));
        }
        let patch: Patch = self.node(link.id)?;
        let (bucket, base) = match patch.base {
            Some(id) => {
                let base = Base { id, bucket: self.node::<Patch>(id)?.apply(&Bucket::empty())? };
                (patch.apply(&base.bucket)?, base)
            }
            None => {
                let bucket = patch.apply(&Bucket::empty())?;
                (bucket.clone(), Base { id: link.id, bucket })
            }
        };
        link.check(Link::to_bucket(link.id, &bucket))?;
        Ok((bucket, Some(base)))
    }

    fn node<T: BorshDeserialize>(&self, id: u64) -> Result<T> {
        self.nodes.record(id)?.ok_or_else(|| Error::corrupt(format!("node {id} is missing")))
    }
}

/// The turn that an address takes below `depth` forks. Distinct addresses part within 256.
pub(super) fn goes_right(address: &RawHash, depth: usize) -> bool {
    u8::try_from(depth).is_ok_and(|depth| Hash(*address).bit(depth))
}

/// Stores new nodes under rising ids, so that they fill whole pages at the end of the table.
pub(super) struct NodeWriter<'a> {
    nodes: Table<'a, u64, Record>,
    next_id: &'a mut u64,
}

impl<'a> NodeWriter<'a> {
    pub(super) fn new(nodes: Table<'a, u64, Record>, next_id: &'a mut u64) -> Self {
        Self { nodes, next_id }
    }

    pub(super) fn fork(&mut self, children: [Link; 2]) -> Result<Link> {
        Ok(Link::to_fork(self.push(&children)?, &children))
    }

    pub(super) fn bucket(&mut self, bucket: &Bucket, base: Option<&Base>) -> Result<Link> {
        if bucket.entries.is_empty() {
            return Ok(Link::empty());
        }
        Ok(Link::to_bucket(self.push(&Patch::of(bucket, base))?, bucket))
    }

    fn push(&mut self, node: &impl BorshSerialize) -> Result<u64> {
        let id = *self.next_id;
        self.nodes.insert(id, &*encode(node)?)?;
        *self.next_id += 1;
        Ok(id)
    }
}
