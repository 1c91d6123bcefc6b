//! One schedule: a ledger, the members and their network, a chain that misbehaves, and the clients.

mod ethereum;
mod reads;

use porthole_board::BoardKind;
use porthole_board::joint::JointView;
use porthole_client::View;
use porthole_client::trust::Trust;
use porthole_proof::Hash;
use porthole_wallet::Key;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use self::ethereum::{FINALITY, Undone};
use super::gang::{self, Gang};
use super::member::Member;
use super::network::Network;
use super::reader::is_true;
use super::statements::Statements;
use super::tally::{Event, Tally};
use crate::DEFAULT_SEEDS;
use crate::chain::{Block, Transaction};
use crate::founding::{found, new_key};
use crate::honest::GRACE;

const STORM_STEPS: usize = 240;
/// The seeds that every run of the tests takes have a short storm, since signatures are slow there.
const SHORT_STORM_STEPS: usize = 40;
/// Seconds between the members' turns, once the faults have ended.
pub(super) const CALM_STEP: u64 = 45;
const MAX_CALM_STEPS: u64 = 200;

pub(super) struct World<'a> {
    pub(super) seed: u64,
    pub(super) tip: u64,
    pub(super) undone: Undone,
    pub(super) tally: &'a mut Tally,
    rng: StdRng,
    now: u64,
    is_busy: bool,
    trust: Trust,
    /// One that has been removed from the committee goes on running.
    honest: Vec<Member>,
    gang: Gang,
    network: Network,
    statements: Statements,
    blocks: Vec<Block>,
    /// The index of the finalized block.
    finalized: usize,
    pending: Vec<Transaction>,
    /// Every certificate and report that was ever sent, mined or not. Anyone may send it again.
    overheard: Vec<Transaction>,
    /// What an honest node last gave a default client, and one that needs as few members as is safe.
    last_read: [Option<View>; 2],
}

impl<'a> World<'a> {
    /// Of two to five members, as many are dishonest as `liars` says for their number.
    pub(super) fn new(seed: u64, liars: fn(usize) -> usize, tally: &'a mut Tally) -> Self {
        let (mut rng, now) = (StdRng::seed_from_u64(seed), 1_000_000);
        let mut keys: Vec<Key> = (0..2 + seed % 4).map(|_| new_key(&mut rng)).collect();
        let (block, trust) = found(BoardKind::Joint, &keys, now, &mut rng);
        keys.shuffle(&mut rng);
        let domain = trust.joint_domain();
        let gang = Gang { keys: keys.split_off(keys.len() - liars(keys.len())), domain };
        tally.count(Event::Schedule);
        Self {
            seed,
            tip: 1,
            undone: Undone::default(),
            tally,
            rng,
            now,
            is_busy: !seed.is_multiple_of(3),
            trust,
            honest: keys.into_iter().map(|key| Member::new(domain, key)).collect(),
            gang,
            network: Network::default(),
            statements: Statements::default(),
            blocks: vec![block],
            finalized: 0,
            pending: Vec::new(),
            overheard: Vec::new(),
            last_read: [None, None],
        }
    }

    /// Anything may happen, in any order.
    pub(super) async fn storm(&mut self) {
        let is_short = DEFAULT_SEEDS.contains(&self.seed);
        for _ in 0..if is_short { SHORT_STORM_STEPS } else { STORM_STEPS } {
            self.now += self.rng.gen_range(1..6);
            if self.rng.gen_bool(if self.is_busy { 0.5 } else { 0.04 }) {
                self.tip += self.rng.gen_range(1..5);
            }
            let member = self.rng.gen_range(0..self.honest.len());
            match self.rng.gen_range(0..100) {
                0..18 if !self.gang.keys.is_empty() => self.collude().await,
                0..46 => self.round(true).await,
                46..62 => self.mine_some().await,
                62..69 => self.relay_as_outsider().await,
                69..72 => self.replay_transaction(),
                72..76 => self.replay_statements(member),
                76..79 => self.reorg().await,
                79..86 => self.upset(member),
                86..89 => {
                    let is_cut = self.network.partition(self.honest.len(), &mut self.rng);
                    self.tally.count_if(is_cut, Event::Partition);
                }
                89..92 => self.network.heal(),
                92..96 => self.mine_some().await,
                96 => self.rotate().await,
                97 => self.remove().await,
                _ => self.now += self.rng.gen_range(0..2 * GRACE),
            }
            if self.rng.gen_bool(0.3) {
                self.resume().await;
            }
            self.read_from_liars().await;
        }
    }

    /// The faults end, the ledger rests, and the dishonest fall silent, for longer than any grace.
    pub(super) async fn calm(&mut self) {
        self.network.heal();
        self.honest.iter_mut().for_each(|member| member.peer.is_down = false);
        for step in 0.. {
            assert!(step < MAX_CALM_STEPS, "seed {}: the disputes never end", self.seed);
            self.now += CALM_STEP;
            self.round(false).await;
            let pending = std::mem::take(&mut self.pending);
            if !pending.is_empty() {
                self.mine(pending).await;
                self.read_from_liars().await;
            }
            if step > GRACE / CALM_STEP && self.honest.iter().all(|member| !member.is_waiting) {
                break;
            }
        }
        self.finalized = self.blocks.len() - 1;
    }

    /// Each honest agent looks at its ledger and the board, and signs. Then they talk.
    async fn round(&mut self, has_faults: bool) {
        for place in 0..self.honest.len() {
            if has_faults && self.rng.gen_bool(0.1) {
                continue;
            }
            let lags = has_faults && self.rng.gen_bool(0.2);
            let depth = if lags { self.rng.gen_range(0..FINALITY) } else { 0 };
            let (block, member) = (&self.blocks[self.back(depth)], &mut self.honest[place]);
            member.follow_ledger(self.now, self.tip, has_faults.then_some(&mut self.rng));
            let transaction = member.pass(block, self.now).await;
            self.send(transaction);
            self.sign(place).await;
        }
        let faults = has_faults.then_some(&mut self.rng);
        self.network.exchange(&mut self.honest, self.now, faults, self.tally);
        // News wakes an agent at once, to sign the heights that others propose.
        for place in 0..self.honest.len() {
            self.sign(place).await;
        }
        let faults = has_faults.then_some(&mut self.rng);
        self.network.exchange(&mut self.honest, self.now, faults, self.tally);
    }

    async fn sign(&mut self, place: usize) {
        let (member, seed) = (&mut self.honest[place], self.seed);
        for (signer, statement) in member.sign(self.now).await {
            assert!(is_true(statement.view, self.tip), "seed {seed}: signed {statement:?}");
            assert!(
                member.was_no_higher(statement.view.height, statement.current_at),
                "seed {seed}: signed a time at which its ledger was higher: {statement:?}"
            );
            self.statements.0.push((signer, statement));
            self.tally.count(Event::Signed);
        }
        for found in member.take_false_statements() {
            assert!(!is_true(found.statement.view, self.tip), "seed {seed}: blamed {found:?}");
            self.tally.count(Event::LieNoticed);
        }
    }

    fn upset(&mut self, place: usize) {
        let (member, kind) = (&mut self.honest[place], self.rng.gen_range(0..8));
        match kind {
            0..2 => member.restart(),
            2..4 => member.start_from_nothing(),
            4 => member.peer.resync(),
            _ => member.peer.is_down = !member.peer.is_down && self.rng.gen_bool(0.5),
        }
        self.tally.count_if(kind < 4, Event::Restart);
        self.tally.count_if((2..5).contains(&kind), Event::Resync);
    }

    fn replay_statements(&mut self, place: usize) {
        for &said in self.statements.0.choose_multiple(&mut self.rng, 12) {
            self.honest[place].hear(said, self.now);
            self.tally.count(Event::StatementReplayed);
        }
    }

    /// They tell some of the honest members, and may publish with whoever else has signed.
    async fn collude(&mut self) {
        let epoch = self.epoch().await;
        let view = gang::view((epoch.id, self.tip), &self.statements, &mut self.rng, self.tally);
        let made = self.gang.sign(view, gang::time(self.now, &mut self.rng, self.tally)).await;
        for member in self.honest.iter_mut().filter(|_| self.rng.gen_bool(0.8)) {
            made.iter().for_each(|&said| member.hear(said, self.now));
        }
        self.statements.0.extend(made);
        if self.rng.gen_bool(0.6) {
            self.relay(&self.statements.freshest(view), &epoch);
        }
    }

    /// The liars publish one false view of the tip, with a record for each of `times`.
    pub(super) async fn publish_false_view(&mut self, times: &[u64]) {
        let epoch = self.epoch().await;
        let view = JointView { epoch: epoch.id, height: self.tip, digest: Hash([1; 32]) };
        for &time in times {
            self.statements.0.extend(self.gang.sign(view, time).await);
            self.relay(&self.statements.freshest(view), &epoch);
        }
        let pending = std::mem::take(&mut self.pending);
        self.mine(pending).await;
    }
}
