//! How much gas to allow. It follows the node's estimates, since forks reprice storage severalfold.

use alloy_primitives::{Bytes, U64};
use porthole_board::Call;
use porthole_net::{Account, Cause, Error, Head, Rpc};
use serde_json::{Value, json};

use crate::request::{Purpose, TransactionRequest};

/// Osaka's cap on one transaction.
const TRANSACTION_CAP: u64 = 1 << 24;
/// For a node that gives no estimates: above a dispute's cost under any fork that has been measured.
const BLIND_DISPUTE_GAS: u64 = 1_000_000;
/// Bounds on what a node is believed about a dispute. The lower is its cost under Osaka, with a margin.
const LEAST_DISPUTE_GAS: u64 = 230_000;
const MOST_DISPUTE_GAS: u64 = 4_000_000;
/// The fresh storage slots that a board's first dispute fills.
const DISPUTE_SLOTS: u8 = 6;

fn call_params(from: Account, call: &Call) -> Value {
    let mut request = json!({ "from": from, "data": call.data });
    // Some nodes refuse a null.
    if let Some(contract) = call.to {
        request["to"] = json!(contract);
    }
    json!([request, "latest"])
}

/// The middle one of the nodes' estimates, or the higher of two. A node that gives too little, or
/// finds a revert where another does not, must not be able to spoil a dispute.
pub(crate) async fn estimate(rpc: &Rpc, from: Account, call: &Call) -> Result<u64, Error> {
    let estimates = rpc.each::<U64>("eth_estimateGas", call_params(from, call)).await?;
    Ok(estimates.get(estimates.len() / 2).map_or(0, U64::to))
}

/// Whether the node would not estimate, as opposed to being out of reach or finding a revert.
pub(crate) fn is_refusal(error: &Error) -> bool {
    matches!(error, Error::Refused { .. } | Error::Unanswered { .. })
        && error.cause() != Cause::Throttled
}

/// The gas to allow for a dispute on this chain.
///
/// A dispute cannot be estimated before there is one to sign: anyone who saw the signature could
/// send it. So this estimates creation code that fills as many slots, which costs about the same.
pub async fn dispute_gas(rpc: &Rpc, from: Account) -> Result<u64, Error> {
    const PUSH1: u8 = 0x60;
    const SSTORE: u8 = 0x55;
    let code = (0..DISPUTE_SLOTS).flat_map(|slot| [PUSH1, 1, PUSH1, slot, SSTORE]);
    match estimate(rpc, from, &Call { to: None, data: code.collect() }).await {
        Ok(gas) => Ok(with_a_quarter(gas).clamp(LEAST_DISPUTE_GAS, MOST_DISPUTE_GAS)),
        Err(Error::Reverted(_)) => Ok(BLIND_DISPUTE_GAS),
        Err(error) if is_refusal(&error) => Ok(BLIND_DISPUTE_GAS),
        Err(error) => Err(error),
    }
}

fn with_a_quarter(gas: u64) -> u64 {
    gas.saturating_add(gas / 4)
}

/// A request's gas limit, and the least that might do.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Allowance {
    pub(crate) limit: u64,
    pub(crate) least: u64,
}

impl Allowance {
    /// `dispute_gas` is the margin of anything but a dispute: by the time that a cheap endorsement
    /// is mined, it may have a conflict to record.
    pub(crate) async fn of(
        rpc: &Rpc,
        from: Account,
        request: &TransactionRequest,
        head: &Head,
        dispute_gas: u64,
    ) -> Result<Self, Error> {
        let estimated = match request.gas {
            Some(gas) => Ok(gas),
            None => estimate(rpc, from, &request.call).await,
        };
        let needed = match estimated {
            Err(error) if is_refusal(&error) && request.purpose != Purpose::Deploy => {
                return Self::blind(rpc, from, request, dispute_gas).await;
            }
            estimated => estimated?,
        };
        let (needed, wanted) = match request.purpose.is_urgent() {
            true => (
                needed.min(MOST_DISPUTE_GAS),
                with_a_quarter(needed).clamp(dispute_gas, MOST_DISPUTE_GAS),
            ),
            false => (needed, needed.saturating_add(dispute_gas)),
        };
        let caps = [Some(TRANSACTION_CAP), head.gas_limit].into_iter().flatten();
        Ok(Self { limit: caps.filter(|&cap| cap >= needed).fold(wanted, u64::min), least: needed })
    }

    async fn blind(
        rpc: &Rpc,
        from: Account,
        request: &TransactionRequest,
        dispute_gas: u64,
    ) -> Result<Self, Error> {
        let tried = rpc.each::<Bytes>("eth_call", call_params(from, &request.call)).await;
        if let Err(revert @ Error::Reverted(_)) = tried {
            return Err(revert);
        }
        let limit = if request.purpose == Purpose::Other {
            dispute_gas.saturating_mul(4)
        } else {
            dispute_gas
        };
        Ok(Self { limit, least: LEAST_DISPUTE_GAS })
    }
}
