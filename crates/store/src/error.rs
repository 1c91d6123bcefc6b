//! Why the store refused or failed.

use std::io;
use std::path::{Path, PathBuf};

use porthole_proof::ordered::prover::CannotProve;
use porthole_proof::{Hash, InvalidQuery, LedgerId, WrongSecret};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why the store refused or failed. The message holds the whole cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error("cannot use {}: {cause}", path.display())]
    File { path: PathBuf, cause: io::Error },
    #[error("the store is in use by another process")]
    InUse,
    #[error("there is no store in {}", path.display())]
    NoStore { path: PathBuf },
    #[error("there is already a store there; move its folder aside first")]
    NotEmpty,
    #[error("the store has format {found}, and this version of Porthole reads format {known}")]
    Format { found: u32, known: u32 },
    #[error("the store holds ledger {stored}, not {given}")]
    OtherLedger { stored: Box<LedgerId>, given: Box<LedgerId> },
    #[error("the store was made with other parameters: its `{setting}` is {stored}, not {given}")]
    OtherParameters { setting: String, stored: String, given: String },
    #[error("the scheme ordered-sha256 needs the members' secret")]
    NoSecret,
    #[error(transparent)]
    WrongSecret(#[from] WrongSecret),
    #[error(
        "the store is damaged: {0}; move its folder aside to rebuild it from the ledger, or to restore a backup"
    )]
    Corrupt(String),
    #[error("the store cannot be read or written: {0}")]
    Io(io::Error),
    #[error("the disk has too little room for a copy of what the store keeps")]
    NoRoom,
    #[error("the store stopped after an earlier failure to read or write, and must be reopened")]
    Stopped,
    #[error("the store's database failed: {0}")]
    Database(String),

    #[error("the store needs block {expected} next, but was given block {found}")]
    OutOfOrder { expected: u64, found: u64 },
    #[error("block 0 has hash {found}, but the parameters name genesis block {expected}")]
    Genesis { expected: Hash, found: Hash },
    #[error("block {number} does not continue the stored ledger: its previous hash differs")]
    Fork { number: u64 },
    #[error("the store cannot start from the snapshot: {0}")]
    CannotImport(&'static str),
    #[error(transparent)]
    Source(Box<dyn std::error::Error + Send + Sync>),

    #[error("height {height} is below the snapshot at height {start} that the store started from")]
    BeforeStart { height: u64, start: u64 },
    #[error("the view at height {height} has been pruned: only its digest is kept")]
    Pruned { height: u64 },
    #[error(
        "the digest at height {height} was never computed, and the blocks below height {oldest} \
         have been pruned"
    )]
    Forgotten { height: u64, oldest: u64 },
    #[error("there is no height {height}: heights start at 1, and the ledger has {tip} blocks")]
    NoSuchHeight { height: u64, tip: u64 },
    #[error("the digest at height {height} has not been computed")]
    NoDigest { height: u64 },
    #[error("the address is outside the committed scope, so nothing can be proven about it")]
    OutOfScope,
    #[error(transparent)]
    InvalidQuery(#[from] InvalidQuery),
    #[error("{}", CannotProve::TooLarge)]
    TooLarge,
    #[error("only the scheme rsa2048-sha256 has proofs of format 1")]
    NotRsa,
    #[error("{0}")]
    Visitor(io::Error),
}

pub(crate) fn naming(path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |cause| Error::File { path: path.to_owned(), cause }
}

impl Error {
    pub(crate) fn corrupt(cause: impl ToString) -> Self {
        Self::Corrupt(cause.to_string())
    }
}

impl From<CannotProve> for Error {
    fn from(error: CannotProve) -> Self {
        match error {
            CannotProve::Query(cause) => cause.into(),
            CannotProve::Secret(cause) => cause.into(),
            CannotProve::TooLarge => Self::TooLarge,
            other => Self::corrupt(other),
        }
    }
}
