//! The tree's forks and leaves, as records. Each starts with two bytes that give its kind and length.

use std::borrow::Cow;

use porthole_proof::ordered::MAX_PATH_BYTES;
use porthole_proof::ordered::prover::Version;
use porthole_sha256::Digest;

use crate::error::Result;
use crate::log::{Draft, Fields, Link, Snapshot, Source};

/// Set for a leaf, beside the length of its path. A fork has its bit in that place.
const LEAF: u16 = 0x8000;
pub(super) const FORK_BYTES: usize = 2 + 32 + 2 * Link::BYTES;
const LEAF_BYTES_BEFORE_PATH: usize = 2 + 32 + 32 + size_of::<Version>() + Link::BYTES;

pub(super) enum Node<'a> {
    Fork(Fork),
    Leaf(Leaf<'a>),
}

#[derive(Clone, Copy)]
pub(super) struct Fork {
    /// The first bit at which the paths below it differ.
    pub(super) bit: u16,
    pub(super) hash: Digest,
    pub(super) children: [Link; 2],
}

pub(super) struct Leaf<'a> {
    pub(super) hash: Digest,
    /// `link[0]` of the path, which costs a hash a byte and is the same for every version.
    pub(super) path_hash: Digest,
    pub(super) version: Version,
    /// The address and value. A sentinel has none.
    pub(super) entry: Option<Link>,
    pub(super) path: Cow<'a, [u8]>,
}

impl<'a> Node<'a> {
    /// Bits must rise on the way down, from `lowest_bit` here, which bounds every walk.
    #[inline]
    pub(super) fn read(snapshot: &'a Snapshot, link: Link, lowest_bit: u16) -> Result<Self> {
        let kind = u16::from_le_bytes(Fields(&snapshot.unchecked(link.offset, 2)?).array()?);
        if kind & LEAF != 0 {
            return Leaf::read(snapshot, link, usize::from(kind & !LEAF)).map(Self::Leaf);
        }
        let record = snapshot.exact(link, FORK_BYTES)?;
        if kind < lowest_bit || usize::from(kind) >= 8 * MAX_PATH_BYTES {
            return Err(link.damaged("is out of place in the tree"));
        }
        let mut fields = Fields(&record[2..]);
        let (hash, children) = (fields.array()?, [fields.link()?, fields.link()?]);
        Ok(Self::Fork(Fork { bit: kind, hash, children }))
    }

    pub(super) fn hash(&self) -> Digest {
        match self {
            Self::Fork(Fork { hash, .. }) | Self::Leaf(Leaf { hash, .. }) => *hash,
        }
    }
}

impl Fork {
    #[inline]
    pub(super) fn push(&self, draft: &mut Draft<'_>) -> Link {
        let [left, right] = self.children.map(Link::to_bytes);
        draft.push_exact(&[&self.bit.to_le_bytes(), &self.hash, &left, &right])
    }
}

impl<'a> Leaf<'a> {
    fn read(snapshot: &'a Snapshot, link: Link, path_bytes: usize) -> Result<Self> {
        let record = snapshot.exact(link, LEAF_BYTES_BEFORE_PATH + path_bytes)?;
        if path_bytes > MAX_PATH_BYTES {
            return Err(link.damaged("has too long a path"));
        }
        let mut fields = Fields(&record[2..]);
        Ok(Self {
            hash: fields.array()?,
            path_hash: fields.array()?,
            version: fields.array()?,
            entry: fields.optional_link()?,
            path: match record {
                Cow::Borrowed(record) => record[LEAF_BYTES_BEFORE_PATH..].into(),
                Cow::Owned(record) => record[LEAF_BYTES_BEFORE_PATH..].to_vec().into(),
            },
        })
    }

    pub(super) fn push(&self, draft: &mut Draft<'_>) -> Link {
        let (kind, entry) = (LEAF | self.path.len() as u16, Link::bytes_of(self.entry));
        let (hash, path_hash) = (&self.hash, &self.path_hash);
        draft.push_exact(&[&kind.to_le_bytes(), hash, path_hash, &self.version, &entry, &self.path])
    }
}

/// The way that `path` goes at a fork. One that has ended is not below the fork, and may go either way.
#[inline]
pub(super) fn goes_right(path: &[u8], bit: u16) -> bool {
    path.get(usize::from(bit / 8)).is_some_and(|byte| byte & (0x80 >> (bit % 8)) != 0)
}

/// The first bit at which two paths differ. No path starts another, so `None` means that they are equal.
#[inline]
pub(super) fn parting_bit(one: &[u8], other: &[u8]) -> Option<u16> {
    let byte = one.iter().zip(other).position(|(one, other)| one != other)?;
    Some(8 * byte as u16 + (one[byte] ^ other[byte]).leading_zeros() as u16)
}
