//! The tree's forks and leaves, as records. Each starts with two bytes that give its kind and length.

use std::borrow::Cow;

use porthole_proof::ordered::prover::Version;
use porthole_proof::ordered::{MAX_DEPTH, MAX_PATH_BYTES};
use porthole_sha256::Digest;

use crate::error::Result;
use crate::log::{Fields, Link, Room, Snapshot, Source};

/// Set for a leaf, beside the length of its path. A fork has its bit in that place.
const LEAF: u16 = 0x8000;
/// Set for a leaf whose path is followed by the hash of its fact.
const WITH_FACT: u16 = 0x4000;
/// Set for a leaf that ends with a link to its transaction's id.
const WITH_ID: u16 = 0x2000;
const FLAGS: u16 = LEAF | WITH_FACT | WITH_ID;

// Where the fields start: in both kinds, in a fork, and in a leaf.
const HASH: usize = 2;
const LEFT: usize = HASH + size_of::<Digest>();
const RIGHT: usize = LEFT + Link::BYTES;
pub(super) const FORK_BYTES: usize = RIGHT + Link::BYTES;
const PATH_HASH: usize = HASH + size_of::<Digest>();
const VERSION: usize = PATH_HASH + size_of::<Digest>();
const ENTRY: usize = VERSION + size_of::<Version>();
const PATH: usize = ENTRY + Link::BYTES;

/// A node's record, which has passed its checksum and is as long as its kind says.
pub(super) struct Node<'a>(Cow<'a, [u8]>);

pub(super) enum Kind<'a> {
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
    pub(super) path: &'a [u8],
    /// Kept for a large entry, so that a proof can pass it without reading it.
    pub(super) fact: Option<Digest>,
    /// The id of the transaction that wrote it, on the RSA scheme.
    pub(super) id: Option<Link>,
}

impl<'a> Node<'a> {
    /// Bits must rise on the way down, from `lowest_bit` here, which bounds every walk.
    #[inline(always)]
    pub(super) fn read(snapshot: &'a Snapshot, link: Link, lowest_bit: u16) -> Result<Self> {
        let kind = u16::from_le_bytes(Fields(&snapshot.unchecked(link.offset, HASH)?).array()?);
        let path_bytes = usize::from(kind & !FLAGS);
        if (lowest_bit..MAX_DEPTH as u16).contains(&kind) {
            snapshot.exact(link, FORK_BYTES).map(Self)
        } else if kind & LEAF != 0 && path_bytes <= MAX_PATH_BYTES {
            let fact_bytes = if kind & WITH_FACT == 0 { 0 } else { size_of::<Digest>() };
            let id_bytes = if kind & WITH_ID == 0 { 0 } else { Link::BYTES };
            snapshot.exact(link, PATH + path_bytes + fact_bytes + id_bytes).map(Self)
        } else {
            Err(link.damaged("is out of place in the tree"))
        }
    }

    #[inline(always)]
    pub(super) fn hash(&self) -> Digest {
        self.field(HASH)
    }

    #[inline(always)]
    pub(super) fn kind(&self) -> Kind<'_> {
        self.fork().map_or_else(|| Kind::Leaf(self.leaf()), Kind::Fork)
    }

    #[inline(always)]
    pub(super) fn fork(&self) -> Option<Fork> {
        let bit = u16::from_le_bytes(self.field(0));
        let fork =
            || Fork { bit, hash: self.hash(), children: [self.link(LEFT), self.link(RIGHT)] };
        (bit & LEAF == 0).then(fork)
    }

    /// It must not be a fork.
    #[inline(always)]
    pub(super) fn leaf(&self) -> Leaf<'_> {
        let (kind, hash) = (u16::from_le_bytes(self.field(0)), self.hash());
        let (path_hash, version) = (self.field(PATH_HASH), self.field(VERSION));
        let entry = self.link(ENTRY).unless_zero();
        let (path, rest) = self.0[PATH..].split_at(usize::from(kind & !FLAGS));
        let fact = rest.first_chunk().copied().filter(|_| kind & WITH_FACT != 0);
        let id = (kind & WITH_ID != 0).then(|| self.link(self.0.len() - Link::BYTES));
        Leaf { hash, path_hash, version, entry, path, fact, id }
    }

    #[inline(always)]
    fn link(&self, start: usize) -> Link {
        Link::from_bytes(&self.0[start..start + Link::BYTES])
    }

    #[inline(always)]
    fn field<const N: usize>(&self, start: usize) -> [u8; N] {
        let mut field = [0; N];
        field.copy_from_slice(&self.0[start..start + N]);
        field
    }
}

impl Fork {
    #[inline(always)]
    pub(super) fn write(&self, room: &mut Room<'_>) -> Link {
        room.fill(FORK_BYTES, |record| {
            record[..HASH].copy_from_slice(&self.bit.to_le_bytes());
            record[HASH..LEFT].copy_from_slice(&self.hash);
            record[LEFT..RIGHT].copy_from_slice(&self.children[0].to_bytes());
            record[RIGHT..].copy_from_slice(&self.children[1].to_bytes());
        })
    }
}

impl Leaf<'_> {
    pub(super) fn size(&self) -> usize {
        PATH + self.path.len()
            + self.fact.map_or(0, |fact| fact.len())
            + self.id.map_or(0, |_| Link::BYTES)
    }

    pub(super) fn write(&self, room: &mut Room<'_>) -> Link {
        room.fill(self.size(), |record| {
            let kind = LEAF | self.fact.map_or(0, |_| WITH_FACT) | self.id.map_or(0, |_| WITH_ID);
            record[..HASH].copy_from_slice(&(kind | self.path.len() as u16).to_le_bytes());
            record[HASH..PATH_HASH].copy_from_slice(&self.hash);
            record[PATH_HASH..VERSION].copy_from_slice(&self.path_hash);
            record[VERSION..ENTRY].copy_from_slice(&self.version);
            record[ENTRY..PATH].copy_from_slice(&Link::bytes_of(self.entry));
            let (path, rest) = record[PATH..].split_at_mut(self.path.len());
            path.copy_from_slice(self.path);
            let (fact, id) = rest.split_at_mut(self.fact.map_or(0, |fact| fact.len()));
            self.fact.inspect(|kept| fact.copy_from_slice(kept));
            self.id.inspect(|link| id.copy_from_slice(&link.to_bytes()));
        })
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
    let words = one.as_chunks::<8>().0.iter().zip(other.as_chunks::<8>().0);
    let alike = 8 * words.take_while(|(one, other)| one == other).count();
    let byte =
        alike + one[alike..].iter().zip(&other[alike..]).position(|(one, other)| one != other)?;
    Some(8 * byte as u16 + (one[byte] ^ other[byte]).leading_zeros() as u16)
}
