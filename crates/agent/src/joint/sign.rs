//! Signs what is owed, and hands it to the exchange.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use porthole_board::joint::{JointView, SignedStatement, Statement};
use porthole_ledger::Status;
use porthole_net::{unix_now, unix_seconds};
use porthole_store::Store;
use porthole_wallet::Signer;
use tokio::sync::watch::Receiver;
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};
use tracing::{debug, info, warn};

use super::false_statements::FalseStatements;
use super::highest::Highest;
use super::hub::{Hub, unix_millis};
use crate::config::Config;
use crate::duty::Sighting;
use crate::duty::joint::Signing;
use crate::long_work::digest_unless_gone;
use crate::state::{SharedState, State};

const TICK: Duration = Duration::from_millis(100);
const SIGNER_RETRY: Duration = Duration::from_secs(5);

pub(super) struct Certifier<'a> {
    hub: &'a Hub,
    signer: Option<Signer>,
    store: Arc<Store>,
    signing: Signing,
    highest: Highest,
    started_at: u64,
    false_statements: FalseStatements<'a>,
}

impl<'a> Certifier<'a> {
    pub(super) fn new(
        config: &'a Config,
        hub: &'a Hub,
        signer: Option<Signer>,
        store: Arc<Store>,
    ) -> Result<Self> {
        let highest = Highest::load(config.store_folder())?;
        if highest.is_restored && signer.is_some() {
            warn!(
                "the store is from a backup, so no view is called current until other members show that it has caught up"
            );
        }
        let signing = Signing::new(hub.key, config.settings.publishing.clone(), highest.height);
        Ok(Self {
            hub,
            signer,
            store,
            signing,
            highest,
            started_at: unix_now(),
            false_statements: FalseStatements(config),
        })
    }

    pub(super) async fn run(mut self, source: Receiver<Status>, state: SharedState) -> Result<()> {
        loop {
            let _ = timeout(TICK, self.hub.news.notified()).await;
            let tip = source.borrow().tip;
            let Some((outline, moment)) = self.hub.outline() else { continue };
            let State { ledger_height, oldest_height, is_snapshot_unconfirmed, .. } = state.get();
            self.end_doubt_of_backup(ledger_height).await?;
            let tip = tip.filter(|_| !self.highest.is_restored);
            let sighting = tip.map(|tip| Sighting { height: tip.height, at: unix_seconds(tip.at) });
            self.signing.begin_at(oldest_height);
            self.signing.observe(&outline, moment.now_ms, ledger_height, sighting);
            let owed = self.signing.owed(&outline, &self.hub.pool(), moment);
            let signer =
                self.signer.clone().filter(|it| outline.epoch.roster.contains(&it.account()));
            let signer = signer.filter(|_| !is_snapshot_unconfirmed);
            for (height, current_at) in owed {
                let view = self.view_at(outline.epoch.id, height).await?;
                if let Some((signer, view)) = signer.as_ref().zip(view) {
                    self.sign(signer, Statement { view, current_at }).await?;
                }
            }
            let found = self.hub.pool().take_false_statements(self.hub.key);
            // It may be this agent's snapshot that is false.
            if !is_snapshot_unconfirmed {
                found.iter().for_each(|found| self.false_statements.keep(found));
            }
            let certified = self.hub.pool().best_signed_by(&outline.epoch.roster);
            state.update(|state| {
                state.certified = certified.map(|it| (it.view.height, it.current_at()))
            });
        }
    }

    /// The member may have signed higher than its backup knows, and its peer may be as old. But it
    /// signed nothing higher than what other members call current now.
    async fn end_doubt_of_backup(&mut self, stored: u64) -> Result<()> {
        if self.highest.is_restored
            && self.hub.pool().shows_caught_up(self.hub.key, self.started_at)
        {
            self.highest.is_restored = false;
            self.raise_highest(stored).await?;
            self.signing.signed(stored);
            info!(height = stored, "the restored store has caught up");
        }
        Ok(())
    }

    async fn raise_highest(&mut self, height: u64) -> Result<()> {
        self.highest.height = self.highest.height.max(height);
        let highest = self.highest.clone();
        spawn_blocking(move || highest.save()).await?
    }

    /// `None` if the height has just been pruned.
    async fn view_at(&self, epoch: u32, height: u64) -> Result<Option<JointView>> {
        let store = self.store.clone();
        let digest = spawn_blocking(move || digest_unless_gone(&store, height)).await?;
        let digest =
            digest.with_context(|| format!("cannot compute the digest at height {height}"))?;
        let Some(digest) = digest else { return Ok(None) };
        self.hub.pool().confirm(height, digest);
        Ok(Some(JointView { epoch, height, digest }))
    }

    async fn sign(&mut self, signer: &Signer, statement: Statement) -> Result<()> {
        let Statement { view, current_at } = statement;
        if view.height > self.highest.height {
            self.raise_highest(view.height).await?;
        }
        match signer.sign_for_joint_board(self.hub.domain.statement_hash(statement)).await {
            Ok(signature) => {
                debug!(view.height, %view.digest, current_at, "signed");
                self.signing.signed(view.height);
                let signed = SignedStatement { view, current_at, signature };
                self.hub.pool().add(signer.account(), signed, unix_millis());
                self.hub.announce();
            }
            Err(error) => {
                warn!(%error, "cannot sign a statement; trying again");
                sleep(SIGNER_RETRY).await;
            }
        }
        Ok(())
    }
}
