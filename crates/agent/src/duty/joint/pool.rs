//! The statements of the current epoch that an agent holds, within a bound for each member.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};

use porthole_board::Account;
use porthole_board::joint::{Certified, Epoch, JointView, SignedStatement, Vouch};
use porthole_proof::Hash;
use serde::{Deserialize, Serialize};

/// How many of a member's latest statements one message carries.
pub const MAX_IN_MESSAGE: usize = 8;
/// How many of a member's highest views are held. One that lags by more is as good as silent.
const MAX_HELD: usize = 256;
/// One is proof enough, and a liar can make any number.
const MAX_FALSE_STATEMENTS: usize = 4;

/// A member's signature of a digest that is not this agent's at that height.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FalseStatement {
    /// The member.
    pub signer: Account,
    /// What it signed.
    pub statement: SignedStatement,
    /// This agent's digest.
    pub own_digest: Hash,
    /// This member's statement of that, if it has made one.
    pub own: Option<SignedStatement>,
}

#[derive(Default)]
struct Member {
    held: BTreeMap<JointView, Vouch>,
    /// The views of its latest statements, in order of arrival.
    latest: VecDeque<JointView>,
    /// When a statement of its last brought anything new, in milliseconds.
    heard_at: Option<u64>,
    false_statements: Vec<JointView>,
}

/// Statements whose signers have been checked, and the agent's own digests at their heights.
#[derive(Default)]
pub struct Pool {
    epoch: u32,
    members: BTreeMap<Account, Member>,
    own_digests: BTreeMap<u64, Hash>,
    unreported: Vec<FalseStatement>,
}

impl Pool {
    /// Starts afresh if `epoch` is another than the one that is held, and says whether it did.
    pub fn follow(&mut self, epoch: &Epoch) -> bool {
        let is_same = self.epoch == epoch.id
            && self.members.len() == epoch.roster.len()
            && epoch.roster.iter().all(|key| self.members.contains_key(key));
        if !is_same {
            self.epoch = epoch.id;
            self.members = epoch.roster.iter().map(|&key| (key, Member::default())).collect();
            self.own_digests.clear();
        }
        !is_same
    }

    /// Whether `key` is on the roster.
    pub fn is_member(&self, key: Account) -> bool {
        self.members.contains_key(&key)
    }

    /// Whether it is worth working out who signed: the statement is of this epoch, and not held.
    pub fn lacks(&self, statement: &SignedStatement) -> bool {
        let is_held = |member: &Member| member.held.get(&statement.view) == Some(&vouch(statement));
        !self.members.is_empty()
            && statement.view.epoch == self.epoch
            && !self.members.values().any(is_held)
    }

    /// Takes a statement that `signer` is known to have signed, unless it adds nothing.
    pub fn add(&mut self, signer: Account, statement: SignedStatement, now_ms: u64) {
        let (view, member) = (statement.view, self.members.get_mut(&signer));
        let Some(member) = member.filter(|_| view.epoch == self.epoch) else { return };
        if member.held.get(&view).is_some_and(|held| held.current_at >= statement.current_at) {
            return;
        }
        member.held.insert(view, vouch(&statement));
        // Dropping the lowest means that nobody can push a member's statements out by replaying old ones.
        if member.held.len() > MAX_HELD
            && member.held.pop_first().is_some_and(|(low, _)| low == view)
        {
            return;
        }
        member.latest.retain(|earlier| *earlier != view);
        member.latest.push_back(view);
        member.latest.drain(..member.latest.len().saturating_sub(MAX_IN_MESSAGE));
        member.heard_at = Some(now_ms);
        self.look_for_lies(view.height);
    }

    /// Notes the agent's own digest at a height.
    pub fn confirm(&mut self, height: u64, digest: Hash) {
        self.own_digests.insert(height, digest);
        if self.own_digests.len() > MAX_HELD {
            self.own_digests.pop_first();
        }
        self.look_for_lies(height);
    }

    /// Whether the agent's own digest at `height` has been noted.
    pub fn is_confirmed(&self, height: u64) -> bool {
        self.own_digests.contains_key(&height)
    }

    /// The false statements that have been found since the last call, each with `key`'s answer.
    pub fn take_false_statements(&mut self, key: Option<Account>) -> Vec<FalseStatement> {
        let mut found = std::mem::take(&mut self.unreported);
        for found in &mut found {
            let view = JointView { digest: found.own_digest, ..found.statement.view };
            let own = key.and_then(|key| self.members.get(&key)?.held.get(&view));
            found.own = own.map(|&vouch| signed(view, vouch));
        }
        found
    }

    /// The latest statements of `key`, to pass on.
    pub fn latest_of(&self, key: Account) -> Vec<SignedStatement> {
        let Some(member) = self.members.get(&key) else { return Vec::new() };
        member
            .latest
            .iter()
            .filter_map(|view| Some(signed(*view, *member.held.get(view)?)))
            .collect()
    }

    /// The members from whom nothing new has come since `time_ms`.
    pub fn silent_since(&self, time_ms: u64) -> Vec<Account> {
        let silent = self.members.iter().filter(|(_, member)| member.heard_at < Some(time_ms));
        silent.map(|(&key, _)| key).collect()
    }

    /// For each member, the heights of its latest statements that are no higher than `limit`.
    pub fn proposed(&self, limit: u64) -> impl Iterator<Item = (Account, Vec<u64>)> {
        self.members.iter().map(move |(&key, member)| {
            let heights = member.latest.iter().map(|view| view.height);
            (key, heights.filter(|&height| height <= limit).collect())
        })
    }

    /// The time in the statement that `key` has made on the true view at `height`, if any.
    pub fn time_given(&self, key: Account, height: u64) -> Option<u64> {
        Some(self.members.get(&key)?.held.get(&self.true_view(height)?)?.current_at)
    }

    /// Every statement that is held on `view`.
    pub fn on(&self, view: JointView) -> Certified {
        let held =
            self.members.iter().filter_map(|(&key, member)| Some((key, *member.held.get(&view)?)));
        Certified { view, by_key: held.collect() }
    }

    /// The highest true view that `signers` members have signed, with the freshest that many.
    pub fn best_with(&self, signers: usize) -> Option<Certified> {
        let Certified { view, by_key } = self.highest(|held| held.by_key.len() >= signers)?;
        let mut freshest = Vec::from_iter(by_key);
        freshest.sort_by_key(|(_, vouch)| Reverse(vouch.current_at));
        Some(Certified { view, by_key: freshest.into_iter().take(signers).collect() })
    }

    /// The highest true view that all of `keys` have signed.
    pub fn best_signed_by(&self, keys: &[Account]) -> Option<Certified> {
        self.highest(|held| keys.iter().all(|key| held.by_key.contains_key(key)))
    }

    /// The lowest view that a relay or a live read may be using: for each number of signers, that is
    /// the highest true view that has them.
    pub fn lowest_in_use(&self) -> Option<u64> {
        let best = (1..=self.members.len()).rev().find_map(|signers| self.best_with(signers));
        best.map(|certified| certified.view.height)
    }

    /// A member other than `own` that has signed a true view.
    pub fn agreeing_member(&self, own: Option<Account>) -> Option<Account> {
        let mut others = self.members.iter().filter(|&(&key, _)| Some(key) != own);
        others
            .find(|(_, member)| member.held.keys().any(|view| self.is_true(view)))
            .map(|(&key, _)| key)
    }

    /// Whether the agent's ledger is as high as it can have been at `time`: enough other members to make
    /// a majority with `own` have called one of its heights current since. Or else all the others are in
    /// the same doubt, and none has got higher.
    pub fn shows_caught_up(&self, own: Option<Account>, time: u64) -> bool {
        let others =
            || self.members.iter().filter(|&(&key, _)| Some(key) != own).map(|(_, member)| member);
        let calls_current = |member: &&Member| {
            member.held.iter().any(|(view, vouch)| vouch.current_at > time && self.is_true(view))
        };
        let is_no_higher = |member: &Member| {
            let highest = member.held.last_key_value();
            highest.is_some_and(|(view, vouch)| vouch.current_at == 0 && self.is_true(view))
        };
        !self.members.is_empty()
            && (others().filter(calls_current).count() >= self.members.len() / 2
                || others().all(|member| is_no_higher(member) || calls_current(&member)))
    }

    fn is_true(&self, view: &JointView) -> bool {
        self.true_view(view.height) == Some(*view)
    }

    fn highest(&self, is_enough: impl Fn(&Certified) -> bool) -> Option<Certified> {
        let views = self.own_digests.keys().rev().filter_map(|&height| self.true_view(height));
        views.map(|view| self.on(view)).find(is_enough)
    }

    fn true_view(&self, height: u64) -> Option<JointView> {
        Some(JointView { epoch: self.epoch, height, digest: *self.own_digests.get(&height)? })
    }

    fn look_for_lies(&mut self, height: u64) {
        let Some(truth) = self.true_view(height) else { return };
        let at_height = JointView { digest: Hash([0; 32]), ..truth }..=JointView {
            digest: Hash([0xff; 32]),
            ..truth
        };
        for (&signer, member) in &mut self.members {
            for (&view, &vouch) in member.held.range(at_height.clone()) {
                let known = &mut member.false_statements;
                if view != truth && known.len() < MAX_FALSE_STATEMENTS && !known.contains(&view) {
                    known.push(view);
                    let (statement, own_digest) = (signed(view, vouch), truth.digest);
                    self.unreported.push(FalseStatement {
                        signer,
                        statement,
                        own_digest,
                        own: None,
                    });
                }
            }
        }
    }
}

fn vouch(statement: &SignedStatement) -> Vouch {
    Vouch { current_at: statement.current_at, signature: statement.signature }
}

fn signed(view: JointView, Vouch { current_at, signature }: Vouch) -> SignedStatement {
    SignedStatement { view, current_at, signature }
}
