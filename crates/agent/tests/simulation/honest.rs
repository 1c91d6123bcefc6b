//! An honest member: the agent's real watcher, on a peer and a store that lag and fail.

use std::time::Duration;

use porthole_agent::duty::{Clocks, OwnLedger, Publishing, Sighting, Waits, Watcher};
use porthole_board::Account;
use porthole_proof::Hash;
use porthole_wallet::Key;

use crate::chain::{Block, Transaction, signed};

pub(crate) const GRACE: u64 = 600;
/// The grace is an assumption about peers, so none lags for as long.
pub(crate) const LONGEST_LAG: u64 = GRACE - 100;
/// The agent counts no more than this of one silence.
pub(crate) const OUTAGE: u64 = 300;

pub(crate) fn true_digest(height: u64) -> Hash {
    Hash::of(height.to_be_bytes())
}

pub(crate) struct Store(pub(crate) u64);

impl OwnLedger for Store {
    async fn digest(&self, height: u64) -> anyhow::Result<Option<Hash>> {
        Ok((height <= self.0).then(|| true_digest(height)))
    }
}

pub(crate) struct Honest {
    pub(crate) key: Key,
    pub(crate) peer_is_up: bool,
    /// The peer's height over time, against which claims of currency are judged.
    peer_heights: Vec<(u64, u64)>,
    /// Since the peer was last at the tip, as the agent counts it.
    seconds_behind: u64,
    sighting: Option<Sighting>,
    store: Store,
    board: Account,
    watcher: Watcher,
}

fn watcher(board: Account, key: &Key, waits: Waits) -> Watcher {
    let publishing = Publishing {
        cover_after: Duration::from_secs(30),
        missing_height_grace: Duration::from_secs(GRACE),
        every_round: false,
        ..Publishing::default()
    };
    Watcher::new(board, Some(key.account()), publishing, waits)
}

impl Honest {
    pub(crate) fn new(board: Account, key: Key) -> Self {
        Self {
            watcher: watcher(board, &key, Waits::default()),
            key,
            peer_is_up: true,
            peer_heights: Vec::new(),
            seconds_behind: 0,
            sighting: None,
            store: Store(0),
            board,
        }
    }

    pub(crate) fn restart(&mut self) {
        let (waits, auditor) = (self.watcher.waits().clone(), self.watcher.auditor().clone());
        (self.watcher, self.sighting) = (watcher(self.board, &self.key, waits), None);
        // Now and then the audit's file is lost.
        if !self.store.0.is_multiple_of(3) {
            self.watcher.resume(auditor);
        }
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
        self.seconds_behind += self.peer_heights.last().map_or(0, |&(at, _)| OUTAGE.min(now - at));
        let peer_lag = if self.seconds_behind > LONGEST_LAG { 0 } else { peer_lag };
        let height = self.peer_height_before(u64::MAX).max(tip.saturating_sub(peer_lag));
        if height == tip {
            self.seconds_behind = 0;
        }
        self.peer_heights.push((now, height));
        self.sighting = Some(Sighting { height, at: now });
        self.store.0 = self.store.0.max(height.saturating_sub(store_lag));
    }

    pub(crate) async fn pass(&mut self, block: &Block, now: u64) -> Option<Transaction> {
        self.watcher.observe(now, self.store.0, self.sighting);
        let clocks = Clocks { now, block: block.timestamp };
        let pass = self.watcher.pass(block, &self.store, clocks).await.expect("a readable board");
        Some(signed(&self.key, self.board, pass.duty?.statement()).await)
    }
}
