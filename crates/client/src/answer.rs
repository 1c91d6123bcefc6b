//! What a verified read returns.

use std::fmt;
use std::time::Duration;

use porthole_board::chained::{evidence_calldata, presence_calldata};
use porthole_board::joint::{Certificate, JointView};
use porthole_proof::{Evidence, Fact, Hash, Proof, Row};

use crate::bundle::Bundle;
use crate::failure::AgentFailure;

/// A view that meets the policy.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct View {
    /// Its position on the board.
    pub index: u32,
    /// The number of ledger blocks that it covers.
    pub height: u64,
    /// The digest of the ledger at that height.
    pub digest: Hash,
    /// The Ethereum block in which it was published.
    pub ethereum_block: u64,
    /// How long ago that was. This says nothing about how old its state is.
    pub published_ago: Duration,
    /// How long ago it was last the ledger's current state, on the word of as many members as the
    /// policy needs. `None` if too few say.
    pub age: Option<Duration>,
    /// The pinned members who have endorsed it.
    pub endorsers: Vec<String>,
    /// On a joint board, the epoch in which they signed it.
    pub epoch: Option<u32>,
    /// Whether it was found on the board. If not, as in a live or offline read, `index`,
    /// `ethereum_block` and `published_ago` are zero and mean nothing.
    pub on_board: bool,
}

impl View {
    /// With no age or endorsers yet.
    pub(crate) fn off_board(JointView { epoch, height, digest }: JointView) -> Self {
        Self {
            index: 0,
            height,
            digest,
            ethereum_block: 0,
            published_ago: Duration::ZERO,
            age: None,
            endorsers: Vec::new(),
            epoch: Some(epoch),
            on_board: false,
        }
    }
}

/// How the committee on chain differs from the pinned one. Only pinned members count regardless.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct CommitteeChange {
    /// The addresses of members who are not pinned.
    pub joined: Vec<String>,
    /// The names of pinned members whose key has left the committee.
    pub left: Vec<String>,
}

impl fmt::Display for CommitteeChange {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("the committee on chain differs from the trust file")?;
        for (what, who) in [("no longer on it", &self.left), ("not pinned", &self.joined)] {
            if !who.is_empty() {
                write!(out, "; {what}: {}", who.join(", "))?;
            }
        }
        Ok(())
    }
}

/// A verified answer from [`Client::get`](crate::Client::get).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// The proof, which holds under `view`.
    pub proof: Proof,
    /// The view.
    pub view: View,
    /// The height of a newer view that meets the policy too, under which the address may hold
    /// something else. Only [`Client::verify`](crate::Client::verify) can find one.
    pub superseded_at: Option<u64>,
    /// Set if the committee on chain is not the pinned one.
    pub committee_change: Option<CommitteeChange>,
    /// The agents that were passed over before one gave this proof.
    pub passed_over: Vec<AgentFailure>,
}

impl Answer {
    /// What the address holds, or `None` if it is proven to hold nothing.
    pub fn fact(&self) -> Option<&Fact> {
        self.proof.claim.fact()
    }

    /// `abi.encode` of the `PresenceProof` that the Solidity library `LedgerFacts` takes, or `None`
    /// for a proof of absence.
    pub fn calldata(&self) -> Option<Vec<u8>> {
        presence_calldata(&self.proof, self.view.index)
    }
}

/// What [`Client::read`](crate::Client::read) found, with the evidence that it has verified.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verified {
    /// What the ledger holds. For addresses, those that hold a fact, in the query's order: the others
    /// are proven absent. For a range, its rows in key order.
    pub rows: Vec<Row>,
    /// The evidence, which holds under `view`.
    pub evidence: Evidence,
    /// The view.
    pub view: View,
    /// The height of a newer view that meets the policy too, where an earlier one was asked for.
    pub superseded_at: Option<u64>,
    /// Set if the committee on chain is not the pinned one.
    pub committee_change: Option<CommitteeChange>,
    /// The agents that were passed over before one gave this evidence.
    pub passed_over: Vec<AgentFailure>,
    /// Whether the board is known to have been created from Porthole's code. If not, whoever
    /// deployed it is trusted too.
    pub creation_checked: bool,
    pub(crate) certificate: Option<Certificate>,
}

impl Verified {
    /// For a query of one address: what it holds, or `None` if it is proven to hold nothing.
    pub fn fact(&self) -> Option<&Fact> {
        self.rows.first().map(|row| &row.fact)
    }

    /// `abi.encode` of the proof that the Solidity library `LedgerFacts` takes. `None` for what it
    /// cannot check: several addresses, a range, absence under the RSA scheme, or absence from a
    /// tree that shows a neighbour's whole row, as no honest agent's answer for one address does.
    pub fn calldata(&self) -> Option<Vec<u8>> {
        evidence_calldata(&self.evidence, self.view.index).filter(|_| self.view.on_board)
    }

    /// On a joint board, the evidence with the signatures that were checked.
    pub fn bundle(&self) -> Option<Bundle> {
        Some(Bundle { certificate: self.certificate.clone()?, evidence: self.evidence.clone() })
    }

    /// `None` if the evidence is of a form that an [`Answer`] cannot hold.
    pub(crate) fn into_answer(self) -> Option<Answer> {
        let Self { view, superseded_at, committee_change, passed_over, .. } = self;
        let proof = self.evidence.as_proof()?.clone();
        Some(Answer { proof, view, superseded_at, committee_change, passed_over })
    }
}
