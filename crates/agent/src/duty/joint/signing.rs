//! Which heights a member should sign now, and what time it may claim for each.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::Duration;

use porthole_board::Account;

use super::outline::Outline;
use super::pool::Pool;
use crate::duty::decide::MAX_CLAIM_LEAD;
use crate::duty::inputs::Publishing;
use crate::duty::timeline::{Sighting, Timeline};

/// Members propose a height this far apart, so that most find one to join.
const STAGGER_MS: u64 = 100;
const STAGGERED_PLACES: usize = 4;
/// A height that the ledger left longer ago than this is not worth a digest.
const RECENT_SECONDS: u64 = 600;

/// The time of a decision.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    /// By the member's own clock, in Unix milliseconds.
    pub now_ms: u64,
    /// How long ago the outline's block was first seen, by a clock that nobody sets.
    pub block_age: Duration,
}

/// One member's part in certifying. With no key, it says which digests a replica should compute.
pub struct Signing {
    key: Option<Account>,
    publishing: Publishing,
    timeline: Timeline,
    /// The highest that the member has ever signed.
    highest: u64,
    /// The lowest height whose digest the member can compute.
    oldest: u64,
    /// The epoch, and what `highest` was when the member first saw it.
    entered: Option<(u32, u64)>,
    /// When the store reached each height above `highest`, as far as is needed.
    unsigned: VecDeque<(u64, u64)>,
    /// When the member last took up another's height.
    joined_at: BTreeMap<Account, u64>,
    /// The time and the age of the block at the last decision.
    block_time: u64,
    block_age: Duration,
}

impl Signing {
    /// Of what came before a restart, it needs only the `highest` height that was signed.
    pub fn new(key: Option<Account>, publishing: Publishing, highest: u64) -> Self {
        let (timeline, unsigned, joined_at, block_age, block_time) = Default::default();
        Self {
            key,
            publishing,
            timeline,
            highest,
            oldest: 1,
            entered: None,
            unsigned,
            joined_at,
            block_age,
            block_time,
        }
    }

    /// Notes the store's height, and the peer's latest word on the ledger's.
    pub fn observe(
        &mut self,
        outline: &Outline,
        now_ms: u64,
        stored: u64,
        sighting: Option<Sighting>,
    ) {
        // A peer below a height that is known to have been reached is syncing again. Records with
        // fewer signers show nothing here, or liars could silence the member with an invented height.
        let reached = self.highest.max(outline.signed_by_all);
        let sighting = sighting.filter(|sighting| sighting.height.max(stored) >= reached);
        // However wrong the member's clock, it claims little more than the chain's time.
        let block_age =
            if self.block_time == outline.block_time { self.block_age.as_secs() } else { 0 };
        let latest = outline.block_time.saturating_add(block_age + MAX_CLAIM_LEAD);
        let sighting = sighting
            .filter(|it| it.at <= now_ms / 1000)
            .map(|it| Sighting { at: it.at.min(latest), ..it });
        self.timeline.record(now_ms / 1000, stored, sighting);
        self.unsigned.retain(|&(height, at)| height > self.highest && at <= now_ms);
        let is_new = self.unsigned.back().map_or(self.highest, |&(height, _)| height) < stored;
        // Only the oldest entry decides, so a later one may stand for many.
        if is_new && self.unsigned.len() < 64 {
            self.unsigned.push_back((stored, now_ms));
        }
    }

    /// Notes that the store began at `oldest`, or has been pruned up to it.
    pub fn begin_at(&mut self, oldest: u64) {
        self.oldest = oldest.max(1);
    }

    /// Notes a signature. **Keep `height` durably before the statement leaves the agent.**
    pub fn signed(&mut self, height: u64) {
        self.highest = self.highest.max(height);
    }

    /// The heights to sign, each with the latest time at which the ledger was no higher, or zero.
    pub fn owed(&mut self, outline: &Outline, pool: &Pool, moment: Moment) -> Vec<(u64, u64)> {
        (self.block_time, self.block_age) = (outline.block_time, moment.block_age);
        let epoch = outline.epoch.id;
        let entered = self.entered.filter(|&(id, _)| id == epoch).unwrap_or((epoch, self.highest));
        // Readers take the newest epoch, so it must not begin lower than the last one ended.
        let floor = self.entered.insert(entered).1.max(outline.signed_by_all).max(self.oldest);

        let seat = outline.epoch.roster.iter().position(|&key| Some(key) == self.key);
        let own = seat.and(self.key);
        let mut heights = self.join(own, floor, pool, moment.now_ms);
        if let Some((key, seat)) = own.zip(seat) {
            let is_new = heights.last().is_some_and(|&joined| joined > self.highest);
            heights.extend(
                self.to_propose(key, seat, outline, pool, moment.now_ms).filter(|_| !is_new),
            );
            let published = outline
                .best_with(0)
                .into_iter()
                .chain(outline.best_with(outline.epoch.roster.len()));
            let held = published.map(|record| record.view.height).chain([self.highest]);
            heights.extend(held.filter(|&height| self.is_stale(key, height, pool)));
        }
        let heights = heights.into_iter().filter(|&height| height >= floor);
        heights.map(|height| (height, self.claim(height))).collect()
    }

    /// No two members would sign the same height if each signed only its own tip.
    fn join(
        &mut self,
        own: Option<Account>,
        floor: u64,
        pool: &Pool,
        now_ms: u64,
    ) -> BTreeSet<u64> {
        let is_wanted = |height: &u64| {
            let is_done = match own {
                Some(key) => pool.time_given(key, *height).is_some(),
                None => pool.is_confirmed(*height),
            };
            let left_for = self.timeline.held_for(height.saturating_add(1), now_ms / 1000);
            *height >= floor && !is_done && left_for.is_none_or(|seconds| seconds <= RECENT_SECONDS)
        };
        // Each digest costs time and disk, so each member may ask for only so many.
        let gap = millis(self.publishing.sign_after) / 2;
        let mut heights = BTreeSet::new();
        for (key, proposed) in pool.proposed(self.timeline.height()) {
            let is_rested = self.joined_at.get(&key).is_none_or(|&at| now_ms.abs_diff(at) >= gap);
            if let Some(height) = proposed.into_iter().filter(is_wanted).max().filter(|_| is_rested)
            {
                self.joined_at.insert(key, now_ms);
                heights.insert(height);
            }
        }
        self.joined_at.retain(|&key, _| pool.is_member(key));
        heights
    }

    fn to_propose(
        &self,
        key: Account,
        seat: usize,
        outline: &Outline,
        pool: &Pool,
        now_ms: u64,
    ) -> Option<u64> {
        let (tip, interval) = (self.timeline.height(), u64::from(outline.schedule.interval));
        if self.publishing.every_round {
            let published = outline.best_with(0).map(|record| record.view.height);
            let round = match published {
                Some(height) => (height / interval + 1).saturating_mul(interval),
                None => {
                    self.entered?.1.max(outline.signed_by_all).max(1).next_multiple_of(interval)
                }
            };
            let round = round.max(self.oldest.next_multiple_of(interval.max(1)));
            if round <= tip {
                return pool.time_given(key, round).is_none().then_some(round);
            }
        }
        if tip <= self.highest {
            // After a restart, or in a new epoch.
            return pool.time_given(key, tip).is_none().then_some(tip);
        }
        let wait = match self.timeline.lags_by_more_than(interval) {
            // Catching up should cost few digests, and little gas.
            true => u64::from(outline.schedule.longest_delay) * 1000,
            false => {
                millis(self.publishing.sign_after) + STAGGER_MS * seat.min(STAGGERED_PLACES) as u64
            }
        };
        let &(_, since) = self.unsigned.front()?;
        (now_ms.saturating_sub(since) >= wait).then_some(tip)
    }

    /// Whether the member has signed `height`, and can now give a time that is worth sending.
    fn is_stale(&self, key: Account, height: u64, pool: &Pool) -> bool {
        let refresh = self.publishing.refresh_after.as_secs().max(1);
        pool.time_given(key, height)
            .is_some_and(|given| self.claim(height) >= given.saturating_add(refresh))
    }

    fn claim(&self, height: u64) -> u64 {
        self.timeline.last_at_or_below(height).map_or(0, |sighting| sighting.at)
    }
}

fn millis(duration: Duration) -> u64 {
    duration.as_millis().try_into().unwrap_or(u64::MAX)
}
