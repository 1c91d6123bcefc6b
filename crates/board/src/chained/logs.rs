//! Signatures from the transactions that a chained board's logs point to.

use std::ops::RangeInclusive;

use alloy_primitives::Bytes;
use alloy_sol_types::SolCall;
use porthole_net::{Account, Rpc};
use porthole_proof::Hash;
use serde::Deserialize;
use serde_json::json;

use super::bindings::abi;
use super::statements::{Attestation, ConflictReport, Statement};
use crate::logs::find;
use crate::state::bounded;
use crate::{Error, Signature};

/// Heartbeats add one for each member every hour, and the first of each says it all.
const MAX_TRANSACTIONS: usize = 256;
/// Both calls are of a fixed size, which is less than this.
const MAX_CALL_BYTES: usize = 1024;

#[derive(Deserialize)]
struct Transaction {
    input: Bytes,
}

/// What was signed to endorse or dispute the view at `index`, in `blocks`. A transaction may carry
/// other statements too.
pub async fn logged_statements(
    rpc: &Rpc,
    board: Account,
    index: u32,
    blocks: RangeInclusive<u64>,
) -> Result<Vec<(Statement, Signature)>, Error> {
    let (disputes, endorsements) = tokio::try_join!(
        find::<abi::ViewDisputed>(rpc, board, index, blocks.clone()),
        find::<abi::ViewEndorsed>(rpc, board, index, blocks),
    )?;
    let mut statements = Vec::new();
    for log in disputes.iter().chain(&endorsements).take(MAX_TRANSACTIONS) {
        let found: Option<Transaction> =
            rpc.request("eth_getTransactionByHash", json!([log.transaction_hash])).await?;
        let input = found.map(|found| found.input).unwrap_or_default();
        // Anyone may relay a statement through a contract, so the call can be anywhere in the input.
        let calls =
            (0..input.len()).map(|start| &input[start..input.len().min(start + MAX_CALL_BYTES)]);
        statements.extend(calls.filter_map(signed_in));
    }
    Ok(statements)
}

fn signed_in(call: &[u8]) -> Option<(Statement, Signature)> {
    let (statement, signature) = if call.starts_with(&abi::publishViewCall::SELECTOR) {
        let call = abi::publishViewCall::abi_decode_with_config(call, bounded()).ok()?;
        let signed = call.attestation;
        let attestation = Attestation {
            segment: signed.segment,
            height: signed.height,
            digest: Hash(signed.digest.0),
            basis: Hash(signed.basis.0),
            rolling_hash: Hash(signed.rollingHash.0),
            current_at: Some(signed.currentAt).filter(|&time| time != 0),
        };
        (Statement::Attestation(attestation), call.signature)
    } else if call.starts_with(&abi::reportViewConflictCall::SELECTOR) {
        let call = abi::reportViewConflictCall::abi_decode_with_config(call, bounded()).ok()?;
        let signed = call.report;
        let report = ConflictReport {
            segment: signed.segment,
            height: signed.height,
            view_digest: Hash(signed.viewDigest.0),
            own_digest: (!signed.ownDigest.is_zero()).then_some(Hash(signed.ownDigest.0)),
        };
        (Statement::Conflict(report), call.signature)
    } else {
        return None;
    };
    Some((statement, Signature::from_bytes(&signature)?))
}
