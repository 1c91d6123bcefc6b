//! Why a read gave no answer.

use std::fmt;

use porthole_proof::{Address, Hash};

/// Why a read gave no answer. Every message is safe to print and to log.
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

impl From<porthole_board::Error> for Error {
    fn from(error: porthole_board::Error) -> Self {
        if error.is_misconfiguration() {
            Self::Settings(error.to_string())
        } else {
            Self::Ethereum(error.to_string())
        }
    }
}

pub(crate) fn list(failures: &[AgentFailure]) -> String {
    failures.iter().map(ToString::to_string).collect::<Vec<_>>().join("; ")
}

/// An agent that was asked and passed over.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct AgentFailure {
    /// Its scheme, host and port.
    pub agent: String,
    /// What went wrong.
    pub cause: String,
    /// Whether it gave a proof that does not hold, as opposed to none.
    pub invalid_proof: bool,
}

impl fmt::Display for AgentFailure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "agent {}: {}", self.agent, self.cause)
    }
}

/// Who claimed what about the earliest disputed view. The board cannot tell who is right.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Dispute {
    /// The view's ledger height.
    pub height: u64,
    /// The digest that was published.
    pub digest: Hash,
    /// The pinned members who have endorsed it.
    pub endorsers: Vec<String>,
    /// What the others say.
    pub claims: Vec<CounterClaim>,
}

/// One member's objection to a view.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct CounterClaim {
    /// Its pinned name, or else its address.
    pub member: String,
    /// `digest`, `rolling_hash` or `no_such_height`.
    pub kind: &'static str,
    /// Its own digest or rolling hash.
    pub claimed: Option<Hash>,
    /// The Ethereum block that recorded the objection.
    pub ethereum_block: u64,
}

impl CounterClaim {
    #[doc(hidden)]
    pub fn new(dispute: &porthole_board::abi::Dispute, member: String) -> Self {
        Self {
            member,
            kind: dispute.kind_name(),
            claimed: (!dispute.claimed.is_zero()).then_some(Hash(dispute.claimed.0)),
            ethereum_block: dispute.blockNumber,
        }
    }
}

impl fmt::Display for CounterClaim {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.claimed {
            Some(hash) => {
                write!(out, "{} claims {} {hash}", self.member, self.kind.replace('_', " "))
            }
            None => write!(out, "{} claims that there is no such height", self.member),
        }
    }
}

impl fmt::Display for Dispute {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "the view at height {} is disputed", self.height)?;
        match self.endorsers.as_slice() {
            [] => write!(out, "\n  a member who is not pinned claims digest {}", self.digest)?,
            [endorser] => write!(out, "\n  {endorser} claims digest {}", self.digest)?,
            endorsers => write!(out, "\n  {} claim digest {}", endorsers.join(", "), self.digest)?,
        }
        self.claims.iter().try_for_each(|claim| write!(out, "\n  {claim}"))
    }
}
