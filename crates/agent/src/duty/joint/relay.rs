//! Which certificate is due on the board, and whose turn it is to send it.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use porthole_board::Account;
use porthole_board::joint::{Certified, Record};

use super::outline::Outline;
use super::pool::Pool;
use crate::duty::inputs::Publishing;
use crate::duty::timeline::Timeline;

/// How long a certificate waits for the missing members, in seconds.
const WAIT_FOR_ALL: u64 = 5;
/// A time is stale after half a heartbeat, but no sooner than this.
const LEAST_STALE_AFTER: u64 = 30;

/// What is known of the records with at least some number of signers.
struct Lane {
    /// The epoch, and the best of those records. Only a change to these restarts the clocks, so
    /// records with fewer signers cannot put off one with more.
    after: (u32, Option<u32>),
    changed_at: Option<u64>,
    due_since: Option<u64>,
}

#[derive(Default)]
pub(super) struct Relay {
    lanes: BTreeMap<usize, Lane>,
}

pub(super) struct Turn<'a> {
    pub(super) key: Account,
    pub(super) outline: &'a Outline,
    pub(super) publishing: &'a Publishing,
    pub(super) timeline: &'a Timeline,
    pub(super) now: u64,
}

impl Relay {
    /// Of the certificates that are due, it sends the one with the most signers. If that one's time is
    /// stale, the largest with a fresh time gets its turns too, or one member could age every record.
    pub(super) fn owed(&mut self, pool: &Pool, turn: &Turn<'_>) -> Option<Certified> {
        let (epoch, mut due) = (&turn.outline.epoch, Vec::new());
        for signers in (epoch.majority()..=epoch.roster.len()).rev() {
            let certified = pool.best_with(signers);
            let best =
                turn.to_beat(signers, certified.as_ref().is_some_and(|it| turn.is_fresh(it)));
            let after = (epoch.id, best.map(|best| best.index));
            let lane = self.lanes.entry(signers).or_insert(Lane {
                after,
                changed_at: None,
                due_since: None,
            });
            if lane.after != after {
                *lane = Lane { after, changed_at: Some(turn.now), due_since: None };
            }
            let certified = certified.filter(|it| turn.is_due(it, best, lane.changed_at));
            lane.due_since =
                certified.as_ref().map(|_| lane.due_since.unwrap_or(turn.now).min(turn.now));
            due.extend(certified.zip(lane.due_since).map(|(certified, since)| {
                let is_ready = turn.now - since >= turn.wait(&certified, after.1);
                (certified, is_ready)
            }));
        }
        let fresh = due.iter().find(|(certified, _)| turn.is_fresh(certified));
        let ready = fresh.into_iter().chain(due.first()).find(|(_, is_ready)| *is_ready);
        ready.map(|(certified, _)| certified.clone())
    }
}

impl Turn<'_> {
    fn is_fresh(&self, certified: &Certified) -> bool {
        self.now.saturating_sub(certified.current_at()) <= self.stale_after()
    }

    fn stale_after(&self) -> u64 {
        (u64::from(self.outline.schedule.heartbeat) / 2).max(LEAST_STALE_AFTER)
    }

    /// The best true record with at least this many signers. One with more, whose time was stale when
    /// it was published, is no reason to hold back a fresh certificate.
    fn to_beat(&self, signers: usize, is_fresh: bool) -> Option<&Record> {
        let was_stale =
            |head: &Record| head.published_at.saturating_sub(head.current_at) > self.stale_after();
        let rivals =
            self.outline.true_heads().filter(|head| match head.signers.len().cmp(&signers) {
                Ordering::Less => false,
                Ordering::Equal => true,
                Ordering::Greater => !(is_fresh && was_stale(head)),
            });
        rivals.max_by_key(|head| head.rank())
    }

    fn is_due(
        &self,
        certified: &Certified,
        best: Option<&Record>,
        changed_at: Option<u64>,
    ) -> bool {
        let (height, time) = (certified.view.height, certified.current_at());
        // A false record can block those with as many signers, until the committee resumes.
        let blocks = |head: &Record| {
            head.signers.len() == certified.by_key.len() && head.rank() >= (height, time)
        };
        if self.outline.heads.iter().any(|(head, _)| blocks(head)) {
            return false;
        }
        let (Some(best), schedule) = (best, &self.outline.schedule) else { return true };
        if height > best.view.height {
            let interval = u64::from(schedule.interval).max(1);
            let waited = self.timeline.held_for(best.view.height + 1, self.now);
            return height / interval > best.view.height / interval
                || waited >= Some(schedule.longest_delay.into());
        }
        // The board cuts a time down to its own. If its clock is slow, that must not start a flood.
        let period = (u64::from(schedule.heartbeat) * 9 / 10).max(1);
        let is_rested = best.current_at < best.published_at
            || changed_at.is_none_or(|at| self.now.abs_diff(at) >= period);
        // Nor may a member whose old times creep forward.
        let is_later = time >= best.current_at.saturating_add(period) && self.is_fresh(certified);
        height == best.view.height && is_later && is_rested
    }

    /// The signers take turns, and each covers for those before it.
    fn wait(&self, certified: &Certified, after: Option<u32>) -> u64 {
        let roster = &self.outline.epoch.roster;
        let start = after.map_or(0, |index| index as usize + 1) % roster.len();
        let in_turn = roster[start..].iter().chain(&roster[..start]);
        let signers = in_turn.filter(|key| certified.by_key.contains_key(*key));
        let place = signers.take_while(|&&key| key != self.key).count() as u64;
        let cover_after = self.publishing.cover_after.as_secs().max(1);
        let for_all =
            if certified.by_key.len() < roster.len() { WAIT_FOR_ALL.min(cover_after) } else { 0 };
        place * cover_after + for_all
    }
}
