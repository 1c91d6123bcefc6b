//! What a member signs for the board.

use alloy_primitives::{B256, Bytes};
use alloy_sol_types::{Eip712Domain, SolStruct, eip712_domain};

use super::{Key, Order};
use crate::abi::{Attestation, ConflictReport, LedgerState};
use crate::{Account, Error};

/// Signs with EIP-712, for one board on one chain.
#[derive(Clone, Debug)]
pub struct Attester {
    key: Key,
    board: Account,
    domain: Eip712Domain,
}

impl Attester {
    /// Signatures are void on any other `chain_id` or `board`.
    pub fn new(key: Key, chain_id: u64, board: Account) -> Self {
        let domain = eip712_domain! {
            name: "Porthole", version: "1", chain_id: chain_id, verifying_contract: board,
        };
        Self { key, board, domain }
    }

    /// The member's address.
    pub fn account(&self) -> Account {
        self.key.account()
    }

    /// A call to `publishView`, which anyone may send.
    pub fn attest(&self, attestation: Attestation) -> Result<Order, Error> {
        let purpose = format!("attest height {}", attestation.height);
        let signature = self.sign(&attestation)?;
        Ok(Order::call(
            self.board,
            &LedgerState::publishViewCall { attestation, signature },
            purpose,
        ))
    }

    /// An urgent call to `reportViewConflict`. No `own_digest` says that there is no such height.
    pub fn dispute(
        &self,
        segment: u32,
        height: u64,
        view_digest: B256,
        own_digest: Option<B256>,
    ) -> Result<Order, Error> {
        let report = ConflictReport {
            segment,
            height,
            viewDigest: view_digest,
            ownDigest: own_digest.unwrap_or_default(),
        };
        let signature = self.sign(&report)?;
        let call = LedgerState::reportViewConflictCall { report, signature };
        let purpose = format!("dispute height {height} in segment {segment}");
        Ok(Order { urgent: true, ..Order::call(self.board, &call, purpose) })
    }

    fn sign(&self, message: &impl SolStruct) -> Result<Bytes, Error> {
        Ok(self.key.sign(&message.eip712_signing_hash(&self.domain))?.as_bytes().into())
    }
}
