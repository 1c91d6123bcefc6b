//! What the prover needs of a store.

use crate::hash::Hash;
use crate::invalid_query::InvalidQuery;
use crate::ordered::hashes::Version;
use crate::secret::WrongSecret;

/// A stored tree.
pub trait Tree {
    /// Where a node is.
    type Id: Copy;
    /// A failure to read, or to prove.
    type Error: From<CannotProve>;

    /// Where the root is.
    fn root(&self) -> Self::Id;

    /// Reads a node.
    fn node(&self, id: Self::Id) -> Result<Node<Self::Id>, Self::Error>;

    /// Reads what the leaf at `id` holds. It is not asked for a sentinel.
    fn entry(&self, id: Self::Id) -> Result<Entry, Self::Error>;

    /// The hash of the fact of the leaf at `id`, if the store keeps it. It should for a large value,
    /// or the time that an edge takes would show the size of a value that the client may not read.
    fn kept_fact(&self, _id: Self::Id) -> Result<Option<Hash>, Self::Error> {
        Ok(None)
    }
}

/// A node of a stored tree.
#[derive(Clone, Debug)]
pub enum Node<Id> {
    /// Two or more paths.
    Fork {
        /// Its hash.
        hash: Hash,
        /// The first bit at which they differ, where bit 0 is the top bit of the first byte.
        bit: u16,
        /// Those with a 0 there, and those with a 1.
        children: [Id; 2],
    },
    /// One path.
    Leaf {
        /// Its hash.
        hash: Hash,
        /// The path.
        path: Vec<u8>,
    },
}

/// What a leaf holds.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The address, as [bytes](crate::ordered::address_bytes).
    pub address: Vec<u8>,
    /// The value.
    pub value: Vec<u8>,
    /// See [`version`](super::version).
    pub version: Version,
    /// See [`first_link`](super::first_link).
    pub first_link: Hash,
}

/// Why a query has no proof.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum CannotProve {
    #[error(transparent)]
    Query(#[from] InvalidQuery),
    #[error(transparent)]
    Secret(#[from] WrongSecret),
    #[error("the answer does not fit one proof: ask for fewer addresses, or for a range by pages")]
    TooLarge,
    #[error("the stored tree is damaged: {0}")]
    Damaged(&'static str),
}
