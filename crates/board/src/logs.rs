//! Finds the board's logs about one view. Only evidence and catching up need them, and a node is not
//! trusted for them: whoever uses a signature from a log checks who made it.

use std::ops::RangeInclusive;

use alloy_primitives::{B256, Bytes, U256};
use alloy_sol_types::SolEvent;
use porthole_net::{Account, BlockTag, Rpc};
use serde::Deserialize;
use serde_json::json;

use crate::Error;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Log {
    pub(crate) data: Bytes,
    pub(crate) transaction_hash: B256,
}

/// The events of type `E` about the view at `index`, in `blocks` as the board numbers them.
pub(crate) async fn find<E: SolEvent>(
    rpc: &Rpc,
    board: Account,
    index: u32,
    blocks: RangeInclusive<u64>,
) -> Result<Vec<Log>, Error> {
    let latest = *rpc.at(BlockTag::Latest).await?.head();
    // Where the board's numbers are another chain's, the node must search all of its own.
    let (from, to) = match latest.number == latest.number_in_contracts {
        true => (*blocks.start(), latest.number.min(*blocks.end())),
        false => (0, latest.number),
    };
    let filter = json!({
        "address": board,
        "topics": [E::SIGNATURE_HASH, B256::from(U256::from(index))],
        "fromBlock": BlockTag::Number(from).to_string(),
        "toBlock": BlockTag::Number(to).to_string(),
    });
    Ok(rpc.request("eth_getLogs", json!([filter])).await?)
}
