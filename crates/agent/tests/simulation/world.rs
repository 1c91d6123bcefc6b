//! One schedule: a ledger that grows, a chain that misbehaves, the members, and a watchful client.

use std::time::Duration;

use porthole_board::committee::Change;
use porthole_board::{Account, Board, BoardKind, Dispute};
use porthole_client::trust::Trust;
use porthole_proof::Hash;
use porthole_wallet::Key;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use crate::chain::{Block, Transaction, enactment, signed};
use crate::dishonest;
use crate::founding::{HEARTBEAT, found, new_key};
use crate::honest::{GRACE, Honest, true_digest};
use crate::reader::Reader;

const STORM_STEPS: usize = 160;
/// Blocks this deep are final: no reorg, and no lagging node, reaches further back.
const FINALITY: usize = 4;

/// What the schedules came to, which shows that they exercise what they claim to.
#[derive(Debug, Default)]
pub(crate) struct Tally {
    pub(crate) schedules: u64,
    pub(crate) mined: u64,
    pub(crate) reverted: u64,
    pub(crate) reorgs: u64,
    pub(crate) restarts: u64,
    pub(crate) replays: u64,
    pub(crate) rotations: u64,
    pub(crate) accepted: u64,
    pub(crate) accepted_from_fewer: u64,
    pub(crate) false_views: u64,
    pub(crate) honest_disputes: u64,
}

pub(crate) struct World<'a> {
    pub(crate) tip: u64,
    seed: u64,
    rng: StdRng,
    now: u64,
    trust: Trust,
    blocks: Vec<Block>,
    pool: Vec<Transaction>,
    /// Everything that an honest member ever signed, mined or not. Anyone may relay it at any time.
    overheard: Vec<Transaction>,
    honest: Vec<Honest>,
    /// Their keys, and those that they have rotated out.
    honest_keys: Vec<Account>,
    gang: Vec<Key>,
    /// One that needs every member, and one that needs as few as is safe.
    readers: [Reader; 2],
    /// The index of the finalized block.
    finalized: usize,
    tally: &'a mut Tally,
}

impl<'a> World<'a> {
    /// Of two to five members, as many are dishonest as `liars` says for their number.
    pub(crate) fn new(seed: u64, liars: fn(usize) -> usize, tally: &'a mut Tally) -> Self {
        let mut rng = StdRng::seed_from_u64(seed);
        let mut keys: Vec<Key> = (0..2 + seed % 4).map(|_| new_key(&mut rng)).collect();
        let (now, members) = (1_000_000, keys.len());
        let (block, trust) = found(BoardKind::Chained, &keys, now, &mut rng);
        keys.shuffle(&mut rng);
        let gang = keys.split_off(members - liars(members));
        tally.schedules += 1;
        Self {
            tip: 1,
            seed,
            rng,
            now,
            blocks: vec![block],
            pool: Vec::new(),
            overheard: Vec::new(),
            honest_keys: keys.iter().map(Key::account).collect(),
            honest: keys.into_iter().map(|key| Honest::new(trust.board, key)).collect(),
            readers: [members - 1, gang.len()]
                .map(|collusion| Reader::new(&trust, collusion, seed)),
            gang,
            trust,
            finalized: 0,
            tally,
        }
    }

    /// Anything may happen, in any order.
    pub(crate) async fn storm(&mut self) {
        for _ in 0..STORM_STEPS {
            self.now += self.rng.gen_range(1..6);
            let (member, depth) =
                (self.rng.gen_range(0..self.honest.len()), self.rng.gen_range(0..FINALITY));
            match self.rng.gen_range(0..100) {
                0..12 => self.tip += self.rng.gen_range(1..9),
                12..52 => {
                    let (peer_lag, store_lag) = (self.lag(), self.lag());
                    self.honest[member].follow(self.now, self.tip, peer_lag, store_lag);
                    let node_lag = if self.rng.gen_bool(0.3) { depth } else { 0 };
                    self.pass(member, node_lag).await;
                }
                52..74 => self.mine_some().await,
                74..84 if !self.gang.is_empty() => self.collude().await,
                74..88 => {
                    self.pool.extend(self.overheard.choose(&mut self.rng).cloned());
                    self.tally.replays += 1;
                }
                88..92 => self.reorg(depth).await,
                92..95 => {
                    self.honest[member].restart();
                    self.tally.restarts += 1;
                }
                95..97 => self.honest[member].peer_is_up = self.rng.gen_bool(0.5),
                97 => self.rotate().await,
                _ => self.now += self.rng.gen_range(0..2 * GRACE),
            }
        }
    }

    /// The faults end, the ledger rests, and the dishonest fall silent, for longer than any grace.
    pub(crate) async fn calm(&mut self) {
        let (end, mut quiet_blocks) = (self.now + GRACE + 2 * HEARTBEAT, 0);
        // Each pass goes through one closed segment, so disputes may still be coming at the end.
        while self.now < end || (quiet_blocks < 10 && !self.gang.is_empty()) {
            self.now += 24;
            for member in 0..self.honest.len() {
                self.honest[member].peer_is_up = true;
                self.honest[member].follow(self.now, self.tip, 0, 0);
                self.pass(member, 0).await;
            }
            let (pool, disputes) = (std::mem::take(&mut self.pool), self.disputes().await.len());
            self.mine(pool).await;
            quiet_blocks =
                if self.disputes().await.len() > disputes { 0 } else { quiet_blocks + 1 };
        }
    }

    /// The committee resumes whenever they ask, which leaves false views behind in closed segments.
    async fn collude(&mut self) {
        let board = Board::new(self.blocks.last().expect("a block"), self.trust.board);
        let segment = board.current_segment().await.expect("a readable board");
        if segment.first_disputed.is_some() {
            let resume = Change::Resume { segment: segment.id };
            self.pool.extend(enactment(&board, &self.keys(), resume).await);
        } else if let Some(statement) = dishonest::scheme(&board, &segment, self.tip, &mut self.rng)
            .await
            .expect("a readable board")
        {
            for key in &self.gang {
                self.pool.push(signed(key, self.trust.board, statement).await);
            }
        }
    }

    /// One member changes its key. Once that is final, its agent restarts and clients pin the key.
    async fn rotate(&mut self) {
        let (keys, key) = (self.keys(), new_key(&mut self.rng));
        let place = self.rng.gen_range(0..keys.len());
        let (old_key, new_key) = (keys[place].account(), key.account());
        let change = Change::Rotate { old_key, new_key, public_key: Vec::new() };
        self.mine(enactment(&self.board(), &keys, change).await).await;
        for _ in 0..FINALITY {
            self.mine(Vec::new()).await;
        }
        if let Some(member) = self.honest.get_mut(place) {
            member.key = key;
            member.restart();
            self.honest_keys.push(new_key);
        } else {
            self.gang[place - self.honest.len()] = key;
        }
        let pinned = self.trust.members.iter_mut().find(|member| member.address == old_key);
        pinned.expect("a pinned key").address = new_key;
        self.readers.iter_mut().for_each(|reader| reader.pin(&self.trust));
        self.tally.rotations += 1;
    }

    /// The honest members' first.
    fn keys(&self) -> Vec<Key> {
        self.honest.iter().map(|member| &member.key).chain(&self.gang).cloned().collect()
    }

    fn lag(&mut self) -> u64 {
        if self.rng.gen_bool(0.3) { self.rng.gen_range(1..12) } else { 0 }
    }

    fn back(&self, depth: usize) -> usize {
        self.blocks.len().saturating_sub(depth + 1).max(self.finalized)
    }

    async fn pass(&mut self, member: usize, node_lag: usize) {
        let block = &self.blocks[self.back(node_lag)];
        if let Some(transaction) = self.honest[member].pass(block, self.now).await {
            self.overheard.push(transaction.clone());
            self.pool.push(transaction);
        }
    }

    /// Some transactions wait, some are lost, and the rest may be mined in any order.
    async fn mine_some(&mut self) {
        let mut pool = std::mem::take(&mut self.pool);
        if self.rng.gen_bool(0.5) {
            pool.shuffle(&mut self.rng);
        }
        pool.retain(|_| self.rng.gen_bool(0.95));
        let mined;
        (mined, self.pool) = pool.into_iter().partition(|_| self.rng.gen_bool(0.85));
        self.mine(mined).await;
    }

    async fn reorg(&mut self, depth: usize) {
        let undone = self.blocks.split_off(self.back(depth) + 1);
        self.tally.reorgs += u64::from(!undone.is_empty());
        self.pool.extend(undone.iter().flat_map(|block| block.transactions.clone()));
        for _ in &undone {
            self.mine_some().await;
        }
    }

    async fn mine(&mut self, transactions: Vec<Transaction>) {
        let mut block = self.blocks[self.back(0)].child(self.now);
        for transaction in transactions {
            self.tally.mined += 1;
            self.tally.reverted += u64::from(!block.include(transaction).is_success());
        }
        self.blocks.push(block);
        self.finalized = self.back(FINALITY);
        for (reader, depth) in [(0, 0), (0, FINALITY), (1, 0), (1, FINALITY)] {
            let Some(view) = self.readers[reader].choose(None, self.states(depth), self.now).await
            else {
                continue;
            };
            assert!(
                self.is_true(view.height, view.digest),
                "seed {}: accepted a false view",
                self.seed
            );
            self.readers[reader].check_age(&view, &self.honest, self.gang.len(), self.now);
            if depth == FINALITY {
                self.readers[reader].check_progress(&view);
            }
            self.tally.accepted += 1;
            self.tally.accepted_from_fewer +=
                u64::from(view.endorsers.len() < self.trust.members.len());
        }
    }

    /// The block at `depth`, and the latest.
    fn states(&self, depth: usize) -> [&Block; 2] {
        [depth, 0].map(|depth| &self.blocks[self.back(depth)])
    }

    fn is_true(&self, height: u64, digest: Hash) -> bool {
        height <= self.tip && true_digest(height) == digest
    }

    fn board(&self) -> Board<'_, Block> {
        Board::new(&self.blocks[self.back(0)], self.trust.board)
    }

    pub(crate) async fn disputes(&self) -> Vec<Dispute> {
        self.board().recent_disputes().await.expect("a readable board")
    }

    /// The height that a client gets if it asks for a view no older than a heartbeat and finality.
    pub(crate) async fn fresh_height(&self) -> Option<u64> {
        let max_age = Some(Duration::from_secs(HEARTBEAT + 150));
        self.readers[0]
            .choose(max_age, self.states(FINALITY), self.now)
            .await
            .map(|view| view.height)
    }

    /// Every false view is tainted, each false digest has a dispute of its own, and no honest member
    /// has disputed a true view.
    pub(crate) async fn check_disputes(&mut self) {
        let (board, seed, disputes) = (self.board(), self.seed, self.disputes().await);
        let mut truth = Vec::new();
        for index in 0..board.view_count().await.expect("a count") {
            let view = board.view(index).await.expect("a view");
            let is_tainted = board.segment(view.segment).await.expect("a segment").taints(index);
            let is_disputed = disputes.iter().any(|dispute| dispute.view == index);
            let is_true = self.is_true(view.height, view.digest);
            let is_dealt_with = is_disputed || (is_tainted && view.height > self.tip);
            assert!(is_true || is_dealt_with, "seed {seed}: the false view {index} stands");
            truth.push(is_true);
        }
        for dispute in
            disputes.iter().filter(|dispute| self.honest_keys.contains(&dispute.reporter))
        {
            assert!(!truth[dispute.view as usize], "seed {seed}: a false dispute: {dispute:?}");
            self.tally.honest_disputes += 1;
        }
        self.tally.false_views += truth.iter().filter(|&&is_true| !is_true).count() as u64;
    }
}
