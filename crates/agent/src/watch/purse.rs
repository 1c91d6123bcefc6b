//! Pays for duties, within the limits on what other members can make this one spend.

use std::sync::Arc;
use std::time::{Duration, Instant};

use porthole_client::trust::Trust;
use porthole_net::{Head, Pinned};
use porthole_proof::Hash;
use porthole_wallet::{Error, Purpose, Sender, Signer, WEI_PER_ETH};
use tracing::{error, info, warn};

use super::alerts::{Alerts, Topic};
use super::owed::Owed;
use crate::ethereum_settings::Ethereum;
use crate::metrics::Metrics;
use crate::state::SharedState;

/// An idle agent reads its balance once in this many polls.
const POLLS_PER_BALANCE: u32 = 150;
const OFFER_WATCH: Duration = Duration::from_secs(600);

pub(super) struct Purse<'a> {
    sender: Sender,
    /// It may not be the key that `sender` pays with.
    member: Signer,
    trust: &'a Trust,
    settings: &'a Ethereum,
    state: SharedState,
    metrics: Arc<Metrics>,
    last_mined: Option<Instant>,
    last_owed: Option<Instant>,
    balance_read_at: Option<Instant>,
    /// The block at which the balance was last found to be above the reserve.
    funded_at: Option<Head>,
}

impl<'a> Purse<'a> {
    pub(super) fn new(
        (sender, member): (Sender, Signer),
        trust: &'a Trust,
        settings: &'a Ethereum,
        state: SharedState,
        metrics: Arc<Metrics>,
    ) -> Self {
        Self {
            sender,
            member,
            trust,
            settings,
            state,
            metrics,
            last_mined: None,
            last_owed: None,
            balance_read_at: None,
            funded_at: None,
        }
    }

    /// A dispute is sent before any call that it can do without.
    pub(super) async fn pay(
        &mut self,
        block: &Pinned,
        duty: Option<&Owed>,
        alerts: &mut Alerts,
    ) -> Result<(), Error> {
        self.last_owed = duty.map(|_| Instant::now()).or(self.last_owed);
        if let Some(dispute) = duty.filter(|duty| duty.purpose().is_urgent()) {
            return self.send(block, dispute, alerts).await;
        }
        // An offer that is no longer owed may never be mined, and is not watched for ever.
        if self.last_owed.is_some_and(|at| at.elapsed() < OFFER_WATCH) {
            self.settle(block).await?;
        }
        let is_rested =
            self.last_mined.is_none_or(|mined| mined.elapsed() >= self.settings.min_gap);
        let interval = self.settings.poll_interval * POLLS_PER_BALANCE;
        let is_balance_old = self.balance_read_at.is_none_or(|at| at.elapsed() > interval);
        match duty.filter(|_| is_rested) {
            // A liar chooses how many of these there are, and no client waits for them.
            Some(duty)
                if matches!(duty.purpose(), Purpose::Accuse { .. })
                    && self.read_balance(block, alerts).await? < self.settings.low_balance_eth =>
            {
                Ok(())
            }
            Some(duty) if self.has_more_than_the_reserve(block, alerts).await? => {
                self.send(block, duty, alerts).await
            }
            None if is_balance_old => self.read_balance(block, alerts).await.map(drop),
            _ => Ok(()),
        }
    }

    async fn settle(&mut self, block: &Pinned) -> Result<(), Error> {
        let Some(settled) = self.sender.settle(block).await? else { return Ok(()) };
        (self.last_mined, self.balance_read_at) = (Some(Instant::now()), None);
        if let Some(receipt) = settled.receipt {
            let outcome = if receipt.succeeded() { "succeeded" } else { "reverted" };
            self.metrics.transactions.get_or_create(&[("outcome", outcome.into())]).inc();
        }
        Ok(())
    }

    async fn has_more_than_the_reserve(
        &mut self,
        block: &Pinned,
        alerts: &mut Alerts,
    ) -> Result<bool, Error> {
        if self.funded_at == Some(*block.head()) {
            return Ok(true);
        }
        let balance_eth = self.read_balance(block, alerts).await?;
        let reserve_eth = self.settings.reserve_eth(self.sender.dispute_gas().await?);
        if balance_eth <= reserve_eth && alerts.is_due(Topic::OnlyTheReserve) {
            let account = self.sender.account();
            error!(%account, balance_eth, reserve_eth, "not attesting: what is left is kept for a dispute");
        }
        self.funded_at = (balance_eth > reserve_eth).then(|| *block.head());
        Ok(self.funded_at.is_some())
    }

    async fn read_balance(&mut self, block: &Pinned, alerts: &mut Alerts) -> Result<f64, Error> {
        let account = self.sender.account();
        let balance_eth = block.balance(account).await? as f64 / WEI_PER_ETH;
        self.balance_read_at = Some(Instant::now());
        self.state.update(|state| state.balance_eth = Some(balance_eth));
        if balance_eth < self.settings.low_balance_eth && alerts.is_due(Topic::LowBalance) {
            warn!(%account, balance_eth, "the balance is low; without funds the agent cannot dispute");
        }
        Ok(balance_eth)
    }

    async fn send(
        &mut self,
        block: &Pinned,
        duty: &Owed,
        alerts: &mut Alerts,
    ) -> Result<(), Error> {
        let purpose = duty.purpose();
        let request = || duty.request(&self.member, self.trust);
        match self.sender.offer(block, purpose, request).await {
            Err(Error::Reverts(reason)) => {
                if alerts.is_due(Topic::Failure(Hash::of(format!("{purpose} {reason}")))) {
                    info!(%purpose, reason, "not sent: the board has moved on");
                }
                Ok(())
            }
            Err(error @ Error::Signing(_)) => {
                self.state.update(|state| state.has_signing_failed = true);
                if alerts.is_due(Topic::Failure(Hash::of(format!("{purpose} {error}")))) {
                    error!(%purpose, %error, "this is owed and not sent; trying again");
                }
                Ok(())
            }
            sent => sent,
        }
    }
}
