//! Keeps one other agent and this one told of each other's statements.
//!
//! Every message carries news both ways, so it is enough that either can reach the other. And each
//! passes on what it has from members whom the other cannot hear.

use std::time::Duration;

use anyhow::{Result, anyhow};
use porthole_board::joint::MAX_SIGNERS;
use tokio::time::{Instant, sleep, timeout};
use tracing::{info, warn};

use super::hub::{Hub, unix_millis};
use super::messages::{Offer, Reply};
use super::peer::Peer;

/// How long an agent that has signed nothing new waits before it asks for news.
const POLL: Duration = Duration::from_secs(1);
const LEAST_GAP: Duration = Duration::from_millis(20);
const RETRY: Duration = Duration::from_millis(500);
/// A member that has said nothing for this long is asked about.
const SILENCE_MS: u64 = 2000;
/// A restart is no cause for a warning.
const WARN_AFTER: Duration = Duration::from_secs(10);

/// Never returns.
pub(super) async fn with(peer: &Peer, hub: &Hub) {
    let (mut versions, mut told) = (hub.version.subscribe(), Told::default());
    let (mut answered_at, mut has_warned) = (Instant::now(), false);
    loop {
        let version = *versions.borrow_and_update();
        match told.exchange(peer, hub, version).await {
            Ok(()) => {
                if std::mem::take(&mut has_warned) {
                    info!(agent = %peer.endpoint, "exchanging statements again");
                }
                answered_at = Instant::now();
                sleep(LEAST_GAP).await;
                let _ = timeout(POLL, versions.changed()).await;
            }
            Err(error) => {
                if answered_at.elapsed() > WARN_AFTER && !std::mem::replace(&mut has_warned, true) {
                    warn!(agent = %peer.endpoint, %error, "cannot exchange statements; trying again");
                }
                told = Told::default();
                sleep(RETRY).await;
            }
        }
    }
}

/// The versions of the two agents at their last exchange.
#[derive(Default)]
struct Told {
    own: Option<u32>,
    theirs: Option<u32>,
}

impl Told {
    async fn exchange(&mut self, peer: &Peer, hub: &Hub, version: u32) -> Result<()> {
        let offer = {
            let (pool, is_news) = (hub.pool(), self.own != Some(version));
            let statements = hub.key.filter(|_| is_news).map(|key| pool.latest_of(key));
            let mut silent = pool.silent_since(unix_millis().saturating_sub(SILENCE_MS));
            silent.retain(|&key| Some(key) != hub.key);
            // This agent may have dropped theirs, if it has only now entered their epoch.
            let seen = self.theirs.filter(|_| !is_news);
            Offer { statements: statements.unwrap_or_default(), silent, seen }
        };
        let reply: Reply = peer.post("v2/statements", &offer).await?;
        // If they have restarted or changed epoch, they need this agent's again.
        let has_all = self.theirs == Some(reply.version) || !offer.statements.is_empty();
        *self = Self { own: has_all.then_some(version), theirs: Some(reply.version) };
        hub.receive(&reply.statements, MAX_SIGNERS).map_err(|refused| anyhow!(refused.0))
    }
}
