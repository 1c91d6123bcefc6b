//! The loop that lets the store forget old views.
//!
//! It has its own connections and its own thread, and no other loop waits for it.

mod horizon;

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use porthole_board::Chain;
use porthole_net::{Rpc, unix_now};
use porthole_store::{Keep, Pruned, Store};
use tokio::task::spawn_blocking;
use tokio::time::sleep;
use tracing::{info, warn};

use self::horizon::Horizon;
use crate::config::Config;
use crate::joint::Hub;
use crate::long_work::{digest_unless_gone, on_own_thread};
use crate::metrics::Metrics;
use crate::state::SharedState;

/// A copy that fails may have filled the disk first, so the tries grow further apart.
const MOST_LOOKS_TO_WAIT: u32 = 32;

struct Pruner<'a> {
    horizon: Horizon<'a>,
    store: &'a Arc<Store>,
    hub: Option<&'a Hub>,
    state: &'a SharedState,
    metrics: &'a Metrics,
    /// A client may have chosen its view at this look, and still be reading.
    last_look: Option<Look>,
}

#[derive(Clone, Copy)]
struct Look {
    /// The lowest height that was needed.
    from: u64,
    /// A time at which the store had that height.
    at: u64,
}

/// A failure leaves the store as it was, and is tried again.
pub(crate) async fn run(
    config: &Config,
    (store, hub): (&Arc<Store>, Option<&Hub>),
    state: &SharedState,
    metrics: &Metrics,
) -> Result<Infallible> {
    let Some(settings) = &config.settings.pruning else { return std::future::pending().await };
    let horizon = Horizon::new(&config.trust, settings, Chain::new(Rpc::new(&config.nodes()?)?));
    let mut pruner = Pruner { horizon, store, hub, state, metrics, last_look: None };
    let (mut last_failure, mut looks_to_wait) = (None, 1);
    loop {
        sleep(settings.check_every * looks_to_wait).await;
        let failure = pruner.pass().await.err().map(|error| format!("{error:#}"));
        if let Some(error) = &failure {
            metrics.pruning_errors.inc();
            if failure != last_failure {
                warn!(error, "cannot prune; trying again");
            }
        }
        looks_to_wait =
            if failure.is_some() { MOST_LOOKS_TO_WAIT.min(2 * looks_to_wait) } else { 1 };
        last_failure = failure;
    }
}

impl Pruner<'_> {
    async fn pass(&mut self) -> Result<()> {
        let Some(keep) = self.what_to_keep().await? else { return Ok(()) };
        let (store, started) = (self.store.clone(), Instant::now());
        let work = move || {
            // A view that is kept apart from the rest needs its tree before the blocks go.
            keep.also
                .iter()
                .try_for_each(|&height| digest_unless_gone(&store, height).map(drop))?;
            anyhow::Ok(store.prune(&keep)?)
        };
        let Pruned { bytes_before, bytes_after, oldest } = on_own_thread("pruning", work).await??;
        self.state.update(|state| (state.oldest_height, state.store_bytes) = (oldest, bytes_after));
        self.metrics.pruning_seconds.observe(started.elapsed().as_secs_f64());
        self.metrics.pruned_bytes.inc_by(bytes_before.saturating_sub(bytes_after));
        info!(oldest, bytes_before, bytes_after, "pruned the store");
        Ok(())
    }

    /// `None` if too little could be dropped.
    async fn what_to_keep(&mut self) -> Result<Option<Keep>> {
        // The watch checks first that this is the trust file's board. Then it has to go over the board
        // once more, since a view that it has yet to check needs the blocks before it.
        let Some(board) = self.state.get().board else { return Ok(None) };
        if self.last_look.is_some_and(|look| board.read_at <= look.at) {
            return Ok(None);
        }
        let last_look = self.last_look.take();
        let Some(needed) = self.horizon.look().await? else { return Ok(None) };
        let (store, settled) = (self.store.clone(), needed.settled);
        if spawn_blocking(move || store.known_digest(settled.height)).await??
            != Some(settled.digest)
        {
            return Ok(None);
        }
        let off_board = self.hub.and_then(|hub| hub.pool().lowest_in_use());
        let from = off_board.map_or(needed.from, |height| height.min(needed.from));
        self.last_look = Some(Look { from, at: unix_now() });
        let Some(from) = last_look.map(|last| last.from.min(from)) else { return Ok(None) };
        let from = from.min(board.audited_below);
        self.state.update(|state| state.prunable_height = from);

        let (store, keep) = (self.store.clone(), Keep { from, ..Keep::default() });
        if !spawn_blocking(move || store.worth_pruning(&keep)).await?? {
            return Ok(None);
        }
        Ok(Some(Keep { from, also: self.horizon.stragglers(&needed, from).await? }))
    }
}
