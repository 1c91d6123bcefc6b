//! An honest member: the agent's real decisions, on a peer and a store that lag, fail and start over.

use std::time::Duration;

use porthole_agent::duty::joint::{
    FalseStatement, JointDuty, JointPass, JointWatcher, Moment, Outline, Pool, Signing,
};
use porthole_agent::duty::{Clocks, Publishing, Sighting, Waits};
use porthole_board::joint::{Domain, JointView};
use porthole_wallet::Key;
use rand::Rng;
use rand::rngs::StdRng;

use super::statements::{Said, sign};
use crate::chain::{Block, Transaction};
use crate::honest::{GRACE, LONGEST_LAG, OUTAGE, Store, true_digest};

#[derive(Default)]
pub(super) struct Peer {
    pub(super) is_down: bool,
    height: u64,
    is_syncing: bool,
    asked_at: Option<u64>,
    /// Since it was last at the tip, as the agent counts it.
    seconds_behind: u64,
}

impl Peer {
    /// Its height now. With no `faults`, that is the tip.
    fn ask(&mut self, now: u64, tip: u64, faults: Option<&mut StdRng>) -> u64 {
        self.seconds_behind += self.asked_at.replace(now).map_or(0, |at| OUTAGE.min(now - at));
        self.height = match faults.filter(|_| self.seconds_behind <= LONGEST_LAG) {
            Some(rng) if self.is_syncing => tip.min(self.height + rng.gen_range(0..6)),
            Some(rng) => self.height.max(tip.saturating_sub(lag(rng))),
            None => tip,
        };
        if self.height == tip {
            (self.seconds_behind, self.is_syncing) = (0, false);
        }
        self.height
    }

    /// It loses the ledger, and fetches it again.
    pub(super) fn resync(&mut self) {
        (self.height, self.is_syncing) = (0, true);
    }
}

fn lag(rng: &mut StdRng) -> u64 {
    if rng.gen_bool(0.25) { rng.gen_range(1..12) } else { 0 }
}

/// What a restart loses.
struct Process {
    pool: Pool,
    signing: Signing,
    watcher: JointWatcher,
    /// With the time at which its block was first seen.
    outline: Option<(Outline, u64)>,
    sighting: Option<Sighting>,
}

impl Process {
    fn start(domain: Domain, key: &Key, highest: u64, waits: Waits) -> Self {
        let publishing = Publishing {
            cover_after: Duration::from_secs(10),
            missing_height_grace: Duration::from_secs(GRACE),
            refresh_after: Duration::from_secs(30),
            ..Publishing::default()
        };
        let key = Some(key.account());
        Self {
            pool: Pool::default(),
            signing: Signing::new(key, publishing.clone(), highest),
            watcher: JointWatcher::new(domain.board, key, publishing, waits),
            outline: None,
            sighting: None,
        }
    }
}

pub(super) struct Member {
    pub(super) key: Key,
    pub(super) peer: Peer,
    /// Whether its last pass left a record that it may yet dispute.
    pub(super) is_waiting: bool,
    domain: Domain,
    store: Store,
    highest_signed: u64,
    /// Its peer's answers, less those that it knew to be behind. Claims of currency are judged by them.
    sound_sightings: Vec<Sighting>,
    process: Process,
}

impl Member {
    pub(super) fn new(domain: Domain, key: Key) -> Self {
        Self {
            process: Process::start(domain, &key, 0, Waits::default()),
            key,
            peer: Peer::default(),
            is_waiting: false,
            domain,
            store: Store(0),
            highest_signed: 0,
            sound_sightings: Vec::new(),
        }
    }

    pub(super) fn restart(&mut self) {
        let watcher = &self.process.watcher;
        let (waits, auditor) = (watcher.waits().clone(), watcher.auditor().clone());
        self.process = Process::start(self.domain, &self.key, self.highest_signed, waits);
        // Now and then the audit's file is lost.
        if !self.store.0.is_multiple_of(3) {
            self.process.watcher.resume(auditor);
        }
    }

    /// Only the highest height that it signed is left.
    pub(super) fn start_from_nothing(&mut self) {
        self.peer.resync();
        self.store = Store(0);
        self.process =
            Process::start(self.domain, &self.key, self.highest_signed, Waits::default());
    }

    /// Whether at `time`, or later, it had seen the ledger no higher than `height`.
    pub(super) fn was_no_higher(&self, height: u64, time: u64) -> bool {
        time == 0 || self.sound_sightings.iter().any(|it| it.at >= time && it.height <= height)
    }

    pub(super) fn pool(&self) -> &Pool {
        &self.process.pool
    }

    pub(super) fn hear(&mut self, (signer, statement): Said, now: u64) {
        if self.process.pool.lacks(&statement) {
            self.process.pool.add(signer, statement, now * 1000);
        }
    }

    pub(super) fn follow_ledger(&mut self, now: u64, tip: u64, mut faults: Option<&mut StdRng>) {
        if self.peer.is_down {
            return;
        }
        let height = self.peer.ask(now, tip, faults.as_deref_mut());
        self.store.0 = self.store.0.max(height.saturating_sub(faults.map_or(0, lag)));
        // The ledger's follower gives no tip below one that it has given, or below the store.
        let last = self.process.sighting.map_or(0, |last| last.height);
        if height >= last.max(self.store.0) {
            let sighting = Sighting { height, at: now };
            self.process.sighting = Some(sighting);
            self.sound_sightings.extend((height >= self.highest_signed).then_some(sighting));
        }
    }

    /// As `watch/either.rs` does it.
    pub(super) async fn pass(&mut self, block: &Block, now: u64) -> Option<Transaction> {
        let Process { pool, watcher, outline: held, sighting, .. } = &mut self.process;
        watcher.observe(now, self.store.0, *sighting);
        let clocks = Clocks { now, block: block.timestamp };
        let JointPass { pass, outline, .. } =
            watcher.pass(block, &self.store, clocks, true).await.expect("a readable board");
        pool.follow(&outline.epoch);
        let relay = watcher.relay(&outline, pool, now);
        let same_block = held.take().filter(|(last, _)| last.block_time == outline.block_time);
        *held = Some((outline, same_block.map_or(now, |(_, seen)| seen)));
        self.is_waiting = pass.awaited.is_some() || pass.duty.is_some();
        let call = match JointDuty::most_pressing(pass.duty, relay)? {
            JointDuty::Relay { call, .. } => call,
            JointDuty::Dispute { report, .. } | JointDuty::Accuse { report, .. } => {
                let signer = self.key.signer();
                signer.sign_joint_report(self.domain, &report).await.expect("a local key")
            }
        };
        Some(Transaction { from: self.key.account(), call })
    }

    /// As `joint/sign.rs` does it.
    pub(super) async fn sign(&mut self, now: u64) -> Vec<Said> {
        let Process { pool, signing, outline, sighting, .. } = &mut self.process;
        let Some((outline, seen)) = outline else { return Vec::new() };
        let moment = Moment { now_ms: now * 1000, block_age: Duration::from_secs(now - *seen) };
        signing.observe(outline, moment.now_ms, self.store.0, *sighting);
        let mut made = Vec::new();
        for (height, current_at) in signing.owed(outline, pool, moment) {
            assert!(height <= self.store.0, "the agent would stop: it has no digest at {height}");
            let view = JointView { epoch: outline.epoch.id, height, digest: true_digest(height) };
            pool.confirm(height, view.digest);
            if outline.epoch.roster.contains(&self.key.account()) {
                self.highest_signed = self.highest_signed.max(height);
                let (signer, statement) = sign(&self.key, self.domain, view, current_at).await;
                signing.signed(height);
                pool.add(signer, statement, moment.now_ms);
                made.push((signer, statement));
            }
        }
        made
    }

    pub(super) fn take_false_statements(&mut self) -> Vec<FalseStatement> {
        self.process.pool.take_false_statements(Some(self.key.account()))
    }
}
