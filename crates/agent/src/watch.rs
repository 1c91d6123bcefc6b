//! The loop that reads the board and sends what is owed.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use alloy_primitives::{B256, Bytes};
use anyhow::{Context, Result};
use porthole_board::{
    Account, Attester, BlockTag, Board, ChainState, Key, Pinned, Rpc, Sender, unix_now,
    unix_seconds,
};
use porthole_ledger::Status;
use porthole_store::Store;
use tokio::sync::watch::Receiver;
use tokio::task::spawn_blocking;
use tracing::{error, info, warn};

use crate::Config;
use crate::duty::{Clocks, OwnLedger, Pass, PassError, Sighting, Watcher};
use crate::metrics::Metrics;

pub(crate) const WEI_PER_ETH: f64 = 1e18;
pub(crate) const MAX_BLOCK_AGE_SECONDS: u64 = 300;
const JOURNAL_FILE: &str = "last-offer.json";
/// How often a condition that persists is logged again.
const REMIND_EVERY: Duration = Duration::from_secs(600);
const MAX_REMEMBERED_CALLS: usize = 32;

pub(crate) struct Watch<'a> {
    config: &'a Config,
    rpc: Rpc,
    ledger: StoredLedger,
    watcher: Watcher,
    sender: Option<(Account, Sender)>,
    /// The block of the last pass. Until there is one, the board has not been checked.
    block: Option<Arc<Remembered>>,
    last_mined: Option<Instant>,
    reminders: Reminders,
}

impl<'a> Watch<'a> {
    pub(crate) fn new(
        config: &'a Config,
        key: Option<Key>,
        store: Arc<Store>,
        metrics: Arc<Metrics>,
    ) -> Result<Self> {
        let (trust, settings) = (&config.trust, &config.settings);
        let rpc = Rpc::new(config.rpc(), trust.chain_id)?;
        let attester = key.clone().map(|key| Attester::new(key, trust.chain_id, trust.board));
        let sender = key.map(|key| {
            let (account, ethereum) = (key.account(), &settings.ethereum);
            let sender = Sender::new(rpc.clone(), key, ethereum.ceilings(), ethereum.bump_after);
            (account, sender.with_journal(settings.store.join(JOURNAL_FILE)))
        });
        Ok(Self {
            config,
            rpc,
            ledger: StoredLedger { store, metrics },
            watcher: Watcher::new(trust.board, attester, settings.publishing.clone()),
            sender,
            block: None,
            last_mined: None,
            reminders: Reminders::default(),
        })
    }

    /// Returns only on an error that needs an operator. Trouble with Ethereum is waited out.
    pub(crate) async fn run(mut self, source: Receiver<Status>) -> Result<()> {
        loop {
            let tip = source.borrow().tip;
            let sighting = tip.map(|tip| Sighting { height: tip.height, at: unix_seconds(tip.at) });
            self.watcher.observe(unix_now(), self.ledger.metrics.ledger_height.get(), sighting);
            match self.pass().await {
                Ok(()) => {}
                Err(PassError::Store(error)) => return Err(error),
                // Once the board has been read, a node that changes its story is the node's fault.
                Err(PassError::Board(error))
                    if error.is_misconfiguration() && self.block.is_none() =>
                {
                    return Err(error.into());
                }
                Err(PassError::Board(error)) => {
                    self.ledger.metrics.ethereum_errors.inc();
                    if self.reminders.due(&error.to_string()) {
                        warn!(%error, "trouble with Ethereum; trying again");
                    }
                }
            }
            tokio::time::sleep(self.config.settings.ethereum.poll_interval).await;
        }
    }

    async fn pass(&mut self) -> Result<(), PassError> {
        let latest = self.rpc.at(BlockTag::Latest).await?;
        if self.block.is_none() {
            Board::new(&latest, self.config.trust.board)
                .check(&self.config.trust.parameters)
                .await?;
        }
        let same = self.block.take().filter(|block| block.chain.head() == latest.head());
        let is_new = same.is_none();
        let block = same
            .unwrap_or_else(|| Arc::new(Remembered { chain: latest, answers: Mutex::default() }));
        self.block = Some(block.clone());

        let clocks = Clocks { now: unix_now(), block: block.chain.head().timestamp };
        let pass = self.watcher.pass(&*block, &self.ledger, clocks).await?;
        self.record(&pass, clocks);
        let sent = self.send(&block.chain, &pass).await;
        if is_new || sent.is_err() {
            self.read_gauges(&block).await?;
        }
        Ok(sent?)
    }

    async fn send(&mut self, chain: &Pinned, pass: &Pass) -> Result<(), porthole_board::Error> {
        let Some((account, sender)) = &mut self.sender else { return Ok(()) };
        if let Some(receipt) = sender.settle(chain).await? {
            let outcome = if receipt.succeeded() { "succeeded" } else { "reverted" };
            self.ledger.metrics.transactions.get_or_create(&[("outcome", outcome.into())]).inc();
            self.last_mined = Some(Instant::now());
        }
        let Some(order) = &pass.order else { return Ok(()) };
        // Other members decide how often there is something to attest. They must not be able to spend
        // this one's funds at will, least of all those for a dispute.
        if !order.urgent {
            let ethereum = &self.config.settings.ethereum;
            if self.last_mined.is_some_and(|mined| mined.elapsed() < ethereum.min_gap) {
                return Ok(());
            }
            let balance_eth = chain.balance(*account).await? as f64 / WEI_PER_ETH;
            if balance_eth <= ethereum.dispute_reserve_eth {
                self.ledger.metrics.balance.set(balance_eth);
                if self.reminders.due("reserve") {
                    error!(%account, balance_eth, "not attesting: what is left is kept for a dispute");
                }
                return Ok(());
            }
        }
        match sender.offer(chain, order).await {
            Err(porthole_board::Error::Reverted(reason)) => {
                if self.reminders.due(&format!("{} {reason}", order.purpose)) {
                    info!(purpose = order.purpose, reason, "not sent: the board has moved on");
                }
                Ok(())
            }
            sent => sent,
        }
    }

    fn record(&mut self, pass: &Pass, clocks: Clocks) {
        let metrics = &self.ledger.metrics;
        metrics.last_pass.set(clocks.now);
        metrics.block_time.set(clocks.block);
        metrics.board_height.set(pass.head.as_ref().map_or(0, |head| head.height));
        metrics.view_published.set(pass.head.as_ref().map_or(0, |head| head.timestamp));
        metrics.claimed.set(pass.claimed_at.unwrap_or(0));
        metrics.member.set(pass.claimed_at.is_some().into());
        metrics.in_step.set(pass.in_step.into());
        metrics.halted.set(pass.halted.into());
        metrics.contradicted.set(pass.contradicted.into());
        let gap_seconds = clocks.now.abs_diff(clocks.block);
        if gap_seconds > MAX_BLOCK_AGE_SECONDS && self.reminders.due("stale") {
            warn!(
                gap_seconds,
                "Ethereum's latest block is far from this clock: the node is stuck or the clock is wrong"
            );
        }
        if pass.contradicted && self.reminders.due("contradicted") {
            error!("a view on the board differs from this ledger; see `porthole board`");
        }
        if pass.halted && self.reminders.due("halted") {
            error!("the board is disputed, and stays halted until the committee resumes it");
        }
        if self.sender.is_some() && pass.claimed_at.is_none() && self.reminders.due("outsider") {
            warn!("this agent's key is not on the committee, so it publishes nothing");
        }
    }

    async fn read_gauges(&mut self, block: &Remembered) -> Result<(), porthole_board::Error> {
        let metrics = &self.ledger.metrics;
        metrics
            .disputes
            .set(Board::new(block, self.config.trust.board).dispute_count().await?.into());
        let Some((account, _)) = self.sender else { return Ok(()) };
        let balance_eth = block.chain.balance(account).await? as f64 / WEI_PER_ETH;
        metrics.balance.set(balance_eth);
        if balance_eth < self.config.settings.ethereum.low_balance_eth
            && self.reminders.due("balance")
        {
            warn!(%account, balance_eth, "the balance is low; without funds the agent cannot dispute");
        }
        Ok(())
    }
}

struct StoredLedger {
    store: Arc<Store>,
    metrics: Arc<Metrics>,
}

impl OwnLedger for StoredLedger {
    async fn digest(&self, height: u64) -> Result<Option<B256>> {
        let (store, metrics) = (self.store.clone(), self.metrics.clone());
        let digest = spawn_blocking(move || {
            let known = store.known_digest(height)?;
            if known.is_some() || height > store.tip()?.0 {
                return Ok(known);
            }
            let started = Instant::now();
            let digest = store.digest(height)?;
            metrics.digest_seconds.observe(started.elapsed().as_secs_f64());
            info!(height, %digest, "computed a digest");
            anyhow::Ok(Some(digest))
        });
        let digest = digest
            .await?
            .with_context(|| format!("cannot compute the digest at height {height}"))?;
        Ok(digest.map(|digest| digest.0.into()))
    }
}

/// A block's state never changes, so passes between blocks need not ask the node again.
struct Remembered {
    chain: Pinned,
    answers: Mutex<HashMap<(Account, Bytes), Bytes>>,
}

impl ChainState for Remembered {
    async fn call(&self, contract: Account, data: Bytes) -> Result<Bytes, porthole_board::Error> {
        let question = (contract, data.clone());
        if let Some(answer) =
            self.answers.lock().ok().and_then(|known| known.get(&question).cloned())
        {
            return Ok(answer);
        }
        let answer = self.chain.call(contract, data).await?;
        if let Ok(mut known) = self.answers.lock()
            && known.len() < MAX_REMEMBERED_CALLS
        {
            known.insert(question, answer.clone());
        }
        Ok(answer)
    }
}

/// Keeps a condition that every pass meets from flooding the log.
#[derive(Default)]
struct Reminders(HashMap<String, Instant>);

impl Reminders {
    const MAX_TOPICS: usize = 256;

    fn due(&mut self, topic: &str) -> bool {
        self.0.retain(|_, logged| logged.elapsed() < REMIND_EVERY);
        if self.0.contains_key(topic) {
            return false;
        }
        if self.0.len() == Self::MAX_TOPICS {
            self.0.clear();
        }
        self.0.insert(topic.to_owned(), Instant::now());
        true
    }
}
