//! One schedule: a ledger that grows, a chain that misbehaves, the members, and a watchful client.

use std::time::Duration;

use porthole_board::abi::Dispute;
use porthole_board::{Account, Attester, Board, CommitteeFile, Key, Trust};
use porthole_client::choice::Choice;
use porthole_client::{Error, Policy, View};
use porthole_proof::{Hash, hex};
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use crate::chain::{Block, CHAIN_ID, Transaction};
use crate::dishonest;
use crate::honest::{GRACE, Honest, true_digest};

const STORM_STEPS: usize = 160;
const HEARTBEAT: u64 = 300;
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
    pub(crate) accepted: u64,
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
    gang: Vec<Attester>,
    /// The index of the finalized block.
    finalized: usize,
    highest_final: u64,
    tally: &'a mut Tally,
}

fn committee(keys: &[Key], rng: &mut StdRng) -> CommitteeFile {
    let member = |key: &Key| format!("{{ name = '{0}', address = '{0}' }}", key.account());
    let text = format!(
        "format = 1
         chain_id = {CHAIN_ID}
         policy = {{ interval = {}, longest_delay_seconds = 90, heartbeat_seconds = {HEARTBEAT}, strategy = '{}', faults = {} }}
         governance = {{ threshold = {}, delay_seconds = 0 }}
         parameters = {{ format = 1, scheme = 'rsa2048-sha256', ledger = 'jsonl', genesis_hash = '{}', bucket_capacity = 32 }}
         members = [{}]",
        rng.gen_range(1..8),
        ["all", "round-robin"][rng.gen_range(0..2)],
        rng.gen_range(0..3),
        keys.len() / 2 + 1,
        Hash::default(),
        keys.iter().map(member).collect::<Vec<_>>().join(", "),
    );
    toml::from_str(&text).expect("a sound committee file")
}

impl<'a> World<'a> {
    pub(crate) fn all_honest(seed: u64, tally: &'a mut Tally) -> Self {
        let mut rng = StdRng::seed_from_u64(seed);
        let key = |_| Key::from_hex(&hex::encode(rng.r#gen::<[u8; 32]>())).expect("a key in range");
        let keys: Vec<Key> = (0..2 + seed % 4).map(key).collect();
        let (file, now) = (committee(&keys, &mut rng), 1_000_000);
        let mut block = Block::default().child(now);
        let created = block.include(Transaction { from: Account::ZERO, order: file.order() });
        let board = created.created_address().expect("a deployed board");
        tally.schedules += 1;
        Self {
            tip: 1,
            seed,
            rng,
            now,
            trust: file.trust(board),
            blocks: vec![block],
            pool: Vec::new(),
            overheard: Vec::new(),
            honest: keys
                .into_iter()
                .map(|key| Honest::new(board, Attester::new(key, CHAIN_ID, board)))
                .collect(),
            gang: Vec::new(),
            finalized: 0,
            highest_final: 0,
            tally,
        }
    }

    pub(crate) fn one_honest(seed: u64, tally: &'a mut Tally) -> Self {
        let mut world = Self::all_honest(seed, tally);
        world.honest.shuffle(&mut world.rng);
        world.gang = world.honest.drain(1..).map(|member| member.attester).collect();
        world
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
                74..84 if !self.gang.is_empty() => {
                    let board = Board::new(self.blocks.last().expect("a block"), self.trust.board);
                    let moves =
                        dishonest::scheme(&self.gang, &board, self.tip, &mut self.rng).await;
                    self.pool.extend(moves.expect("a readable board"));
                }
                74..88 => {
                    self.pool.extend(self.overheard.choose(&mut self.rng).cloned());
                    self.tally.replays += 1;
                }
                88..92 => self.reorg(depth).await,
                92..95 => {
                    self.honest[member].restart();
                    self.tally.restarts += 1;
                }
                95..98 => self.honest[member].peer_is_up = self.rng.gen_bool(0.5),
                _ => self.now += self.rng.gen_range(0..2 * GRACE),
            }
        }
    }

    /// The faults end, the ledger rests, and the dishonest fall silent, for longer than any grace.
    pub(crate) async fn calm(&mut self) {
        let end = self.now + GRACE + 2 * HEARTBEAT;
        while self.now < end {
            self.now += 24;
            for member in 0..self.honest.len() {
                self.honest[member].peer_is_up = true;
                self.honest[member].follow(self.now, self.tip, 0, 0);
                self.pass(member, 0).await;
            }
            let pool = std::mem::take(&mut self.pool);
            self.mine(pool).await;
        }
    }

    fn lag(&mut self) -> u64 {
        if self.rng.gen_bool(0.3) { self.rng.gen_range(1..12) } else { 0 }
    }

    fn back(&self, depth: usize) -> usize {
        self.blocks.len().saturating_sub(depth + 1).max(self.finalized)
    }

    async fn pass(&mut self, member: usize, node_lag: usize) {
        let block = &self.blocks[self.back(node_lag)];
        if let Some(order) = self.honest[member].pass(block, self.now).await {
            let transaction = Transaction { from: self.honest[member].attester.account(), order };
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
        for depth in [0, FINALITY] {
            if let Some(view) = self.choose(&Policy::default(), depth).await {
                self.check_accepted(&view, depth == FINALITY);
            }
        }
    }

    async fn choose(&self, policy: &Policy, depth: usize) -> Option<View> {
        let (settled, latest) = (&self.blocks[self.back(depth)], &self.blocks[self.back(0)]);
        let view = async {
            Choice::read(&self.trust, policy, settled, latest, self.now).await?.newest().await
        };
        match view.await {
            Ok(view) => Some(view),
            Err(Error::NoView(_) | Error::Disputed(_)) => None,
            Err(error) => panic!("seed {}: {error}", self.seed),
        }
    }

    fn check_accepted(&mut self, view: &View, is_final: bool) {
        let seed = self.seed;
        self.tally.accepted += 1;
        assert!(self.is_true(view.height, view.digest.0), "seed {seed}: accepted a false view");
        if let Some(age) = view.age {
            for member in &self.honest {
                let height_then = member.peer_height_before(self.now - age.as_secs());
                assert!(height_then <= view.height, "seed {seed}: a view was older than it said");
            }
        }
        if is_final {
            assert!(view.height >= self.highest_final, "seed {seed}: the client went back in time");
            self.highest_final = view.height;
        }
    }

    fn is_true(&self, height: u64, digest: [u8; 32]) -> bool {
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
        let policy = Policy::default().max_age(Duration::from_secs(HEARTBEAT + 150));
        self.choose(&policy, FINALITY).await.map(|view| view.height)
    }

    /// Every false view is tainted, and the honest member has disputed no true one.
    pub(crate) async fn check_disputes(&mut self) {
        let (board, seed) = (self.board(), self.seed);
        let mut truth = Vec::new();
        for index in 0..board.view_count().await.expect("a count") {
            let view = board.view(index).await.expect("a view");
            let tainted =
                board.segment(view.segment).await.expect("a segment").taintedFrom <= index;
            let is_true = self.is_true(view.height, view.digest.0);
            assert!(is_true || tainted, "seed {seed}: the false view {index} stands");
            truth.push(is_true);
        }
        let honest = self.honest[0].attester.account();
        for dispute in self.disputes().await.iter().filter(|dispute| dispute.reporter == honest) {
            assert!(
                !truth[dispute.viewIndex as usize],
                "seed {seed}: a false dispute: {dispute:?}"
            );
            self.tally.honest_disputes += 1;
        }
        self.tally.false_views += truth.iter().filter(|&&is_true| !is_true).count() as u64;
    }
}
