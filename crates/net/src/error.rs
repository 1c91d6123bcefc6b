//! What can go wrong between Porthole and an Ethereum node.

use alloy_primitives::Bytes;

use crate::block::BlockTag;

/// A failed call. No message holds a header's value, or more of a URL than its host and port.
#[derive(Clone, Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error("{0}")]
    Settings(String),
    #[error("RPC {node} serves chain {found}, but `chain_id` is {expected}")]
    WrongChain { node: String, expected: u64, found: u64 },
    /// No JSON-RPC answer came, so the node may or may not have acted.
    #[error("RPC {node}: {message}")]
    Unanswered { node: String, cause: Cause, message: String },
    #[error("RPC {node} refused {method}: {message}")]
    Refused { node: String, method: &'static str, cause: Cause, message: String },
    #[error("the call reverted")]
    Reverted(Bytes),
    #[error(
        "RPC {node} answered from another block than the one asked for; use a node that honours \
         `blockHash` in eth_call"
    )]
    WrongBlock { node: String },
    #[error("the node has no {0} block")]
    NoSuchBlock(BlockTag),
    #[error("fewer than the {quorum} nodes of `rpc_quorum` agree on {subject}{}", after(.failure))]
    NoQuorum { quorum: usize, subject: &'static str, failure: Option<Box<Error>> },
}

fn after(failure: &Option<Box<Error>>) -> String {
    failure.as_ref().map_or_else(String::new, |failure| format!(" ({failure})"))
}

/// What a failure says about trying again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The provider's rate limit.
    Throttled,
    /// The node lacks the block's state: not yet, or no longer.
    BlockUnavailable,
    /// A fault that often passes.
    Outage,
    /// The node does not offer the method, or not to this caller.
    MethodDenied,
    /// The same call would fail in the same way.
    Lasting,
}

impl Cause {
    /// Whether the same call may succeed a little later.
    pub fn may_pass(self) -> bool {
        !matches!(self, Self::MethodDenied | Self::Lasting)
    }
}

impl Error {
    /// What it says about trying again.
    pub fn cause(&self) -> Cause {
        match self {
            Self::Unanswered { cause, .. } | Self::Refused { cause, .. } => *cause,
            Self::NoQuorum { failure: Some(failure), .. } => failure.cause(),
            // A sound node may answer once from the block that it is building.
            Self::WrongBlock { .. } => Cause::Outage,
            _ => Cause::Lasting,
        }
    }

    /// Whether the settings are at fault, so that waiting cannot help.
    pub fn is_misconfiguration(&self) -> bool {
        matches!(self, Self::Settings(_) | Self::WrongChain { .. })
    }

    /// Of two nodes' failures, the one to report. A reason says more than silence, and a wrong
    /// chain is final, so it is the verdict only if every node gives it.
    pub(crate) fn most_telling(earlier: Option<Self>, later: Self) -> Self {
        let rank = |error: &Self| match error {
            Self::WrongChain { .. } => 0,
            Self::Unanswered { .. } => 1,
            _ => 2,
        };
        earlier.filter(|earlier| rank(earlier) >= rank(&later)).unwrap_or(later)
    }
}
