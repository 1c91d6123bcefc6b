//! The loop that reads the board and sends what is owed.

mod alerts;
mod either;
mod memory;
mod owed;
mod own_ledger;
mod purse;
mod side_file;

use std::collections::BTreeSet;
use std::sync::Arc;

use anyhow::Result;
use porthole_board::{BlockState, Chain, Question};
use porthole_client::trust::{Trust, UNCHECKED_CREATION};
use porthole_ledger::Status;
use porthole_net::{BlockTag, Cadence, Rpc, unix_now, unix_seconds};
use porthole_proof::Hash;
use porthole_store::Store;
use porthole_wallet::Sender;
use tokio::sync::watch::Receiver;
use tokio::time::{Instant, sleep_until};
use tracing::warn;

pub(crate) use self::alerts::MAX_BLOCK_AGE_SECONDS;
use self::alerts::{Alerts, Topic};
use self::either::EitherWatcher;
use self::memory::Memory;
use self::owed::Owed;
use self::own_ledger::StoredLedger;
use self::purse::Purse;
use crate::config::Config;
use crate::duty::{Clocks, Pass, PassError, Sighting};
use crate::joint::Hub;
use crate::keys::Keys;
use crate::metrics::Metrics;
use crate::state::{BoardState, SharedState};

const JOURNAL_FILE: &str = "last-offer.json";

pub(crate) struct Watch<'a> {
    trust: &'a Trust,
    chain: Chain,
    cadence: Cadence,
    /// The block of the last pass. Until there is one, the board has not been checked.
    block: Option<Arc<BlockState>>,
    /// What the last whole pass asked.
    usual_questions: Vec<Question>,
    /// Whether the last pass left nothing to do, so that the next need not hurry to a new block.
    is_idle: bool,
    ledger: StoredLedger,
    watcher: EitherWatcher,
    memory: Memory,
    /// `None` for a read replica.
    purse: Option<Purse<'a>>,
    state: SharedState,
    alerts: Alerts,
}

impl<'a> Watch<'a> {
    pub(crate) fn new(
        config: &'a Config,
        keys: Option<Keys>,
        (store, hub): (Arc<Store>, Option<Arc<Hub>>),
        state: SharedState,
        metrics: Arc<Metrics>,
    ) -> Result<Self> {
        let (trust, settings, ethereum) =
            (&config.trust, &config.settings, &config.settings.ethereum);
        let (rpc, memory) =
            (Rpc::new(&config.nodes()?)?, Memory::load(&settings.store, trust.board, &store));
        let mut watcher = EitherWatcher::new(
            config,
            keys.as_ref().map(|keys| keys.member.account()),
            memory.waits(),
            hub,
        );
        watcher.resume(memory.auditor());
        let purse = keys.map(|Keys { member, payer }| {
            let sender = Sender::new(rpc.clone(), payer, ethereum.ceilings(), ethereum.bump_after);
            let sender = sender.with_journal(settings.store.join(JOURNAL_FILE));
            Purse::new((sender, member), trust, ethereum, state.clone(), metrics.clone())
        });
        Ok(Self {
            trust,
            chain: Chain::new(rpc),
            cadence: Cadence::new(ethereum.poll_interval),
            block: None,
            usual_questions: Vec::new(),
            is_idle: false,
            ledger: StoredLedger::new(store, metrics),
            watcher,
            memory,
            purse,
            state,
            alerts: Alerts::default(),
        })
    }

    /// Returns only on an error that needs an operator. Trouble with Ethereum is waited out.
    pub(crate) async fn run(mut self, source: Receiver<Status>) -> Result<()> {
        loop {
            let tip = source.borrow().tip;
            let sighting = tip.map(|tip| Sighting { height: tip.height, at: unix_seconds(tip.at) });
            self.watcher.observe(unix_now(), self.state.get().ledger_height, sighting);
            match self.pass().await {
                Ok(()) => {}
                Err(PassError::Store(error)) => return Err(error),
                // Once the board has been read, a node that changes its story is the node's fault.
                Err(PassError::Board(error))
                    if error.is_misconfiguration() && self.block.is_none() =>
                {
                    return Err(error.into());
                }
                Err(PassError::Board(error)) => self.report_trouble(&error.to_string()),
            }
            self.memory.save(&self.watcher, self.ledger.highest());
            sleep_until(self.cadence.next_wake(Instant::now())).await;
        }
    }

    async fn pass(&mut self) -> Result<(), PassError> {
        // Between blocks, only the ledger and the clock can make something owed.
        let is_between_blocks = self.is_idle && Instant::now() < self.cadence.next_due();
        self.is_idle = false;
        if let Some(known) = self.block.clone().filter(|_| is_between_blocks)
            && self.decide(&known).await?.is_none()
        {
            self.is_idle = true;
            return Ok(());
        }
        let block = self.latest_block().await?;
        let duty = self.decide(&block).await?;
        let Some(purse) = &mut self.purse else {
            self.is_idle = true;
            return Ok(());
        };
        match purse.pay(block.block(), duty.as_ref(), &mut self.alerts).await {
            Ok(()) => self.is_idle = duty.is_none(),
            Err(error) => self.report_trouble(&error.to_string()),
        }
        Ok(())
    }

    async fn latest_block(&mut self) -> Result<Arc<BlockState>, porthole_board::Error> {
        let asked_at = Instant::now();
        let block = match &self.block {
            None => Arc::new(self.check_board().await?),
            Some(known) => match self.chain.rpc().at(BlockTag::Latest).await? {
                latest if latest.head() == known.head() => known.clone(),
                latest => {
                    let expected = BTreeSet::from_iter(
                        known.asked().into_iter().chain(self.usual_questions.clone()),
                    );
                    Arc::new(self.chain.open(latest, &Vec::from_iter(expected)).await?)
                }
            },
        };
        self.cadence.saw(block.head(), asked_at);
        Ok(self.block.insert(block).clone())
    }

    async fn check_board(&self) -> Result<BlockState, porthole_board::Error> {
        let (block, creation_checked) = self.trust.open_board(&self.chain).await?;
        if !creation_checked {
            warn!("{UNCHECKED_CREATION}");
        }
        Ok(block)
    }

    async fn decide(&mut self, block: &BlockState) -> Result<Option<Owed>, PassError> {
        let clocks = Clocks { now: unix_now(), block: block.head().timestamp };
        block.forget_asked();
        let pass = self.watcher.pass(block, &self.ledger, clocks).await?;
        // A pass that owes a dispute stops short, and a later one will want the rest again.
        if !pass.duty.as_ref().is_some_and(|duty| duty.purpose().is_urgent()) {
            self.usual_questions = block.asked();
        }
        self.state.update(|state| state.board = Some(board_state(&pass, clocks)));
        self.alerts.report(&pass, clocks, self.purse.is_some());
        Ok(pass.duty.filter(|_| !self.state.get().is_snapshot_unconfirmed))
    }

    fn report_trouble(&mut self, error: &str) {
        self.ledger.metrics.ethereum_errors.inc();
        if self.alerts.is_due(Topic::Failure(Hash::of(error))) {
            warn!(%error, "trouble with Ethereum; trying again");
        }
    }
}

fn board_state(pass: &Pass<Owed>, clocks: Clocks) -> BoardState {
    BoardState {
        read_at: clocks.now,
        block_time: clocks.block,
        height: pass.head.map_or(0, |head| head.height),
        published_at: pass.head.map(|head| head.published_at),
        is_member: pass.own.is_some(),
        claimed_at: pass.own.as_ref().and_then(|own| own.claimed_at()),
        in_step: pass.in_step,
        halted: pass.halted,
        contradicted: pass.contradicted,
        disputes: pass.disputes,
        unchecked: pass.unchecked,
        audited_below: pass.audited_below,
    }
}
