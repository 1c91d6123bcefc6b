//! Why the contracts could not be read.

use porthole_net::{Account, Cause};
use porthole_proof::Hash;

use crate::kind::BoardKind;

/// A failed read. Every message is safe to print and to log.
#[derive(Clone, Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error(transparent)]
    Rpc(#[from] porthole_net::Error),
    #[error("there is no contract at {0}: check `board`, and that the node is in sync")]
    NoContract(Account),
    #[error("the answer from contract {contract} makes no sense: {cause}")]
    Nonsense { contract: Account, cause: String },
    #[error("the board has format {found}, and this version of Porthole reads formats 1 and 2")]
    Format { found: u32 },
    #[error("the board is a {found} one, and the trust file's `board_kind` does not say so")]
    OtherKind { found: BoardKind },
    #[error(
        "the board's parameters hash is {board}, but the trust file's parameters give {pinned}"
    )]
    WrongParameters { board: Hash, pinned: Hash },
    #[error(
        "the board {0} was not created from Porthole's contract code in the way that `[deployment]` \
         says. Do not trust it, unless a later version of Porthole deployed it and accepts it"
    )]
    ForeignCode(Account),
}

impl Error {
    pub(crate) fn nonsense(contract: Account, cause: &str) -> Self {
        Self::Nonsense { contract, cause: porthole_files::excerpt(cause) }
    }

    /// Whether the settings are at fault, so that waiting cannot help.
    pub fn is_misconfiguration(&self) -> bool {
        match self {
            Self::Rpc(error) => error.is_misconfiguration(),
            Self::NoContract(_) | Self::Nonsense { .. } => false,
            Self::Format { .. }
            | Self::OtherKind { .. }
            | Self::WrongParameters { .. }
            | Self::ForeignCode(_) => true,
        }
    }

    /// Whether the node lacks the state of the block that was read.
    pub fn is_missing_state(&self) -> bool {
        matches!(self, Self::Rpc(error) if error.cause() == Cause::BlockUnavailable)
    }
}
