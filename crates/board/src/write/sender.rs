//! Gets transactions mined, one at a time, through reorgs, outages and fee spikes.

use std::path::PathBuf;
use std::time::Duration;
use std::{fs, io};

use alloy_consensus::{SignableTransaction, TxEip1559, TxEnvelope};
use alloy_eips::Encodable2718;
use alloy_primitives::{B256, Bytes, Log, U64, U128};
use alloy_sol_types::SolCall;
use serde::{Deserialize, Serialize};
use serde_json::json;
use tokio::time::{Instant, sleep};
use tracing::{info, warn};

use super::Key;
use super::fees::{FeeCeilings, Fees};
use super::reply::Reply;
use crate::{Account, BlockTag, Error, Pinned, Rpc};

const JOURNAL_FORMAT: u32 = 1;
const MAX_JOURNAL_BYTES: usize = 64 << 10;
const MAX_GAS_MARGIN: u64 = 1_000_000;
const MAX_HASHES: usize = 64;
const POLL: Duration = Duration::from_millis(250);

/// A transaction to get mined.
#[derive(Clone, Debug)]
pub struct Order {
    /// The contract to call, or `None` to create one.
    pub to: Option<Account>,
    /// The call's data, or the creation code.
    pub data: Bytes,
    /// What it is for, in a few words.
    pub purpose: String,
    /// Whether it displaces whatever is pending, under the higher fee ceiling.
    pub urgent: bool,
}

impl Order {
    /// A routine call.
    pub fn call(contract: Account, call: &impl SolCall, purpose: impl Into<String>) -> Self {
        let data = call.abi_encode().into();
        Self { to: Some(contract), data, purpose: purpose.into(), urgent: false }
    }
}

/// A mined transaction.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Receipt {
    /// Its hash.
    pub transaction_hash: B256,
    /// The contract that it created.
    pub contract_address: Option<Account>,
    /// The events that it emitted.
    pub logs: Vec<Log>,
    status: U64,
    block_number: U64,
    gas_used: U64,
}

impl Receipt {
    /// Whether it ran to the end.
    pub fn succeeded(&self) -> bool {
        !self.status.is_zero()
    }
}

/// Everything that has been offered under one nonce.
#[derive(Serialize, Deserialize)]
struct Pending {
    format: u32,
    nonce: u64,
    fees: Option<Fees>,
    purpose: String,
    hashes: Vec<B256>,
    /// Unknown after a restart, when there is no reason to wait.
    #[serde(skip)]
    offered_at: Option<Instant>,
}

/// Sends for one key.
///
/// It counts no nonces: each comes from the chain, at the block on which the caller based its order.
/// So after a reorg, a dropped transaction or a crash, offering the order again is always right.
pub struct Sender {
    rpc: Rpc,
    key: Key,
    ceilings: FeeCeilings,
    bump_after: Duration,
    journal: Option<PathBuf>,
    pending: Option<Pending>,
}

impl Sender {
    /// A transaction that is not mined within `bump_after` is offered again at higher fees.
    pub fn new(rpc: Rpc, key: Key, ceilings: FeeCeilings, bump_after: Duration) -> Self {
        Self { rpc, key, ceilings, bump_after, journal: None, pending: None }
    }

    /// Keeps the last offer in a file, so that after a restart the next one can outbid it. Losing
    /// the file only costs some refused offers.
    pub fn with_journal(self, path: PathBuf) -> Self {
        let text = porthole_files::read_text(&path, MAX_JOURNAL_BYTES).unwrap_or_default();
        let pending = serde_json::from_str::<Pending>(&text).ok();
        let pending = pending.filter(|pending| pending.format == JOURNAL_FORMAT);
        Self { journal: Some(path), pending, ..self }
    }

    /// Forgets the pending offer if `chain` has moved past its nonce, and returns its receipt if it
    /// was the one that was mined.
    pub async fn settle(&mut self, chain: &Pinned) -> Result<Option<Receipt>, Error> {
        let Some(pending) = &self.pending else { return Ok(None) };
        if chain.nonce(self.key.account()).await? <= pending.nonce {
            return Ok(None);
        }
        // Receipts only inform, so a node that cannot give them must not hold up the next order.
        let receipt = self.receipt(pending).await.unwrap_or(None);
        self.remember(None);
        Ok(receipt)
    }

    /// Sends `order`, unless an earlier offer still deserves time. Never waits for mining.
    pub async fn offer(&mut self, chain: &Pinned, order: &Order) -> Result<(), Error> {
        let nonce = chain.nonce(self.key.account()).await?;
        let previous = self.pending.as_ref().filter(|pending| pending.nonce == nonce);
        let deserves_time = |pending: &Pending| {
            let displaced = order.urgent && pending.purpose != order.purpose;
            !displaced && pending.offered_at.is_some_and(|at| at.elapsed() < self.bump_after)
        };
        if previous.is_some_and(deserves_time) {
            return Ok(());
        }
        let tip: U128 = self.rpc.request("eth_maxPriorityFeePerGas", json!([])).await?;
        let (base_fee, last_fees) =
            (chain.head().base_fee, previous.and_then(|pending| pending.fees));
        let (gas_limit, mut ceilings) = (self.gas_limit(order).await?, self.ceilings);
        if order.urgent {
            // A node refuses an offer that the account could not pay in full, even if it would cost less.
            let affordable =
                chain.balance(self.key.account()).await? / u128::from(gas_limit.max(1));
            if affordable >= base_fee {
                ceilings.urgent = ceilings.urgent.min(affordable);
            }
        }
        let fees = Fees::offer(base_fee, tip.to(), last_fees, order.urgent, ceilings);
        if fees.max < base_fee {
            let cause =
                format!("the base fee of {base_fee} wei is above the ceiling of {}", fees.max);
            return Err(Error::Unconfirmed { purpose: order.purpose.clone(), cause });
        }
        let signed = self.sign(order, nonce, gas_limit, fees)?;
        let (hash, raw) = (*signed.tx_hash(), Bytes::from(signed.encoded_2718()));
        let sent = self.rpc.ask_all::<B256>("eth_sendRawTransaction", json!([raw]), |_| true).await;

        let reply = Reply::of(&sent);
        if reply != Reply::Rejected {
            let mut hashes = previous.map_or_else(Vec::new, |pending| pending.hashes.clone());
            if reply != Reply::NonceTaken && !hashes.contains(&hash) {
                hashes.insert(0, hash);
                hashes.truncate(MAX_HASHES);
            }
            let wait = reply == Reply::Accepted || (reply == Reply::NonceTaken && !order.urgent);
            self.remember(Some(Pending {
                format: JOURNAL_FORMAT,
                nonce,
                // An outage is no reason to pay more: the same offer goes again.
                fees: if reply == Reply::Lost { last_fees } else { Some(fees) },
                purpose: order.purpose.clone(),
                hashes,
                offered_at: wait.then(Instant::now),
            }));
        }
        if reply != Reply::Accepted {
            return sent.map(drop);
        }
        info!(purpose = order.purpose, %hash, nonce, max_fee_wei = fees.max, "sent a transaction");
        Ok(())
    }

    /// Offers `order` until it is mined, for a command that does one thing and exits.
    pub async fn confirm(&mut self, order: &Order, patience: Duration) -> Result<Receipt, Error> {
        let unconfirmed = |cause| Error::Unconfirmed { purpose: order.purpose.clone(), cause };
        let deadline = Instant::now() + patience;
        let mut cause = format!("not mined within {} s", patience.as_secs());
        self.pending = None;
        while Instant::now() < deadline {
            match self.advance(order).await {
                Ok(Some(receipt)) if receipt.succeeded() => return Ok(receipt),
                Ok(Some(receipt)) => {
                    return Err(unconfirmed(format!(
                        "transaction {} reverted",
                        receipt.transaction_hash
                    )));
                }
                Ok(None) => {}
                Err(error) if self.pending.is_none() => return Err(error),
                Err(error) => cause = error.to_string(),
            }
            sleep(POLL).await;
        }
        let latest = self.pending.as_ref().and_then(|pending| pending.hashes.first());
        let note = latest.map(|hash| format!("; look up transaction {hash} before you try again"));
        Err(unconfirmed(cause + &note.unwrap_or_default()))
    }

    /// An order such as a deployment must not run twice, so it moves on to another nonce only if no
    /// node can have taken it, as when the agent got in first with the same key.
    async fn advance(&mut self, order: &Order) -> Result<Option<Receipt>, Error> {
        let chain = self.rpc.at(BlockTag::Latest).await?;
        let nonce = chain.nonce(self.key.account()).await?;
        match &self.pending {
            Some(pending) if pending.nonce != nonce && !pending.hashes.is_empty() => {
                self.receipt(pending).await
            }
            _ => self.offer(&chain, order).await.map(|()| None),
        }
    }

    async fn receipt(&self, pending: &Pending) -> Result<Option<Receipt>, Error> {
        for hash in &pending.hashes {
            let found: Option<Receipt> =
                self.rpc.request("eth_getTransactionReceipt", json!([hash])).await?;
            if let Some(receipt) = found {
                let (block, gas): (u64, u64) = (receipt.block_number.to(), receipt.gas_used.to());
                let succeeded = receipt.succeeded();
                info!(purpose = pending.purpose, %hash, block, gas, succeeded, "a transaction was mined");
                return Ok(Some(receipt));
            }
        }
        Ok(None)
    }

    async fn gas_limit(&self, order: &Order) -> Result<u64, Error> {
        let call = json!({ "from": self.key.account(), "to": order.to, "data": order.data });
        let estimate: U64 = self.rpc.request("eth_estimateGas", json!([call, "latest"])).await?;
        let estimate: u64 = estimate.to();
        // By the time it is mined, a cheap endorsement may have a dear conflict to record.
        let margin = match order.urgent {
            true => estimate / 4,
            false => estimate.saturating_mul(3).min(MAX_GAS_MARGIN),
        };
        Ok(estimate.saturating_add(margin))
    }

    fn sign(
        &self,
        order: &Order,
        nonce: u64,
        gas_limit: u64,
        fees: Fees,
    ) -> Result<TxEnvelope, Error> {
        let transaction = TxEip1559 {
            chain_id: self.rpc.chain_id(),
            nonce,
            gas_limit,
            max_fee_per_gas: fees.max,
            max_priority_fee_per_gas: fees.tip,
            to: order.to.into(),
            input: order.data.clone(),
            ..TxEip1559::default()
        };
        let signature = self.key.sign(&transaction.signature_hash())?;
        Ok(transaction.into_signed(signature).into())
    }

    fn remember(&mut self, pending: Option<Pending>) {
        self.pending = pending;
        let Some(path) = &self.journal else { return };
        let text = serde_json::to_vec(&self.pending).map_err(io::Error::from);
        // A full disk must not stop a dispute.
        if let Err(error) = text.and_then(|text| fs::write(path, text)) {
            warn!(path = %path.display(), %error, "cannot save the last offer");
        }
    }
}
