//! Gets one request mined exactly once, for a command that does one thing and exits.

use std::time::Duration;

use alloy_primitives::B256;
use porthole_net::{BlockTag, Rpc};
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::json;
use tokio::time::{Instant, sleep};

use crate::reply::Reply;
use crate::{Error, Receipt, Sender, TransactionRequest};

const FIRST_POLL: Duration = Duration::from_millis(50);
const SLOWEST_POLL: Duration = Duration::from_secs(2);
/// A gateway may forward a transaction and then report an error. So it is looked for this long
/// before the error is believed.
const DOUBT: Duration = Duration::from_secs(2);
/// And for about three blocks if the error is not one that a node gives.
const LONG_DOUBT: Duration = Duration::from_secs(40);

/// Offers `request` until it is mined, or `patience` runs out.
///
/// A request such as a deployment must not run twice. So whatever a node answers, it moves on to
/// another nonce only once the blocks show that another transaction took this one, as when the agent
/// got in first with the same key.
pub async fn confirm(
    sender: &mut Sender,
    request: &TransactionRequest,
    patience: Duration,
) -> Result<Receipt, Error> {
    sender.forget();
    let (deadline, mut poll) = (Instant::now() + patience, FIRST_POLL);
    let mut attempt = Attempt { sender, request, searched_to: None, refused_at: None };
    let mut cause = format!("not mined within {} s", patience.as_secs());
    loop {
        match attempt.advance().await {
            Ok(Some(receipt)) if receipt.succeeded() => return Ok(receipt),
            Ok(Some(receipt)) => {
                let cause = format!("transaction {} reverted", receipt.transaction_hash);
                return Err(Error::Unconfirmed { purpose: request.purpose, cause });
            }
            Ok(None) => {}
            Err(error) if attempt.hashes().is_empty() => return Err(error),
            Err(error) => {
                cause = error.to_string();
                let reply = if let Error::Rpc(error) = error {
                    Reply::of(&Err(error))
                } else {
                    Reply::Lost
                };
                if reply == Reply::Unaffordable {
                    cause += &format!("; it is {} that pays", attempt.sender.account());
                }
                if attempt.is_hopeless(reply).await {
                    break;
                }
            }
        }
        if Instant::now() >= deadline {
            break;
        }
        sleep(poll).await;
        poll = (poll + poll / 2).min(SLOWEST_POLL);
    }
    let latest = attempt.hashes().first();
    cause.extend(latest.map(|hash| format!("; look up transaction {hash} before you try again")));
    Err(Error::Unconfirmed { purpose: request.purpose, cause })
}

struct Attempt<'a> {
    sender: &'a mut Sender,
    request: &'a TransactionRequest,
    /// No block up to this one holds any of the offers.
    searched_to: Option<u64>,
    /// Since when no pool has been known to hold any.
    refused_at: Option<Instant>,
}

impl Attempt<'_> {
    async fn advance(&mut self) -> Result<Option<Receipt>, Error> {
        let block = self.sender.rpc().at(BlockTag::Latest).await?;
        let (nonce, number) = (self.sender.nonce(&block).await?, block.head().number);
        match self.sender.offers().map(|offers| offers.nonce) {
            // The node has stepped back, and will come forward again.
            Some(offered) if nonce < offered => return Ok(None),
            Some(offered) if nonce > offered => {
                let receipt = self.sender.receipt().await?;
                if receipt.is_some() || self.is_in_a_block_up_to(number).await? {
                    return Ok(receipt);
                }
                self.sender.forget();
            }
            _ => {}
        }
        self.searched_to = Some(number);
        let request = || async { Ok(self.request.clone()) };
        self.sender.offer(&block, self.request.purpose, request).await.map(|()| None)
    }

    /// A node may give no receipt for some time after the block.
    async fn is_in_a_block_up_to(&mut self, last: u64) -> Result<bool, Error> {
        #[derive(Deserialize)]
        struct Block {
            transactions: Vec<B256>,
        }
        // From a little earlier, in case a reorg has replaced blocks that were seen.
        const OVERLAP: u64 = 3;
        const MAX_BLOCKS: u64 = 1000;
        let first = self.searched_to.unwrap_or(last).min(last).saturating_sub(OVERLAP);
        for number in (first..=last).take(MAX_BLOCKS as usize) {
            let params = json!([BlockTag::Number(number).to_string(), false]);
            let block: Block = self.sender.rpc().request("eth_getBlockByNumber", params).await?;
            if block.transactions.iter().any(|hash| self.hashes().contains(hash)) {
                return Ok(true);
            }
        }
        Ok(last - first >= MAX_BLOCKS)
    }

    /// After an error: whether nothing that was signed seems to have reached a pool.
    async fn is_hopeless(&mut self, reply: Reply) -> bool {
        let Some(offers) = self.sender.offers() else { return true };
        if offers.signed.is_some() || is_any_known(self.sender.rpc(), &offers.hashes).await {
            self.refused_at = None;
            return false;
        }
        let doubt =
            if matches!(reply, Reply::Unaffordable | Reply::Invalid) { DOUBT } else { LONG_DOUBT };
        self.refused_at.get_or_insert_with(Instant::now).elapsed() > doubt
    }

    fn hashes(&self) -> &[B256] {
        self.sender.offers().map_or(&[], |offers| &offers.hashes)
    }
}

async fn is_any_known(rpc: &Rpc, hashes: &[B256]) -> bool {
    for hash in hashes {
        let found = rpc.request::<Option<IgnoredAny>>("eth_getTransactionByHash", json!([hash]));
        if found.await.is_ok_and(|found| found.is_some()) {
            return true;
        }
    }
    false
}
