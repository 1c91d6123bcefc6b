//! The errors of [`Client::get`](crate::Client::get) and its kin.

use porthole_proof::Address;

use crate::dispute::Dispute;
use crate::failure::{AgentFailure, list};
use crate::read_error::ReadError;

/// Why a read gave no answer, more coarsely than [`ReadError`]. Every message is safe to print and
/// to log.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The trust file, or a file that it names, cannot be used or does not fit the board.
    #[error("{0}")]
    Settings(String),
    /// The policy asks for more endorsements than there are pinned members.
    #[error("a collusion of {collusion} leaves nobody honest among the {pinned} pinned members")]
    Collusion {
        /// The number of members assumed to collude.
        collusion: usize,
        /// The number of pinned members.
        pinned: usize,
    },
    /// The board could not be read.
    #[error("cannot read the board: {0}")]
    Ethereum(String),
    /// No view meets the policy, for the reason given. That may change with time.
    #[error("no view meets the policy: {0}")]
    NoView(String),
    /// A member disputes the newest view in range, or one that it is chained on.
    #[error("{0}")]
    Disputed(Box<Dispute>),
    /// The board does not commit to this address, so it can be proven neither present nor absent.
    #[error("{0} is out of scope: the board's parameters leave it uncommitted")]
    OutOfScope(Address),
    /// A proof does not hold. If several agents were asked, none gave a sound one.
    #[error("invalid proof: {0}")]
    InvalidProof(String),
    /// No agent gave a proof at all.
    #[error("no agent gave a proof: {}", list(.0))]
    NoAnswer(Vec<AgentFailure>),
}

impl From<ReadError> for Error {
    fn from(error: ReadError) -> Self {
        match error {
            ReadError::Settings(cause) | ReadError::ForeignBoard(cause) => Self::Settings(cause),
            ReadError::Collusion { collusion, pinned } => Self::Collusion { collusion, pinned },
            ReadError::OutOfScope(address) => Self::OutOfScope(address),
            ReadError::Query(cause) => Self::Settings(cause.to_string()),
            ReadError::Ethereum(cause) => Self::Ethereum(cause),
            ReadError::StatePruned { depth } => Self::Ethereum(crate::read_error::pruned(depth)),
            ReadError::NoView { reason, committee_change: None } => {
                Self::NoView(reason.to_string())
            }
            ReadError::NoView { reason, committee_change: Some(change) } => {
                Self::NoView(format!("{reason} ({change})"))
            }
            ReadError::Disputed(dispute) => Self::Disputed(dispute),
            ReadError::BadEvidence(cause) => Self::InvalidProof(cause.to_string()),
            ReadError::BadAnswer(failures) => Self::InvalidProof(list(&failures)),
            ReadError::NoAnswer(failures) => Self::NoAnswer(failures),
        }
    }
}
