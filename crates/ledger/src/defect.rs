//! What can be wrong with one block or line, before it is known where that came from.

use std::fmt::Display;

use porthole_files::excerpt;
use porthole_proof::Hash;

use crate::Error;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Defect {
    #[error("{0}")]
    Io(#[from] std::io::Error),
    #[error("it is cut short; copy it again")]
    Cut,
    #[error("it is larger than the limit of {} MiB", .0 >> 20)]
    TooLarge(u64),
    #[error("it expands to far more memory than its size allows; see docs/reference/limits.md")]
    Amplified,
    #[error("{0}")]
    Malformed(&'static str),
    #[error("{}", excerpt(.0))]
    Json(String),
    #[error("transaction {0}: {1}")]
    Transaction(u32, Box<Defect>),
    #[error("found block {0} in its place; blocks must follow each other with no gap or repeat")]
    Number(u64),
    #[error(
        "it is missing, and the first block is {0}; the state cannot be rebuilt from part of a \
         ledger, so take the blocks from a peer that joined at block 0, not from a snapshot. On \
         the ordered scheme, you can instead start from that snapshot"
    )]
    LateStart(u64),
    #[error(
        "its previous hash is {found}, but the block before it has hash {expected}; this is a \
         fork, or a block of another ledger"
    )]
    Fork { expected: Hash, found: Hash },
    #[error("its transactions do not match the data hash in its header; the block is damaged")]
    DataHash,
    #[error("it belongs to channel \"{}\", not \"{}\"", excerpt(found), excerpt(expected))]
    Channel { expected: String, found: String },
    #[error(
        "it has no validation flags, so it is an orderer's copy, which does not show which \
         transactions are valid; fetch it from a peer"
    )]
    Unvalidated,
    #[error("it has {flags} validation flags for {transactions} transactions")]
    FlagCount { flags: usize, transactions: usize },
}

impl Defect {
    /// `place` names the file or peer, and the block or line.
    pub(crate) fn at(self, place: impl Display) -> Error {
        let message = format!("{place}: {self}");
        match self {
            Self::Io(_) => Error::Unreadable(message),
            Self::Cut => Error::Incomplete(message),
            _ => Error::Invalid(message),
        }
    }

    pub(crate) fn out_of_order(expected: u64, found: u64) -> Self {
        if expected == 0 { Self::LateStart(found) } else { Self::Number(found) }
    }

    pub(crate) fn in_transaction(self, index: u32) -> Self {
        match self {
            Self::Channel { .. } => self,
            // The data hash matched, so waiting for more bytes would not help.
            Self::Cut => Self::Malformed("a field runs past its message").in_transaction(index),
            _ => Self::Transaction(index, Box::new(self)),
        }
    }
}
