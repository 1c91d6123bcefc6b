//! From a committee file to a board and its trust file.

use std::cmp::Reverse;
use std::time::Duration;

use porthole_board::committee::Governance;
use porthole_board::creation::{Founding, Origin, board_of};
use porthole_client::trust::Trust;
use porthole_net::Error as RpcError;

use crate::{CommitteeFile, Error, Purpose, Sender, TransactionRequest, confirm, gas};

/// Deploys the contracts, and waits up to `patience` for the transaction to be mined.
pub async fn deploy(
    file: &CommitteeFile,
    sender: &mut Sender,
    patience: Duration,
) -> Result<Trust, Error> {
    let founding = file.founding();
    let gas = Some(needed_gas(sender, &founding).await?);
    let receipt = confirm(
        sender,
        &TransactionRequest { call: founding.call(), purpose: Purpose::Deploy, gas },
        patience,
    )
    .await?;
    let creator = receipt.contract_address.ok_or_else(|| Error::Unconfirmed {
        purpose: Purpose::Deploy,
        cause: format!("the receipt of {} names no contract", receipt.transaction_hash),
    })?;
    Ok(file.trust(board_of(founding.kind, creator), Some(Origin::Creator(creator))))
}

/// geth estimates no more than 50 million gas, which under Glamsterdam's rules is about ten
/// founders. Beyond that, the gas is worked out from the estimates for the largest few.
async fn needed_gas(sender: &Sender, founding: &Founding) -> Result<u64, Error> {
    let estimate = async |founding: &Founding| {
        gas::estimate(sender.rpc(), sender.account(), &founding.call()).await
    };
    let refusal = match estimate(founding).await {
        Err(error) if gas::is_refusal(&error) => error,
        // Running out of gas inside the factory reads as a revert with no reason.
        Err(RpcError::Reverted(data)) if data.is_empty() => RpcError::Reverted(data),
        estimated => return Ok(estimated?),
    };
    let all = founding.members.len();
    let (Ok(one), mut few) = (estimate(&largest(founding, 1)).await, all) else {
        return Err(refusal.into());
    };
    while few > 2 {
        few = (few * 2 / 3).max(2);
        if let Ok(gas) = estimate(&largest(founding, few)).await {
            // An estimate may be 1.5% too high, which is much beside one founder's share.
            let each = gas.saturating_sub(one - one / 64) / (few as u64 - 1);
            return Ok(gas.saturating_add(each.saturating_mul((all - few) as u64)));
        }
    }
    Err(refusal.into())
}

fn largest(founding: &Founding, count: usize) -> Founding {
    let mut smaller = founding.clone();
    smaller.members.sort_by_key(|member| Reverse(member.msp_id.len() + member.public_key.len()));
    smaller.members.truncate(count);
    smaller.governance.threshold = Governance::majority(count).try_into().unwrap_or(u8::MAX);
    smaller
}
