//! Moves blocks from the ledger's source into the store.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use porthole_ledger::{Block, Position, Source, Status};
use porthole_net::unix_seconds;
use porthole_store::Store;
use tokio::sync::watch::{Receiver, Sender};
use tokio::task::spawn_blocking;
use tokio::time::interval;
use tracing::info;

use crate::state::SharedState;

const MAX_BATCH: usize = 256;
const REPORT_EVERY: Duration = Duration::from_secs(10);

/// Follows from where the store is, and again with each renewed source. It passes the source's status
/// on, and returns only on an error that needs an operator.
pub(crate) async fn follow(
    mut renewed: Receiver<Source>,
    status: Sender<Status>,
    store: Arc<Store>,
    state: SharedState,
) -> Result<()> {
    let start = |source: Source| {
        state.update(|state| {
            state.certificate_expiry = source.certificate_expiry().map(unix_seconds)
        });
        let (height, last_hash) = store.tip()?;
        anyhow::Ok(
            source.follow(store.parameters().ledger().clone(), Position::at(height, last_hash)),
        )
    };
    let mut follower = start(renewed.borrow_and_update().clone())?;
    let mut progress = Progress { at: Instant::now(), height: state.get().ledger_height };
    let (mut received, mut tick) = (Vec::new(), interval(Duration::from_millis(250)));
    loop {
        tokio::select! {
            count = follower.blocks.recv_many(&mut received, MAX_BATCH) => {
                if count == 0 {
                    bail!("the ledger's source stopped");
                }
                // The blocks before a bad one are sound, and are kept.
                let mut blocks = Vec::new();
                let failure = received.drain(..).try_for_each(|block| block.map(|block| blocks.push(block)));
                let (height, bytes) = append(&store, blocks).await?;
                state.update(|state| (state.ledger_height, state.store_bytes) = (height, bytes));
                failure?;
            }
            Ok(()) = follower.status.changed() => {
                status.send_replace(follower.status.borrow().clone());
            }
            Ok(()) = renewed.changed() => follower = start(renewed.borrow_and_update().clone())?,
            _ = tick.tick() => {}
        }
        let status = status.borrow().clone();
        let peer_height = status.tip.map(|tip| tip.height);
        state.update(|state| {
            state.peer_connected = peer_height.is_some() && status.fault.is_none();
            state.peer_height = peer_height;
        });
        progress.report(state.get().ledger_height, peer_height);
    }
}

/// Gives the store's height and size.
async fn append(store: &Arc<Store>, blocks: Vec<Block>) -> Result<(u64, u64)> {
    let store = store.clone();
    spawn_blocking(move || {
        store.append(&blocks).and_then(|()| Ok((store.tip()?.0, store.bytes()?)))
    })
    .await?
    .context("cannot store blocks")
}

struct Progress {
    at: Instant,
    height: u64,
}

impl Progress {
    fn report(&mut self, height: u64, peer_height: Option<u64>) {
        let elapsed = self.at.elapsed();
        if elapsed < REPORT_EVERY {
            return;
        }
        let gained = height.saturating_sub(self.height);
        *self = Self { at: Instant::now(), height };
        let blocks_per_second = gained / elapsed.as_secs();
        match peer_height.map(|peer| time_left(peer.saturating_sub(height), gained, elapsed)) {
            Some(Some(left)) => {
                let time_left = humantime::format_duration(left);
                info!(height, peer_height, blocks_per_second, %time_left, "catching up");
            }
            None if gained > 0 => info!(height, blocks_per_second, "catching up"),
            _ => {}
        }
    }
}

/// At the recent rate, in whole seconds. `None` if the agent is keeping up or standing still.
fn time_left(remaining: u64, gained: u64, elapsed: Duration) -> Option<Duration> {
    let seconds = remaining.saturating_mul(elapsed.as_secs()).checked_div(gained)?;
    (seconds >= REPORT_EVERY.as_secs()).then(|| Duration::from_secs(seconds))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_estimate_follows_the_recent_rate() {
        let left = |remaining, gained| {
            time_left(remaining, gained, REPORT_EVERY).map(|left| left.as_secs())
        };
        assert_eq!([left(6000, 500), left(3, 500), left(6000, 0)], [Some(120), None, None]);
    }
}
