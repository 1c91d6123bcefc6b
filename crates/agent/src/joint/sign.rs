//! Signs what is owed, and hands it to the exchange.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use porthole_board::joint::{JointView, SignedStatement, Statement};
use porthole_files::{read_text, replace_file};
use porthole_ledger::Status;
use porthole_net::unix_seconds;
use porthole_store::Store;
use porthole_wallet::Signer;
use serde::{Deserialize, Serialize};
use tokio::sync::watch::Receiver;
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};
use tracing::{debug, warn};

use super::false_statements::FalseStatements;
use super::hub::{Hub, unix_millis};
use crate::config::Config;
use crate::duty::Sighting;
use crate::duty::joint::Signing;
use crate::state::SharedState;

const TICK: Duration = Duration::from_millis(100);
const SIGNER_RETRY: Duration = Duration::from_secs(5);
const HIGHEST_FILE: &str = "highest-signed.json";
const FORMAT: u32 = 1;

/// The highest height that the member has signed. Its peer is syncing again while it is below that.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Highest {
    format: u32,
    height: u64,
}

pub(super) struct Certifier<'a> {
    hub: &'a Hub,
    signer: Option<Signer>,
    store: Arc<Store>,
    signing: Signing,
    highest: u64,
    highest_file: PathBuf,
    false_statements: FalseStatements<'a>,
}

impl<'a> Certifier<'a> {
    pub(super) fn new(
        config: &'a Config,
        hub: &'a Hub,
        signer: Option<Signer>,
        store: Arc<Store>,
    ) -> Result<Self> {
        let (highest_file, mut highest) = (config.store_folder().join(HIGHEST_FILE), 0);
        if highest_file.exists() {
            let blame = || {
                format!(
                    "{} is damaged; remove it once the peer has caught up",
                    highest_file.display()
                )
            };
            let saved: Highest =
                serde_json::from_str(&read_text(&highest_file, 4096)?).with_context(blame)?;
            ensure!(
                saved.format == FORMAT,
                "{} has format {}",
                highest_file.display(),
                saved.format
            );
            highest = saved.height;
        }
        let signing = Signing::new(hub.key, config.settings.publishing.clone(), highest);
        Ok(Self {
            hub,
            signer,
            store,
            signing,
            highest,
            highest_file,
            false_statements: FalseStatements(config),
        })
    }

    pub(super) async fn run(mut self, source: Receiver<Status>, state: SharedState) -> Result<()> {
        loop {
            let _ = timeout(TICK, self.hub.news.notified()).await;
            let tip = source.borrow().tip;
            let Some((outline, moment)) = self.hub.outline() else { continue };
            let sighting = tip.map(|tip| Sighting { height: tip.height, at: unix_seconds(tip.at) });
            self.signing.observe(&outline, moment.now_ms, state.get().ledger_height, sighting);
            let owed = self.signing.owed(&outline, &self.hub.pool(), moment);
            let signer =
                self.signer.clone().filter(|it| outline.epoch.roster.contains(&it.account()));
            for (height, current_at) in owed {
                let view = self.view_at(outline.epoch.id, height).await?;
                if let Some(signer) = &signer {
                    self.sign(signer, Statement { view, current_at }).await?;
                }
            }
            let found = self.hub.pool().take_false_statements(self.hub.key);
            found.iter().for_each(|found| self.false_statements.keep(found));
            let certified = self.hub.pool().best_signed_by(&outline.epoch.roster);
            state.update(|state| {
                state.certified = certified.map(|it| (it.view.height, it.current_at()))
            });
        }
    }

    async fn view_at(&self, epoch: u32, height: u64) -> Result<JointView> {
        let store = self.store.clone();
        let digest = spawn_blocking(move || store.digest(height)).await?;
        let digest =
            digest.with_context(|| format!("cannot compute the digest at height {height}"))?;
        self.hub.pool().confirm(height, digest);
        Ok(JointView { epoch, height, digest })
    }

    async fn sign(&mut self, signer: &Signer, statement: Statement) -> Result<()> {
        let Statement { view, current_at } = statement;
        if view.height > self.highest {
            let json = serde_json::to_string(&Highest { format: FORMAT, height: view.height })?;
            let path = self.highest_file.clone();
            spawn_blocking(move || replace_file(&path, &json)).await??;
            self.highest = view.height;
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
