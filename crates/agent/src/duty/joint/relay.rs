//! Which certificate is due on the board, and whose turn it is to send it.

use std::collections::BTreeMap;

use porthole_board::Account;
use porthole_board::joint::{Certified, Record};

use super::outline::Outline;
use super::pool::Pool;
use crate::duty::inputs::Publishing;
use crate::duty::timeline::Timeline;

/// How long a certificate waits for the missing members, in seconds.
const WAIT_FOR_ALL: u64 = 5;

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
    /// Of the certificates that are due, only the one with the most signers is ever sent.
    pub(super) fn owed(&mut self, pool: &Pool, turn: &Turn<'_>) -> Option<Certified> {
        let (epoch, mut first_due) = (&turn.outline.epoch, None);
        for signers in (epoch.majority()..=epoch.roster.len()).rev() {
            let best = turn.outline.best_with(signers);
            let after = (epoch.id, best.map(|best| best.index));
            let lane = self.lanes.entry(signers).or_insert(Lane {
                after,
                changed_at: None,
                due_since: None,
            });
            if lane.after != after {
                *lane = Lane { after, changed_at: Some(turn.now), due_since: None };
            }
            let due = pool.best_with(signers).filter(|it| turn.is_due(it, best, lane.changed_at));
            lane.due_since = due.as_ref().map(|_| lane.due_since.unwrap_or(turn.now).min(turn.now));
            first_due =
                first_due.or(due.zip(lane.due_since).map(|(it, since)| (it, since, after.1)));
        }
        let (certified, since, after) = first_due?;
        (turn.now - since >= turn.wait(&certified, after)).then_some(certified)
    }
}

impl Turn<'_> {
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
        height == best.view.height && time >= best.current_at.saturating_add(period) && is_rested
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
