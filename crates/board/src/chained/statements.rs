//! What a member signs for the board.

use alloy_primitives::{B256, Signature};
use alloy_sol_types::{Eip712Domain, SolStruct, eip712_domain};
use porthole_net::Account;
use porthole_proof::Hash;
use serde::{Deserialize, Serialize};

use super::bindings::abi;
use crate::Call;

/// Chains a view onto `previous`, as the board does.
pub fn rolling_hash(previous: Hash, height: u64, digest: Hash) -> Hash {
    Hash::of([&previous.0[..], &height.to_be_bytes(), &digest.0].concat())
}

/// A member's word on its ledger at one height. It publishes, endorses or disputes a view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Attestation {
    /// The board's current segment.
    pub segment: u32,
    /// The height.
    pub height: u64,
    /// The member's own digest there.
    pub digest: Hash,
    /// The board's rolling hash before this view.
    pub basis: Hash,
    /// The rolling hash with this view, by the member's own digests.
    pub rolling_hash: Hash,
    /// The latest time at which its ledger was no higher, if it can tell.
    pub current_at: Option<u64>,
}

impl Attestation {
    /// Chained on `basis`, with no claim about time.
    pub fn new(segment: u32, height: u64, digest: Hash, basis: Hash) -> Self {
        let rolling_hash = rolling_hash(basis, height, digest);
        Self { segment, height, digest, basis, rolling_hash, current_at: None }
    }

    fn to_abi(self) -> abi::Attestation {
        abi::Attestation {
            segment: self.segment,
            height: self.height,
            digest: self.digest.0.into(),
            rollingHash: self.rolling_hash.0.into(),
            basis: self.basis.0.into(),
            currentAt: self.current_at.unwrap_or(0),
        }
    }
}

/// A member's objection to a view of any segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ConflictReport {
    /// The view's segment.
    pub segment: u32,
    /// Its height.
    pub height: u64,
    /// Its digest, so that after a reorg the report cannot hit another view.
    pub view_digest: Hash,
    /// The member's own digest, or `None` if its ledger has no such height.
    pub own_digest: Option<Hash>,
}

impl ConflictReport {
    /// Against `view`.
    pub fn new(view: &crate::View, own_digest: Option<Hash>) -> Self {
        Self { segment: view.segment, height: view.height, view_digest: view.digest, own_digest }
    }

    fn to_abi(self) -> abi::ConflictReport {
        abi::ConflictReport {
            segment: self.segment,
            height: self.height,
            viewDigest: self.view_digest.0.into(),
            ownDigest: self.own_digest.unwrap_or_default().0.into(),
        }
    }
}

/// Anything that a member signs, before it is signed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Statement {
    /// For `publishView`.
    Attestation(Attestation),
    /// For `reportViewConflict`.
    Conflict(ConflictReport),
}

/// One board on one chain. A signature for it is void on any other.
#[derive(Clone, Copy, Debug)]
pub struct Domain {
    /// The chain.
    pub chain_id: u64,
    /// The board.
    pub board: Account,
}

impl Domain {
    /// The EIP-712 hash to sign.
    pub fn signing_hash(&self, statement: &Statement) -> B256 {
        let domain: Eip712Domain = eip712_domain! {
            name: "Porthole", version: "1", chain_id: self.chain_id, verifying_contract: self.board,
        };
        match statement {
            Statement::Attestation(attestation) => {
                attestation.to_abi().eip712_signing_hash(&domain)
            }
            Statement::Conflict(report) => report.to_abi().eip712_signing_hash(&domain),
        }
    }

    /// The call that puts a signed statement on the board. Anyone may send it.
    pub fn call(&self, statement: &Statement, signature: &Signature) -> Call {
        let signature = signature.as_bytes().into();
        match statement {
            Statement::Attestation(attestation) => Call::new(
                self.board,
                &abi::publishViewCall { attestation: attestation.to_abi(), signature },
            ),
            Statement::Conflict(report) => Call::new(
                self.board,
                &abi::reportViewConflictCall { report: report.to_abi(), signature },
            ),
        }
    }
}
