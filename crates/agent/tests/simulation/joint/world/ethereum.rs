//! What happens on the chain: blocks, reorgs, outsiders' transactions and the committee's votes.

use porthole_board::Account;
use porthole_board::committee::Change;
use porthole_board::joint::{Certified, Epoch, JointBoard};
use porthole_wallet::Key;
use rand::Rng;
use rand::seq::SliceRandom;

use super::World;
use crate::chain::{Block, Transaction, enactment};
use crate::founding::new_key;
use crate::joint::tally::Event;

/// Blocks this deep are final: no reorg, and no lagging node, reaches further back.
pub(super) const FINALITY: usize = 3;

/// What reorgs have taken back, at some point in the schedule.
#[derive(Default)]
pub(crate) struct Undone {
    pub(crate) epoch: bool,
    pub(crate) dispute: bool,
}

impl World<'_> {
    pub(crate) fn board(&self) -> JointBoard<'_, Block> {
        JointBoard::new(&self.blocks[self.back(0)], self.trust.board)
    }

    pub(super) async fn epoch(&self) -> Epoch {
        self.board().current_epoch().await.expect("a readable board")
    }

    pub(super) fn back(&self, depth: usize) -> usize {
        self.blocks.len().saturating_sub(depth + 1).max(self.finalized)
    }

    pub(super) fn send(&mut self, transaction: Option<Transaction>) {
        self.overheard.extend(transaction.clone());
        self.pending.extend(transaction);
    }

    /// Says whether it had signers enough to be worth sending.
    pub(super) fn relay(&mut self, certified: &Certified, epoch: &Epoch) -> bool {
        let call = certified.call(self.trust.board, &epoch.roster);
        let is_enough = certified.by_key.len() >= epoch.majority();
        self.send(is_enough.then_some(Transaction { from: Account::ZERO, call }));
        is_enough
    }

    pub(super) async fn relay_as_outsider(&mut self) {
        let Some((_, statement)) = self.statements.any(&mut self.rng) else { return };
        let certified = self.statements.some(statement.view, &mut self.rng);
        let is_sent = self.relay(&certified, &self.epoch().await);
        self.tally.count_if(is_sent, Event::RelayedByOutsider);
    }

    pub(super) fn replay_transaction(&mut self) {
        let transaction = self.overheard.choose(&mut self.rng).cloned();
        self.tally.count_if(transaction.is_some(), Event::TransactionReplayed);
        self.pending.extend(transaction);
    }

    /// Some transactions wait, some are lost, and the rest may be mined in any order.
    pub(super) async fn mine_some(&mut self) {
        let (mut pending, mut mined) =
            (std::mem::take(&mut self.pending), Vec::<Transaction>::new());
        if self.rng.gen_bool(0.5) {
            pending.shuffle(&mut self.rng);
        }
        for transaction in pending {
            match self.rng.gen_range(0..20) {
                // A sender does not send again what is still pending.
                _ if mined.iter().any(|it| it.call == transaction.call) => {}
                0 => self.tally.count(Event::TransactionLost),
                1..4 => self.pending.push(transaction),
                _ => mined.push(transaction),
            }
        }
        self.mine(mined).await;
    }

    pub(super) async fn mine(&mut self, transactions: Vec<Transaction>) {
        let mut block = self.blocks[self.back(0)].child(self.now);
        for transaction in transactions {
            self.tally.count(Event::Mined);
            self.tally.count_if(!block.include(transaction).is_success(), Event::Reverted);
        }
        self.blocks.push(block);
        self.finalized = self.back(FINALITY);
        self.check_progress().await;
    }

    pub(super) async fn reorg(&mut self) {
        let (depth, before) = (self.rng.gen_range(1..=FINALITY), self.epoch_and_disputes().await);
        let undone = self.blocks.split_off(self.back(depth) + 1);
        let after = self.epoch_and_disputes().await;
        self.undone.epoch |= after.0 < before.0;
        self.undone.dispute |= after.1 < before.1;
        self.tally.count_if(!undone.is_empty(), Event::Reorg);
        self.pending.extend(undone.iter().flat_map(|block| block.transactions.clone()));
        for _ in &undone {
            self.mine_some().await;
        }
    }

    async fn epoch_and_disputes(&self) -> (u32, u32) {
        (self.epoch().await.id, self.board().common().dispute_count().await.expect("a count"))
    }

    /// It leaves false records behind in closed segments, and a reorg may undo it.
    pub(super) async fn resume(&mut self) {
        let segment = self.board().common().current_segment().await.expect("a segment");
        if segment.first_disputed.is_some() {
            self.enact(Change::Resume { segment: segment.id }).await;
            self.tally.count(Event::Resume);
        }
    }

    /// One member changes its key. Once that is final, its agent restarts and clients pin the key.
    pub(super) async fn rotate(&mut self) {
        let (old_key, key) = (self.any_seated(), new_key(&mut self.rng));
        let new_key = key.account();
        self.enact(Change::Rotate { old_key, new_key, public_key: Vec::new() }).await;
        self.finalize().await;
        if let Some(member) = self.honest.iter_mut().find(|it| it.key.account() == old_key) {
            member.key = key;
            member.restart();
        } else {
            self.gang.keys.retain(|it| it.account() != old_key);
            self.gang.keys.push(key);
        }
        let pinned = self.trust.members.iter_mut().find(|member| member.address == old_key);
        pinned.expect("a pinned key").address = new_key;
        self.tally.count(Event::Rotation);
    }

    /// Two members always stay, and one honest one.
    pub(super) async fn remove(&mut self) {
        let (key, staying) = (self.any_seated(), self.trust.members.len() - 1);
        let liars = self.gang.keys.iter().filter(|it| it.account() != key).count();
        if staying < 2 || staying == liars {
            return;
        }
        self.enact(Change::Remove { key, threshold: staying as u8 / 2 + 1 }).await;
        self.finalize().await;
        self.gang.keys.retain(|it| it.account() != key);
        self.trust.members.retain(|member| member.address != key);
        self.tally.count(Event::Removal);
    }

    fn any_seated(&mut self) -> Account {
        *self.trust.keys().choose(&mut self.rng).expect("a member")
    }

    async fn enact(&mut self, change: Change) {
        let (seated, epoch) = (self.trust.keys(), self.epoch().await.id);
        let keys = self.honest.iter().map(|member| &member.key).chain(&self.gang.keys);
        let voters = keys.filter(|key| seated.contains(&key.account())).take(seated.len() / 2 + 1);
        let voters: Vec<Key> = voters.cloned().collect();
        self.mine(enactment(&self.board().common(), &voters, change).await).await;
        assert_eq!(self.epoch().await.id, epoch + 1, "seed {}", self.seed);
    }

    /// Clients change their pins next, so other records may count for one that needs only some.
    async fn finalize(&mut self) {
        self.finalized = self.back(0);
        self.check_progress().await;
        self.last_read[1] = None;
    }
}
