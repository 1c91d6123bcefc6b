//! What an agent has seen of its own ledger over time.
//!
//! It is kept in memory only. Forgetting it makes the agent claim less and wait longer, never more
//! or shorter.

use std::collections::VecDeque;

const MAX_ENTRIES: usize = 8192;

/// "At this time the ledger was no higher than this."
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sighting {
    /// The height that the peer gave.
    pub height: u64,
    /// Unix seconds, from before the peer was asked.
    pub at: u64,
}

/// Heights and times, both ascending.
#[derive(Debug, Default)]
pub(super) struct Timeline {
    /// When each height was first found in the store.
    arrivals: VecDeque<(u64, u64)>,
    /// The latest sighting of each height.
    sightings: VecDeque<Sighting>,
    latest_now: u64,
}

impl Timeline {
    pub(super) fn record(&mut self, now: u64, stored: u64, sighting: Option<Sighting>) {
        // What was timed by a clock that has since been set back would claim the future.
        if now < self.latest_now {
            *self = Self::default();
        }
        self.latest_now = now;
        if stored > self.height() {
            push_bounded(&mut self.arrivals, (stored, now));
        }
        let Some(Sighting { height, at }) = sighting.filter(|sighting| sighting.at <= now) else {
            return;
        };
        let last = self.sightings.back().copied();
        if last.is_some_and(|last| at <= last.at) {
            return;
        }
        // After a failover to a peer that lags, what was seen before still stands.
        let height = height.max(stored).max(last.map_or(0, |last| last.height));
        self.sightings.pop_back_if(|last| last.height == height);
        push_bounded(&mut self.sightings, Sighting { height, at });
    }

    /// The number of blocks in the store.
    pub(super) fn height(&self) -> u64 {
        self.arrivals.back().map_or(0, |&(height, _)| height)
    }

    /// Whether the peer has more than `blocks` beyond the store's, or has never said.
    pub(super) fn lags_by_more_than(&self, blocks: u64) -> bool {
        self.sightings.back().is_none_or(|last| last.height.saturating_sub(self.height()) > blocks)
    }

    /// How long the store has held `height`, if it does.
    pub(super) fn held_for(&self, height: u64, now: u64) -> Option<u64> {
        let first = self.arrivals.partition_point(|&(arrived, _)| arrived < height);
        self.arrivals.get(first).map(|&(_, at)| now.saturating_sub(at))
    }

    /// The latest sighting at which the ledger was no higher than `height`.
    pub(super) fn last_at_or_below(&self, height: u64) -> Option<Sighting> {
        let end = self.sightings.partition_point(|sighting| sighting.height <= height);
        self.sightings.get(end.checked_sub(1)?).copied()
    }

    pub(super) fn last_sighting(&self) -> Option<Sighting> {
        self.sightings.back().copied()
    }
}

fn push_bounded<T>(entries: &mut VecDeque<T>, entry: T) {
    if entries.len() == MAX_ENTRIES {
        entries.pop_front();
    }
    entries.push_back(entry);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn current_at(timeline: &Timeline, height: u64) -> Option<u64> {
        timeline.last_at_or_below(height).map(|sighting| sighting.at)
    }

    fn seen(sightings: &[(u64, u64)]) -> Timeline {
        let mut timeline = Timeline::default();
        for &(height, at) in sightings {
            timeline.record(at, height.min(10), Some(Sighting { height, at }));
        }
        timeline
    }

    #[test]
    fn a_height_was_current_until_the_last_sighting_at_or_below_it() {
        let timeline = seen(&[(5, 100), (5, 110), (8, 120), (12, 130)]);
        let times = [4, 5, 7, 8, 12].map(|height| current_at(&timeline, height));
        assert_eq!(times, [None, Some(110), Some(110), Some(120), Some(130)]);
    }

    #[test]
    fn a_lagging_peer_does_not_make_an_old_height_current() {
        let timeline = seen(&[(10, 100), (20, 110), (10, 120)]);
        assert_eq!(current_at(&timeline, 10), Some(100));
        assert_eq!(timeline.last_sighting(), Some(Sighting { height: 20, at: 120 }));
    }

    #[test]
    fn a_clock_that_is_set_back_leaves_no_claim_about_the_future() {
        let mut timeline = seen(&[(5, 100), (5, 90_000)]);
        timeline.record(110, 5, Some(Sighting { height: 5, at: 90_000 }));
        assert_eq!(current_at(&timeline, 5), None);
        timeline.record(111, 5, Some(Sighting { height: 5, at: 111 }));
        assert_eq!(current_at(&timeline, 5), Some(111));
    }

    #[test]
    fn memory_is_bounded() {
        let mut timeline = Timeline::default();
        for at in 1..3 * MAX_ENTRIES as u64 {
            timeline.record(at, at, Some(Sighting { height: at, at }));
        }
        assert_eq!((timeline.arrivals.len(), timeline.sightings.len()), (MAX_ENTRIES, MAX_ENTRIES));
    }
}
