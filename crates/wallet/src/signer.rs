//! Signs with any of alloy's signers, wherever it keeps its key.

use std::fmt;
use std::sync::Arc;

use alloy_consensus::{SignableTransaction, TxEip1559, TxEnvelope};
use alloy_primitives::{B256, Signature};
use porthole_board::chained::{Domain, Statement};
use porthole_board::{Call, joint};
use porthole_net::Account;

use crate::Error;

/// One key's signer. Clones share it.
#[derive(Clone)]
pub struct Signer(Arc<dyn alloy_signer::Signer + Send + Sync>);

impl Signer {
    /// Wraps a local key, or one that is kept elsewhere.
    pub fn new(signer: impl alloy_signer::Signer + Send + Sync + 'static) -> Self {
        Self(Arc::new(signer))
    }

    /// The key's address.
    pub fn account(&self) -> Account {
        self.0.address()
    }

    /// Signs something that means nothing, to learn whether it can.
    pub async fn probe(&self) -> Result<(), Error> {
        self.sign_message(b"Porthole is checking that this key can sign").await.map(drop)
    }

    /// Signs a statement, and gives the call that puts it on the board. Whoever sees that call can
    /// send it, now or later.
    pub async fn sign_statement(
        &self,
        domain: Domain,
        statement: &Statement,
    ) -> Result<Call, Error> {
        let signature = self.0.sign_hash(&domain.signing_hash(statement)).await?;
        Ok(domain.call(statement, &signature.normalized_s()))
    }

    /// Signs one of the hashes that a joint board's `Domain` gives.
    pub async fn sign_for_joint_board(
        &self,
        hash: B256,
    ) -> Result<porthole_board::Signature, Error> {
        Ok(self.0.sign_hash(&hash).await?.into())
    }

    /// Signs a report, and gives the call that puts it on a joint board.
    pub async fn sign_joint_report(
        &self,
        domain: joint::Domain,
        report: &joint::ConflictReport,
    ) -> Result<Call, Error> {
        Ok(domain.report_call(report, self.sign_for_joint_board(domain.report_hash(report)).await?))
    }

    /// As EIP-191 has it, so that the signature cannot pass for a statement's or a transaction's.
    pub(crate) async fn sign_message(&self, message: &[u8]) -> Result<Signature, Error> {
        Ok(self.0.sign_message(message).await?.normalized_s())
    }

    pub(crate) async fn sign_transaction(&self, unsigned: TxEip1559) -> Result<TxEnvelope, Error> {
        let signature = self.0.sign_hash(&unsigned.signature_hash()).await?;
        Ok(unsigned.into_signed(signature.normalized_s()).into())
    }
}

impl fmt::Debug for Signer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Signer({})", self.account())
    }
}
