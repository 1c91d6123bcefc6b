//! Applies the peer's validation flags to a block's transactions.

use std::collections::HashSet;

use porthole_proof::Address;

use super::budget::Budget;
use super::envelope::{Envelope, Kind};
use super::{config, writes};
use crate::defect::Defect;
use crate::{Change, Transaction};

pub(super) const VALID: u8 = 0;
const NOT_VALIDATED: u8 = 254;

/// Frozen, because they enter the digest: a code that Fabric adds later keeps its `CODE_` spelling.
const CODE_NAMES: [&str; 26] = [
    "VALID",
    "NIL_ENVELOPE",
    "BAD_PAYLOAD",
    "BAD_COMMON_HEADER",
    "BAD_CREATOR_SIGNATURE",
    "INVALID_ENDORSER_TRANSACTION",
    "INVALID_CONFIG_TRANSACTION",
    "UNSUPPORTED_TX_PAYLOAD",
    "BAD_PROPOSAL_TXID",
    "DUPLICATE_TXID",
    "ENDORSEMENT_POLICY_FAILURE",
    "MVCC_READ_CONFLICT",
    "PHANTOM_READ_CONFLICT",
    "UNKNOWN_TX_TYPE",
    "TARGET_CHAIN_NOT_FOUND",
    "MARSHAL_TX_ERROR",
    "NIL_TXACTION",
    "EXPIRED_CHAINCODE",
    "CHAINCODE_VERSION_CONFLICT",
    "BAD_HEADER_EXTENSION",
    "BAD_CHANNEL_HEADER",
    "BAD_RESPONSE_PAYLOAD",
    "BAD_RWSET",
    "ILLEGAL_WRITESET",
    "INVALID_WRITESET",
    "INVALID_CHAINCODE",
];

pub(super) fn decode(
    envelopes: &[&[u8]],
    flags: &[u8],
    channel: &str,
) -> Result<Vec<Transaction>, Defect> {
    if flags.is_empty() || flags.contains(&NOT_VALIDATED) {
        return Err(Defect::Unvalidated);
    }
    if flags.len() != envelopes.len() {
        return Err(Defect::FlagCount { flags: flags.len(), transactions: envelopes.len() });
    }
    let mut budget = Budget::for_block_of(envelopes.iter().map(|envelope| envelope.len()).sum());
    let mut transactions = Vec::new();
    for (index, (envelope, &code)) in (0..).zip(envelopes.iter().zip(flags)) {
        let (id, changes) = match code {
            VALID => effect(envelope, channel, &mut budget)
                .map_err(|defect| defect.in_transaction(index))?,
            _ => (Envelope::parse(envelope).map(|parsed| parsed.id).unwrap_or_default(), vec![]),
        };
        budget.spend(2 * id.len())?;
        transactions.push(Transaction { index, id, changes });
    }
    record_outcomes(&mut transactions, flags);
    Ok(transactions)
}

fn effect(
    envelope: &[u8],
    channel: &str,
    budget: &mut Budget,
) -> Result<(String, Vec<Change>), Defect> {
    let envelope = Envelope::parse(envelope)?;
    if envelope.channel != channel {
        return Err(Defect::Channel { expected: channel.to_owned(), found: envelope.channel });
    }
    let changes = match envelope.kind {
        Kind::Config => vec![Change::Configure(config::facts(envelope.data, budget)?)],
        Kind::Endorser => writes::changes(envelope.data, budget)?,
        Kind::Other => {
            return Err(Defect::Malformed("it is flagged valid, but no peer commits its type"));
        }
    };
    Ok((envelope.id, changes))
}

/// A peer refuses an id that any earlier block used, so across blocks the first use is the only one
/// that can be valid. Within a block it compares only well-formed, endorsed transactions: a forgery
/// can take an id just ahead of its owner, who still commits. The owner's outcome is then the one
/// recorded, or a payment that went through could be proven to have failed.
fn record_outcomes(transactions: &mut [Transaction], flags: &[u8]) {
    let committed: HashSet<String> = (transactions.iter().zip(flags))
        .filter(|&(_, &code)| code == VALID)
        .map(|(transaction, _)| transaction.id.clone())
        .collect();
    for (transaction, &code) in transactions.iter_mut().zip(flags) {
        if !transaction.id.is_empty() && (code == VALID || !committed.contains(&transaction.id)) {
            let address = Address::Transaction { id: transaction.id.clone() };
            transaction.changes.reserve_exact(1);
            transaction.changes.push(Change::PutIfAbsent(address, code_name(code).into_bytes()));
        }
    }
}

fn code_name(code: u8) -> String {
    match CODE_NAMES.get(usize::from(code)) {
        Some(&name) => name.to_owned(),
        None if code == u8::MAX => "INVALID_OTHER_REASON".to_owned(),
        None => format!("CODE_{code}"),
    }
}
