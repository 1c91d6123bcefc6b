//! What the loops of a joint board share.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Instant, SystemTime, UNIX_EPOCH};

use porthole_board::Account;
use porthole_board::joint::{Certified, Domain, MAX_SIGNERS, Record, SignedStatement, Vouch};
use tokio::sync::{Notify, watch};

use super::archive::Archive;
use super::member_pass::Passes;
use super::messages::{CertificateQuestion, Offer, Reply};
use crate::config::Config;
use crate::duty::joint::{MAX_IN_MESSAGE, Moment, Outline, Pool};

/// The audit waits with old records while this many lack their certificates.
const BACKLOG: usize = 256;
const MAX_BACKLOG: usize = 4096;

pub(crate) struct Hub {
    pub(crate) domain: Domain,
    /// `None` for a read replica.
    pub(super) key: Option<Account>,
    pub(super) archive: Archive,
    pool: Mutex<Pool>,
    /// With the time at which its block was first seen.
    outline: Mutex<Option<(Outline, Instant)>>,
    unkept: Mutex<Unkept>,
    passes: Mutex<Passes>,
    /// See [`Reply::version`].
    pub(super) version: watch::Sender<u32>,
    /// Wakes the signing loop.
    pub(super) news: Notify,
}

/// True records whose certificates have yet to be kept.
#[derive(Default)]
struct Unkept {
    by_index: BTreeMap<u32, Record>,
    /// Whether there are others, which are being fetched or will be tried again.
    are_some_in_hand: bool,
}

/// A message with more statements than an honest one has, or with one that no member signed.
#[derive(Debug)]
pub(crate) struct Refused(pub(crate) &'static str);

impl Hub {
    pub(crate) fn new(config: &Config, key: Option<Account>) -> Self {
        Self {
            domain: config.trust.joint_domain(),
            key,
            archive: Archive::beside(config),
            pool: Mutex::default(),
            outline: Mutex::default(),
            unkept: Mutex::default(),
            passes: Mutex::default(),
            version: watch::Sender::new(RandomState::new().hash_one(0) as u32),
            news: Notify::new(),
        }
    }

    pub(crate) fn pool(&self) -> MutexGuard<'_, Pool> {
        lock(&self.pool)
    }

    /// Takes what a pass over the board found.
    pub(crate) fn follow(&self, outline: &Outline, confirmed: Vec<Record>) {
        let mut held = lock(&self.outline);
        let same_block = held.take().filter(|(last, _)| last.block_time == outline.block_time);
        *held = Some((outline.clone(), same_block.map_or_else(Instant::now, |(_, seen)| seen)));
        if self.pool().follow(&outline.epoch) {
            self.announce();
        }
        confirmed.into_iter().for_each(|record| self.keep_later(record));
        self.news.notify_one();
    }

    pub(crate) fn has_room_for_old_records(&self) -> bool {
        lock(&self.unkept).by_index.len() < BACKLOG
    }

    pub(crate) fn has_kept_all(&self) -> bool {
        let unkept = lock(&self.unkept);
        unkept.by_index.is_empty() && !unkept.are_some_in_hand
    }

    fn keep_later(&self, record: Record) {
        let unkept = &mut lock(&self.unkept).by_index;
        unkept.insert(record.index, record);
        if unkept.len() > MAX_BACKLOG {
            unkept.pop_first();
        }
    }

    /// The newest comes first, since clients ask for that.
    pub(super) fn next_to_keep(&self, has_some_to_retry: bool) -> Option<Record> {
        let mut unkept = lock(&self.unkept);
        let next = unkept.by_index.pop_last().map(|(_, record)| record);
        unkept.are_some_in_hand = next.is_some() || has_some_to_retry;
        next
    }

    /// `None` until the board has been read.
    pub(super) fn outline(&self) -> Option<(Outline, Moment)> {
        let (outline, seen) = lock(&self.outline).clone()?;
        Some((outline, Moment { now_ms: unix_millis(), block_age: seen.elapsed() }))
    }

    pub(super) fn announce(&self) {
        self.version.send_modify(|version| *version = version.wrapping_add(1));
    }

    /// `None` unless `token` is the pass of a current member's agent, and then whether that is within its rate.
    pub(crate) fn admit(&self, token: &str) -> Option<bool> {
        let holder = lock(&self.passes).holder(token, self.domain, unix_millis() / 1000);
        let member = holder.filter(|&key| self.pool().is_member(key))?;
        Some(lock(&self.passes).is_within_rate(member))
    }

    /// Takes the statements of a recent record. A member that shows its own only to the board could
    /// otherwise crowd out the records of those it leaves out; with it, they publish one that all signed.
    pub(super) fn learn_from(&self, Certified { view, by_key }: &Certified) {
        let mut pool = self.pool();
        if !pool.is_confirmed(view.height) {
            return;
        }
        for (&key, &Vouch { current_at, signature }) in by_key {
            pool.add(key, SignedStatement { view: *view, current_at, signature }, unix_millis());
        }
        self.news.notify_one();
    }

    /// Takes the statements that members signed, and stops at the first that none did.
    pub(super) fn receive(
        &self,
        statements: &[SignedStatement],
        members: usize,
    ) -> Result<(), Refused> {
        if statements.len() > members * MAX_IN_MESSAGE {
            return Err(Refused("the message has too many statements"));
        }
        for statement in statements {
            if !self.pool().lacks(statement) {
                continue;
            }
            let signer =
                statement.signature.signer(&self.domain.statement_hash(statement.statement()));
            let mut pool = self.pool();
            let signer = signer.filter(|&key| pool.is_member(key));
            pool.add(
                signer.ok_or(Refused("a statement is not signed by a member, for this board"))?,
                *statement,
                unix_millis(),
            );
            self.news.notify_one();
        }
        Ok(())
    }

    pub(crate) fn answer_offer(&self, offer: &Offer) -> Result<Reply, Refused> {
        if offer.silent.len() > MAX_SIGNERS {
            return Err(Refused("the message names too many members"));
        }
        self.receive(&offer.statements, 1)?;
        let version = *self.version.borrow();
        let own = self.key.filter(|_| offer.seen != Some(version));
        let others = offer.silent.iter().copied().filter(|&key| Some(key) != self.key);
        let pool = self.pool();
        let statements =
            own.into_iter().chain(others).flat_map(|key| pool.latest_of(key)).collect();
        Ok(Reply { version, statements })
    }

    /// It may read a file.
    pub(crate) fn certificate(&self, question: &CertificateQuestion) -> Option<Certified> {
        let certified = match question {
            CertificateQuestion::SignedBy(keys) if keys.len() > MAX_SIGNERS => return None,
            CertificateQuestion::SignedBy(keys) => self.pool().best_signed_by(keys)?,
            CertificateQuestion::View(view) => {
                let mut certified = self.archive.get(*view);
                certified.merge(&self.pool().on(*view));
                certified
            }
        };
        (!certified.by_key.is_empty()).then_some(certified)
    }
}

pub(super) fn unix_millis() -> u64 {
    let since = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    since.as_millis().try_into().unwrap_or(u64::MAX)
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
