//! Why a read gave no answer, in types that a program can act on.

use porthole_proof::{Address, InvalidProof, InvalidQuery};

use crate::answer::CommitteeChange;
use crate::dispute::Dispute;
use crate::failure::{AgentFailure, AgentFault, list};
use crate::no_view::NoView;

/// Why a read gave no answer. Every message is safe to print and to log.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The trust file, or a file that it names, cannot be used or does not fit the board.
    #[error("{0}")]
    Settings(String),
    /// The board was not created from Porthole's code in the way that the trust file says.
    #[error("{0}")]
    ForeignBoard(String),
    /// The policy asks for more endorsements than there are pinned members.
    #[error("a collusion of {collusion} leaves nobody honest among the {pinned} pinned members")]
    #[non_exhaustive]
    Collusion {
        /// The number of members assumed to collude.
        collusion: usize,
        /// The number of pinned members.
        pinned: usize,
    },
    /// The board does not commit to this address, so it can be proven neither present nor absent.
    #[error("{0} is out of scope: the board's parameters leave it uncommitted")]
    OutOfScope(Address),
    /// No agent could answer the query: it is over a limit, or is a range that the board's scheme or
    /// scope cannot prove.
    #[error("{0}")]
    Query(InvalidQuery),
    /// The Ethereum nodes failed, or disagree.
    #[error("cannot read the board: {0}")]
    Ethereum(String),
    /// The nodes no longer keep the state of the block at which the policy reads.
    #[error("cannot read the board: {}", pruned(*depth))]
    #[non_exhaustive]
    StatePruned {
        /// How far that block is behind the latest.
        depth: u64,
    },
    /// No view meets the policy.
    #[error(
        "no view meets the policy: {reason}{}",
        committee_change.as_ref().map(|change| format!(" ({change})")).unwrap_or_default()
    )]
    #[non_exhaustive]
    NoView {
        /// Why not.
        reason: NoView,
        /// A changed committee is the likeliest cause of missing endorsements.
        committee_change: Option<CommitteeChange>,
    },
    /// A member disputes the newest view in range, or one that it is chained on.
    #[error("{0}")]
    Disputed(Box<Dispute>),
    /// The evidence given to [`Client::check`](crate::Client::check) does not hold.
    #[error("invalid proof: {0}")]
    BadEvidence(BadEvidence),
    /// No agent gave a sound proof, and at least one gave one that does not hold.
    #[error("invalid proof: {}", list(.0))]
    BadAnswer(Vec<AgentFailure>),
    /// No agent gave a proof at all.
    #[error("no agent gave a proof: {}", list(.0))]
    NoAnswer(Vec<AgentFailure>),
}

pub(crate) fn pruned(depth: u64) -> String {
    format!(
        "the node does not keep the state of {depth} blocks ago. Use one that keeps more, such as \
         an archive node, or read at a later block with --safe, --depth N or --unfinalized"
    )
}

/// Why evidence is refused.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum BadEvidence {
    #[error(transparent)]
    Invalid(#[from] InvalidProof),
    #[error("the proof's parameters are not the trust file's")]
    OtherParameters,
    #[error("the proof is about another address")]
    OtherQuery,
    #[error("the certificate is of another view")]
    OtherView,
    #[error("the certificate lacks the signatures of {needed} pinned members, for this board")]
    #[non_exhaustive]
    TooFewSignatures { needed: usize },
    #[error("it is one page of a listing, and shows nothing to be complete")]
    OnlyAPage,
    #[error("the proof is for height {found}, not {wanted}")]
    #[non_exhaustive]
    OtherHeight { found: u64, wanted: u64 },
    #[error("the board has no view at height {height}")]
    #[non_exhaustive]
    NoSuchView { height: u64 },
    #[error(
        "the board has had no view at height {height} since it resumed; to check a proof from \
         before, read at an Ethereum block of that time (--at-block)"
    )]
    #[non_exhaustive]
    NoSuchViewSinceResume { height: u64 },
}

impl ReadError {
    /// Whether the same read may succeed later with nobody doing anything. If not, it needs a
    /// person: to mend a setting, get a grant, or look into a dispute or a lie.
    pub fn may_pass(&self) -> bool {
        let is_lasting = |failure: &AgentFailure| {
            matches!(
                failure.reason,
                AgentFault::Unauthenticated
                    | AgentFault::Forbidden
                    | AgentFault::TooLarge
                    | AgentFault::Pruned
            )
        };
        match self {
            Self::NoView { reason: NoView::NoneAtHeight { .. }, .. } => false,
            Self::Ethereum(_) | Self::NoView { committee_change: None, .. } => true,
            Self::NoView { committee_change: Some(change), .. } => change.left.is_empty(),
            Self::NoAnswer(failures) => !failures.iter().all(is_lasting),
            _ => false,
        }
    }
}

impl From<NoView> for ReadError {
    fn from(reason: NoView) -> Self {
        Self::NoView { reason, committee_change: None }
    }
}

/// Not a `From`, which would make another crate's unstable type part of this one's interface.
pub(crate) fn from_board(error: porthole_board::Error) -> ReadError {
    match error {
        porthole_board::Error::ForeignCode(_) => ReadError::ForeignBoard(error.to_string()),
        _ if error.is_misconfiguration() => ReadError::Settings(error.to_string()),
        _ => ReadError::Ethereum(error.to_string()),
    }
}
