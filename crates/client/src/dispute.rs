//! The evidence of a dispute.

use std::fmt;

use porthole_board::{Board, ChainState, Objection, View};
use porthole_proof::Hash;

use crate::trust::Trust;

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

/// A recorded dispute, by the `member` of that name.
pub fn counter_claim(dispute: &porthole_board::Dispute, member: String) -> CounterClaim {
    let (kind, claimed) = match dispute.objection {
        Objection::Digest(hash) => ("digest", Some(hash)),
        Objection::RollingHash(hash) => ("rolling_hash", Some(hash)),
        Objection::NoSuchHeight => ("no_such_height", None),
    };
    CounterClaim { member, kind, claimed, ethereum_block: dispute.block }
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

impl Dispute {
    /// Who claims what of `view`.
    pub(crate) async fn read(
        board: &Board<'_, impl ChainState>,
        trust: &Trust,
        &View { index, height, digest, .. }: &View,
        endorsers: Vec<String>,
    ) -> Result<Self, porthole_board::Error> {
        let (first, recent) =
            tokio::try_join!(board.first_dispute_of(index), board.recent_disputes())?;
        let later = recent.into_iter().filter(|later| later.view == index && Some(*later) != first);
        let claims = first.into_iter().chain(later);
        let claims = claims.map(|claim| counter_claim(&claim, trust.name_of(claim.reporter)));
        Ok(Self { height, digest, endorsers, claims: claims.collect() })
    }
}
