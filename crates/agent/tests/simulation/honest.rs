//! An honest member: the agent's real watcher, on a peer and a store that lag and fail.

use std::time::Duration;

use alloy_primitives::B256;
use porthole_agent::duty::{Clocks, OwnLedger, Patience, Sighting, Watcher};
use porthole_board::{Account, Attester, Order};
use porthole_proof::Hash;

use crate::chain::Block;

pub(crate) const GRACE: u64 = 600;
/// The grace is an assumption about peers, so a reachable one never lags for as long.
const LONGEST_LAG: u64 = 200;
/// The agent takes a shorter silence for the peer having been reachable throughout.
const OUTAGE: u64 = 300;

pub(crate) fn true_digest(height: u64) -> B256 {
    Hash::of(height.to_be_bytes()).0.into()
}

struct Store(u64);

impl OwnLedger for Store {
    async fn digest(&self, height: u64) -> anyhow::Result<Option<B256>> {
        Ok((height <= self.0).then(|| true_digest(height)))
    }
}

pub(crate) struct Honest {
    pub(crate) attester: Attester,
    pub(crate) peer_is_up: bool,
    /// The peer's height over time, against which claims of currency are judged.
    peer_heights: Vec<(u64, u64)>,
    caught_up_at: u64,
    sighting: Option<Sighting>,
    store: Store,
    board: Account,
    watcher: Watcher,
}

fn watcher(board: Account, attester: &Attester) -> Watcher {
    let patience = Patience {
        cover_after: Duration::from_secs(30),
        missing_height_grace: Duration::from_secs(GRACE),
        every_round: false,
    };
    Watcher::new(board, Some(attester.clone()), patience)
}

impl Honest {
    pub(crate) fn new(board: Account, attester: Attester) -> Self {
        Self {
            watcher: watcher(board, &attester),
            attester,
            peer_is_up: true,
            peer_heights: Vec::new(),
            caught_up_at: 0,
            sighting: None,
            store: Store(0),
            board,
        }
    }

    pub(crate) fn restart(&mut self) {
        (self.watcher, self.sighting) = (watcher(self.board, &self.attester), None);
    }

    /// The peer's height just before `time`.
    pub(crate) fn peer_height_before(&self, time: u64) -> u64 {
        self.peer_heights.iter().rfind(|&&(at, _)| at < time).map_or(0, |&(_, height)| height)
    }

    /// Lets the peer trail the ledger, and the store the peer, by up to the given numbers of blocks.
    pub(crate) fn follow(&mut self, now: u64, tip: u64, peer_lag: u64, store_lag: u64) {
        if !self.peer_is_up {
            return;
        }
        if self.peer_heights.last().is_some_and(|&(at, _)| now - at > OUTAGE) {
            self.caught_up_at = now;
        }
        let peer_lag = if now - self.caught_up_at > LONGEST_LAG { 0 } else { peer_lag };
        let height = self.peer_height_before(u64::MAX).max(tip.saturating_sub(peer_lag));
        if height == tip {
            self.caught_up_at = now;
        }
        self.peer_heights.push((now, height));
        self.sighting = Some(Sighting { height, at: now });
        self.store.0 = self.store.0.max(height.saturating_sub(store_lag));
    }

    pub(crate) async fn pass(&mut self, block: &Block, now: u64) -> Option<Order> {
        self.watcher.observe(now, self.store.0, self.sighting);
        let clocks = Clocks { now, block: block.timestamp };
        self.watcher.pass(block, &self.store, clocks).await.expect("a readable board").order
    }
}
