//! What a member signs for a joint board.

use alloy_primitives::{B256, eip191_hash_message};
use alloy_sol_types::{Eip712Domain, SolStruct, eip712_domain};
use porthole_net::Account;
use porthole_proof::{Hash, hex};
use serde::{Deserialize, Serialize};

use super::bindings::abi;
use super::model::JointView;
use crate::{Call, Signature};

mod typed {
    alloy_sol_types::sol! {
        struct Statement { uint32 epoch; uint64 height; bytes32 digest; uint64 currentAt; }
        struct ConflictReport { uint32 epoch; uint64 height; bytes32 viewDigest; bytes32 ownDigest; }
    }
}

/// A member's word on its ledger at one height. It endorses that view alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Statement {
    /// The view, with the member's own digest.
    pub view: JointView,
    /// The latest time at which its ledger was no higher, or zero if it cannot tell.
    pub current_at: u64,
}

/// A statement as agents pass it on. Whose it is follows from the signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs, reason = "the fields are a statement's")]
pub struct SignedStatement {
    pub view: JointView,
    pub current_at: u64,
    #[serde(rename = "signature_hex")]
    pub signature: Signature,
}

impl SignedStatement {
    /// What is signed.
    pub fn statement(&self) -> Statement {
        Statement { view: self.view, current_at: self.current_at }
    }
}

/// A member's objection to a view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ConflictReport {
    /// One of the view's records, which the member did not sign. It is not part of what is signed.
    #[serde(skip)]
    pub index: u32,
    /// The view.
    pub view: JointView,
    /// The member's own digest, or `None` if its ledger has no such height.
    pub own_digest: Option<Hash>,
}

/// One joint board on one chain. A signature for it is void on any other.
#[derive(Clone, Copy, Debug)]
pub struct Domain {
    /// The chain.
    pub chain_id: u64,
    /// The board.
    pub board: Account,
}

impl Domain {
    /// The EIP-712 hash to sign.
    pub fn statement_hash(&self, Statement { view, current_at }: Statement) -> B256 {
        let (epoch, height, digest) = (view.epoch, view.height, view.digest.0.into());
        typed::Statement { epoch, height, digest, currentAt: current_at }
            .eip712_signing_hash(&self.eip712())
    }

    /// The EIP-712 hash to sign.
    pub fn report_hash(&self, report: &ConflictReport) -> B256 {
        let abi::JointConflictReport { epoch, height, viewDigest, ownDigest } = to_abi(report);
        typed::ConflictReport { epoch, height, viewDigest, ownDigest }
            .eip712_signing_hash(&self.eip712())
    }

    /// The EIP-191 hash that an agent signs, to be let in by the other members' until `expires_at`.
    pub fn pass_hash(&self, expires_at: u64) -> B256 {
        let (chain, board) = (self.chain_id, hex::encode(self.board));
        eip191_hash_message(format!(
            "Porthole member pass 1\nchain {chain}\nboard {board}\nexpires {expires_at}"
        ))
    }

    /// The call that puts a signed report on the board. Anyone may send it.
    pub fn report_call(&self, report: &ConflictReport, signature: Signature) -> Call {
        let (index, signature) = (report.index, signature.to_bytes().into());
        Call::new(
            self.board,
            &abi::reportViewConflictCall { index, report: to_abi(report), signature },
        )
    }

    fn eip712(&self) -> Eip712Domain {
        eip712_domain! {
            name: "Porthole", version: "2", chain_id: self.chain_id, verifying_contract: self.board,
        }
    }
}

fn to_abi(ConflictReport { view, own_digest, .. }: &ConflictReport) -> abi::JointConflictReport {
    abi::JointConflictReport {
        epoch: view.epoch,
        height: view.height,
        viewDigest: view.digest.0.into(),
        ownDigest: own_digest.unwrap_or_default().0.into(),
    }
}

#[cfg(test)]
mod tests {
    use alloy_primitives::U256;
    use serde::de::DeserializeOwned;
    use serde_json::Value;

    use super::*;

    fn read<T: DeserializeOwned>(value: &Value) -> T {
        serde_json::from_value(value.clone()).unwrap()
    }

    #[test]
    fn the_hashes_and_signatures_are_those_that_the_contract_checks() {
        let vectors: Value =
            include_str!("../../../../fixtures/joint/statement.json").parse().unwrap();
        let (of_statement, of_report) = (&vectors["statement"], &vectors["conflict_report"]);
        let view = |of: &Value, digest: &str| JointView {
            epoch: read(&of["epoch"]),
            height: read(&of["height"]),
            digest: read(&of[digest]),
        };
        let domain = Domain {
            chain_id: read(&vectors["domain"]["chain_id"]),
            board: read(&vectors["domain"]["board"]),
        };
        let statement = Statement {
            view: view(of_statement, "digest"),
            current_at: read(&of_statement["current_at"]),
        };
        let own_digest = read(&of_report["own_digest"]);
        let report = ConflictReport { index: 0, view: view(of_report, "view_digest"), own_digest };
        for (hash, vector) in [
            (domain.statement_hash(statement), of_statement),
            (domain.report_hash(&report), of_report),
        ] {
            assert_eq!(hash, read::<B256>(&vector["hash"]));
            let signature: Signature = read(&vector["signature"]);
            assert_eq!(signature.signer(&hash), Some(read(&vectors["address"])));

            // Its twin with a high s recovers the same key, and the board would refuse it.
            let plain = alloy_primitives::Signature::from_raw(&signature.to_bytes()).unwrap();
            let order: U256 = "0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141"
                .parse()
                .unwrap();
            let twin = alloy_primitives::Signature::new(plain.r(), order - plain.s(), !plain.v());
            assert_eq!(Signature::from_bytes(&twin.as_bytes()), None);
        }
    }
}
