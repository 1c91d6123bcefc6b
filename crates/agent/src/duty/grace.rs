//! How long the peer has been seen below a view's height.
//!
//! Only time tells an invented height from a peer that lags. It adds up across restarts and across
//! gaps between sightings, or a liar could outlast an agent that has either.

use std::cmp::Reverse;
use std::time::Duration;

use porthole_board::View;
use porthole_proof::Hash;
use serde::{Deserialize, Serialize};

use super::timeline::Sighting;

const MAX_WAITS: usize = 256;
/// A gap this short between two sightings counts in full.
const SHORT_GAP: u64 = 300;

/// The views that the member is waiting for its peer to reach. Save it across restarts.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Waits(Vec<Wait>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Wait {
    /// Names the view, on any board and across reorgs.
    rolling_hash: Hash,
    height: u64,
    seconds_below: u64,
    counted_until: u64,
}

impl Waits {
    /// Counts the latest `sighting` against `view`, and returns the seconds so far.
    pub(super) fn count(
        &mut self,
        view: &View,
        sighting: Option<Sighting>,
        now: u64,
        grace: Duration,
    ) -> u64 {
        let wait = self.entry(view, now, grace);
        // The clock may have been set back.
        wait.counted_until = wait.counted_until.min(now);
        if let Some(Sighting { at, .. }) =
            sighting.filter(|sighting| sighting.at > wait.counted_until)
        {
            // A peer that comes back from a long outage needs most of its grace to catch up.
            let longest_gap = SHORT_GAP.max(grace.as_secs() / 4);
            wait.seconds_below =
                wait.seconds_below.saturating_add(longest_gap.min(at - wait.counted_until));
            wait.counted_until = at;
        }
        wait.seconds_below
    }

    /// Forgets the views that a ledger of `height` has reached.
    pub(super) fn reach(&mut self, height: u64) {
        self.0.retain(|wait| wait.height > height);
    }

    fn entry(&mut self, view: &View, now: u64, grace: Duration) -> &mut Wait {
        let (rolling_hash, height) = (view.rolling_hash, view.height);
        let place = self.0.iter().position(|wait| wait.rolling_hash == rolling_hash);
        let place = place.unwrap_or_else(|| {
            // A flood of views must not push out the one whose grace is nearest its end.
            if self.0.len() >= MAX_WAITS {
                self.0.sort_by_key(|wait| {
                    (wait.seconds_below > grace.as_secs(), Reverse(wait.seconds_below))
                });
                self.0.truncate(MAX_WAITS - 1);
            }
            self.0.push(Wait { rolling_hash, height, seconds_below: 0, counted_until: now });
            self.0.len() - 1
        });
        &mut self.0[place]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GRACE: Duration = Duration::from_secs(6 * 3600);

    fn view(height: u64) -> View {
        let (digest, rolling_hash) = (Hash::default(), Hash::of(height.to_be_bytes()));
        View { index: 0, segment: 0, height, digest, rolling_hash, block: 1, published_at: 0 }
    }

    fn sight(waits: &mut Waits, height: u64, at: u64) -> u64 {
        waits.count(&view(height), Some(Sighting { height: 5, at }), at, GRACE)
    }

    #[test]
    fn time_adds_up_over_sightings_far_apart_and_over_a_restart() {
        let mut waits = Waits::default();
        assert_eq!([1000, 1600, 2200].map(|at| sight(&mut waits, 9, at)), [0, 600, 1200]);
        let mut restarted = serde_json::from_str(&serde_json::to_string(&waits).unwrap()).unwrap();
        assert_eq!(sight(&mut restarted, 9, 2800), 1800);
    }

    #[test]
    fn a_long_outage_uses_up_only_a_quarter_of_the_grace() {
        let mut waits = Waits::default();
        assert_eq!([0, 1_000_000].map(|at| sight(&mut waits, 9, at)), [0, 5400]);
    }

    #[test]
    fn no_time_counts_without_a_new_sighting() {
        let (mut waits, old) = (Waits::default(), Some(Sighting { height: 5, at: 50 }));
        assert_eq!([100, 90_000].map(|now| waits.count(&view(9), old, now, GRACE)), [0, 0]);
    }

    #[test]
    fn each_view_has_its_own_grace_and_memory_is_bounded() {
        let mut waits = Waits::default();
        assert!((6..1000).all(|height| sight(&mut waits, height, height * 100) == 0));
        assert_eq!(waits.0.len(), MAX_WAITS);
        waits.reach(258);
        assert_eq!(Vec::from_iter(waits.0.iter().map(|wait| wait.height)), [259, 260, 999]);
    }

    #[test]
    fn a_flood_of_views_does_not_restart_the_longest_wait() {
        let (mut waits, grace) = (Waits::default(), Duration::from_secs(1000));
        let mut count = |number: u64, at: u64| {
            let (digest, rolling_hash) = (Hash::default(), Hash::of(number.to_be_bytes()));
            let view = View {
                index: 0,
                segment: 0,
                height: 9,
                digest,
                rolling_hash,
                block: 0,
                published_at: 0,
            };
            waits.count(&view, Some(Sighting { height: 1, at }), at, grace)
        };
        assert_eq!([count(0, 100), count(0, 200)], [0, 100]);
        (1..1000).for_each(|number| assert_eq!(count(number, 200), 0));
        assert_eq!(count(0, 300), 200);
    }
}
