//! A place between two blocks of a ledger.

use porthole_proof::Hash;

use crate::{Block, Error};

/// Where reading or following starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Position {
    /// Before block 0.
    #[default]
    Genesis,
    /// After a block that the caller already has.
    After {
        /// That block's number.
        number: u64,
        /// Its hash, with which the source must agree.
        hash: Hash,
    },
}

impl Position {
    /// After `height` blocks, of which the last has `last_hash`. With no last block it is
    /// [`Genesis`](Self::Genesis).
    pub fn at(height: u64, last_hash: Option<Hash>) -> Self {
        let last = height.checked_sub(1).zip(last_hash);
        last.map_or(Self::Genesis, |(number, hash)| Self::After { number, hash })
    }

    /// Just after `block`.
    pub fn after(block: &Block) -> Self {
        Self::After { number: block.number, hash: block.hash }
    }

    /// The number of the block that comes next.
    pub fn next(self) -> u64 {
        match self {
            Self::Genesis => 0,
            Self::After { number, .. } => number.saturating_add(1),
        }
    }

    pub(crate) fn last_hash(self) -> Option<Hash> {
        match self {
            Self::Genesis => None,
            Self::After { hash, .. } => Some(hash),
        }
    }

    /// Checks `found`, which is the hash that `origin` has for the block before this position.
    pub(crate) fn check_last(self, found: Hash, origin: &str) -> Result<(), Error> {
        match self {
            Self::After { number, hash } if hash != found => Err(Error::Invalid(format!(
                "{origin}: block {number}: its hash is {found}, but the block that was read \
                 earlier had hash {hash}; the ledger has forked or been rewritten"
            ))),
            _ => Ok(()),
        }
    }
}
