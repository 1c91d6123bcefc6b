//! Gets transactions mined, one at a time, through reorgs, outages and fee spikes.

use std::path::PathBuf;
use std::time::Duration;

use alloy_consensus::TxEip1559;
use alloy_eips::Encodable2718;
use alloy_primitives::{B256, Bytes, U128, keccak256};
use porthole_net::{Account, Cause, Head, Pinned, Rpc};
use serde_json::json;
use tokio::time::Instant;
use tracing::{info, warn};

use crate::fees::{FeeCeilings, Fees, Market};
use crate::gas::{self, Allowance};
use crate::offer::{Offers, Step};
use crate::reply::Reply;
use crate::request::{Purpose, Receipt, TransactionRequest};
use crate::{Error, Signer};

/// How long an estimate of a dispute's gas is kept. Only a fork changes it.
const DISPUTE_GAS_LIFE: Duration = Duration::from_secs(3600);
/// How many cheaper offers follow one that the account cannot put up.
const MAX_CUTS: usize = 6;

/// Sends for one key.
///
/// It counts no nonces: each comes from the chain, at the block on which the caller based its request.
/// So after a reorg, a dropped transaction or a crash, offering the request again is always right.
pub struct Sender {
    rpc: Rpc,
    signer: Signer,
    ceilings: FeeCeilings,
    bump_after: Duration,
    journal: Option<PathBuf>,
    offers: Option<Offers>,
    /// The key's nonce at one block, so that passes between blocks need not ask again.
    nonce_at: Option<(B256, u64)>,
    dispute_gas: Option<(u64, Instant)>,
}

/// The nonce of the pending offers has been used.
#[derive(Debug)]
pub struct Settled {
    /// If it was by one of them, and the node has the receipt.
    pub receipt: Option<Receipt>,
}

impl Sender {
    /// A transaction that blocks pass over for `bump_after` is offered again at higher fees.
    pub fn new(rpc: Rpc, signer: Signer, ceilings: FeeCeilings, bump_after: Duration) -> Self {
        let (journal, offers, nonce_at, dispute_gas) = (None, None, None, None);
        Self { rpc, signer, ceilings, bump_after, journal, offers, nonce_at, dispute_gas }
    }

    /// Keeps the last offer in a file, so that after a restart the next one can outbid it.
    pub fn with_journal(self, path: PathBuf) -> Self {
        Self { offers: Offers::load(&path, self.account()), journal: Some(path), ..self }
    }

    /// Its key's address.
    pub fn account(&self) -> Account {
        self.signer.account()
    }

    /// The gas to allow for a dispute on this chain.
    pub async fn dispute_gas(&mut self) -> Result<u64, Error> {
        let known = self.dispute_gas.filter(|(_, at)| at.elapsed() < DISPUTE_GAS_LIFE);
        if let Some((gas, _)) = known {
            return Ok(gas);
        }
        let gas = gas::dispute_gas(&self.rpc, self.account()).await?;
        self.dispute_gas = Some((gas, Instant::now()));
        Ok(gas)
    }

    /// Forgets the pending offers if `block` has moved past their nonce, and says so.
    pub async fn settle(&mut self, block: &Pinned) -> Result<Option<Settled>, Error> {
        let Some(pending) = self.offers.as_ref().map(|offers| offers.nonce) else {
            return Ok(None);
        };
        if self.nonce(block).await? <= pending {
            return Ok(None);
        }
        // Receipts only inform, so a node that cannot give them must not hold up the next request.
        let receipt = self.receipt().await.unwrap_or(None);
        self.forget();
        Ok(Some(Settled { receipt }))
    }

    /// Sends a transaction for `purpose`, unless an earlier offer still deserves time. It calls
    /// `request` only if it is about to sign one, and never waits for mining.
    pub async fn offer<F: Future<Output = Result<TransactionRequest, Error>>>(
        &mut self,
        block: &Pinned,
        purpose: Purpose,
        request: impl FnOnce() -> F,
    ) -> Result<(), Error> {
        let (nonce, head) = (self.nonce(block).await?, block.head());
        let known = self.offers.take().filter(|offers| offers.nonce == nonce);
        let mut offers = known.unwrap_or_else(|| Offers::new(self.account(), nonce));
        let step = offers.next_step(purpose, head, self.bump_after);
        let outcome = match step {
            Step::Wait => Ok(()),
            Step::Repeat => self.repeat(&mut offers, head).await,
            Step::Sign => self.sign_and_send(&mut offers, block, purpose, request).await,
        };
        self.offers =
            Some(offers).filter(|offers| !offers.hashes.is_empty() || offers.fees.is_some());
        if step != Step::Wait {
            self.save();
        }
        outcome
    }

    async fn repeat(&self, offers: &mut Offers, head: &Head) -> Result<(), Error> {
        let Some(signed) = &offers.signed else { return Ok(()) };
        let sent = self.rpc.broadcast(signed).await;
        let reply = Reply::of(&sent);
        offers.note_reply(reply, head);
        conclude(reply, sent)
    }

    async fn sign_and_send<F: Future<Output = Result<TransactionRequest, Error>>>(
        &mut self,
        offers: &mut Offers,
        block: &Pinned,
        purpose: Purpose,
        request: impl FnOnce() -> F,
    ) -> Result<(), Error> {
        let (head, urgent, from) = (block.head(), purpose.is_urgent(), self.account());
        let ceiling = if urgent { self.ceilings.urgent } else { self.ceilings.routine };
        if ceiling < head.base_fee {
            return Err(Error::TooDear { base_fee: head.base_fee, ceiling });
        }
        let market =
            Market { base_fee: head.base_fee, tip: self.market_tip().await?, ceiling, urgent };
        let next = offers.fees.map_or(Some(Fees::first(market)), |last| last.outbid(market));
        let mut fees = match next {
            Some(fees) => fees,
            None if offers.signed.is_some() => return self.repeat(offers, head).await,
            None => Fees::first(market),
        };
        // A dispute does not wait for a figure that it needs only if the node will not estimate.
        let dispute_gas = match self.dispute_gas {
            Some((gas, _)) if urgent => gas,
            _ => self.dispute_gas().await?,
        };
        let request = request().await?;
        let allowance = Allowance::of(&self.rpc, from, &request, head, dispute_gas).await?;
        let (mut gas, mut cuts) = (allowance.limit, 0);
        loop {
            let signed = self.sign(&request, offers.nonce, gas, fees).await?;
            let hash = keccak256(&signed);
            offers.note_hash(hash);
            let sent = self.rpc.broadcast(&signed).await;
            let reply = Reply::of(&sent);
            if reply == Reply::Unaffordable && cuts < MAX_CUTS {
                let balance = block.balance(from).await?;
                if let Some(cheaper) = cut((gas, fees), allowance, balance, head.base_fee) {
                    ((gas, fees), cuts) = (cheaper, cuts + 1);
                    continue;
                }
            }
            if !reply.is_rejection() {
                offers.replace(signed, fees, purpose, head);
                offers.note_reply(reply, head);
            }
            if reply == Reply::Accepted {
                info!(%purpose, %hash, nonce = offers.nonce, max_fee_wei = fees.max, "sent a transaction");
            }
            return conclude(reply, sent);
        }
    }

    /// The middle one of the nodes' suggestions, or the lower of two: a tip that is too low is raised
    /// later. With none, the least tip will do.
    async fn market_tip(&self) -> Result<u128, Error> {
        match self.rpc.each::<U128>("eth_maxPriorityFeePerGas", json!([])).await {
            Ok(tips) => Ok(tips.get(tips.len().saturating_sub(1) / 2).map_or(0, U128::to)),
            Err(error) if gas::is_refusal(&error) => Ok(0),
            Err(error) => Err(error.into()),
        }
    }

    async fn sign(
        &self,
        request: &TransactionRequest,
        nonce: u64,
        gas: u64,
        fees: Fees,
    ) -> Result<Bytes, Error> {
        let transaction = TxEip1559 {
            chain_id: self.rpc.chain_id(),
            nonce,
            gas_limit: gas,
            max_fee_per_gas: fees.max,
            max_priority_fee_per_gas: fees.tip,
            to: request.call.to.into(),
            input: request.call.data.clone(),
            ..TxEip1559::default()
        };
        Ok(self.signer.sign_transaction(transaction).await?.encoded_2718().into())
    }

    pub(crate) async fn nonce(&mut self, block: &Pinned) -> Result<u64, Error> {
        let hash = block.head().hash;
        if let Some((_, nonce)) = self.nonce_at.filter(|&(at, _)| at == hash) {
            return Ok(nonce);
        }
        let nonce = block.nonce(self.account()).await?;
        self.nonce_at = Some((hash, nonce));
        Ok(nonce)
    }

    /// The receipt of whichever of the pending offers was mined.
    pub(crate) async fn receipt(&self) -> Result<Option<Receipt>, Error> {
        let Some(offers) = &self.offers else { return Ok(None) };
        for hash in &offers.hashes {
            let found: Option<Receipt> =
                self.rpc.request("eth_getTransactionReceipt", json!([hash])).await?;
            if let Some(receipt) = found {
                let (block, gas): (u64, u64) = (receipt.block_number.to(), receipt.gas_used.to());
                let (purpose, succeeded) =
                    (offers.purpose.unwrap_or(Purpose::Other), receipt.succeeded());
                info!(%purpose, %hash, block, gas, succeeded, "a transaction was mined");
                return Ok(Some(receipt));
            }
        }
        Ok(None)
    }

    pub(crate) fn rpc(&self) -> &Rpc {
        &self.rpc
    }

    pub(crate) fn offers(&self) -> Option<&Offers> {
        self.offers.as_ref()
    }

    pub(crate) fn forget(&mut self) {
        self.offers = None;
        self.save();
    }

    fn save(&self) {
        let Some(path) = &self.journal else { return };
        // A full disk must not stop a dispute.
        if let Err(error) = Offers::save(self.offers.as_ref(), path) {
            warn!(%error, "cannot save the last offer");
        }
    }
}

fn conclude(reply: Reply, sent: Result<(), porthole_net::Error>) -> Result<(), Error> {
    if reply == Reply::Accepted { Ok(()) } else { Ok(sent?) }
}

/// A cheaper offer, if the account could pay for one at the base fee.
///
/// A node wants the most that a transaction could cost up front, though it would cost less. A rollup
/// adds a fee that no estimate shows, so an offer within the balance may have to shrink too.
fn cut(
    (gas, fees): (u64, Fees),
    allowance: Allowance,
    balance: u128,
    base_fee: u128,
) -> Option<(u64, Fees)> {
    let affordable = |gas: u64| balance / u128::from(gas.max(1));
    if affordable(allowance.least) <= base_fee {
        return None;
    }
    if affordable(gas) < fees.max && affordable(gas) > base_fee {
        let max = affordable(gas);
        return Some((gas, Fees { max, tip: fees.tip.min(max) }));
    }
    Some((allowance.least.midpoint(gas), fees.halfway_to(base_fee)))
}

/// Checks that a node takes transactions at all, by offering it bytes that are none.
pub async fn check_can_send(rpc: &Rpc) -> Result<(), porthole_net::Error> {
    match rpc.broadcast(&Bytes::from_static(&[2, 0xc0])).await {
        Err(error) if error.cause() == Cause::MethodDenied => Err(error),
        _ => Ok(()),
    }
}
