//! What can go wrong between Porthole and Ethereum.

use porthole_proof::Hash;

use crate::Account;

/// A failed read or transaction. No message holds a key, or more of a URL than its host and port.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error("no Ethereum RPC endpoint is configured: set `rpc`")]
    NoEndpoint,
    #[error("RPC {node}: {cause}")]
    Unreachable { node: String, cause: String },
    #[error("RPC {node} refused {method}: {message}")]
    Refused { node: String, method: &'static str, message: String },
    #[error("RPC {node} serves chain {found}, but `chain_id` is {expected}")]
    WrongChain { node: String, expected: u64, found: u64 },
    #[error("the contract reverted with {0}")]
    Reverted(String),
    #[error("there is no contract at {0}: check `board`, and that the node is in sync")]
    NoContract(Account),
    #[error("the answer from contract {contract} makes no sense: {cause}")]
    Nonsense { contract: Account, cause: String },
    #[error("the board has format {0}, and this version of Porthole reads format {known}", known = crate::abi::FORMAT)]
    BoardFormat(u32),
    #[error(
        "the board's parameters hash is {board}, but the trust file's parameters give {pinned}"
    )]
    WrongParameters { board: Hash, pinned: Hash },
    #[error("cannot sign: {0}")]
    Signing(String),
    #[error("{purpose}: {cause}")]
    Unconfirmed { purpose: String, cause: String },
}

impl Error {
    /// Whether the settings are at fault, so that trying again cannot help.
    pub fn is_misconfiguration(&self) -> bool {
        matches!(
            self,
            Self::NoEndpoint
                | Self::WrongChain { .. }
                | Self::BoardFormat(_)
                | Self::WrongParameters { .. }
        )
    }
}
