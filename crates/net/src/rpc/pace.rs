//! Keeps the calls to one node within its rate.

use std::collections::VecDeque;
use std::num::NonZero;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::{Instant, sleep_until};

/// A little over a second, since calls do not arrive as evenly as they leave.
const WINDOW: Duration = Duration::from_millis(1100);
/// A node that asks for longer is tried again anyway: a dispute may be waiting.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
/// A node that refuses after fewer calls than this counts something other than calls a second.
const LEAST_LEARNED: usize = 4;
const MOST_LEARNED: usize = 1024;
/// A limit may be shared with others, or lifted.
const LEARNED_FOR: Duration = Duration::from_secs(600);

pub(super) struct Pace {
    calls_per_second: Option<NonZero<u16>>,
    state: Mutex<State>,
}

struct State {
    /// When the latest calls left, oldest first.
    sent: VecDeque<Instant>,
    paused_until: Instant,
    /// The rate at which the node last began to refuse, and when that was.
    learned: Option<(usize, Instant)>,
}

impl Pace {
    pub(super) fn new(calls_per_second: Option<NonZero<u16>>) -> Self {
        let state = State { sent: VecDeque::new(), paused_until: Instant::now(), learned: None };
        Self { calls_per_second, state: Mutex::new(state) }
    }

    /// Waits until the rate has room for one more call.
    pub(super) async fn take_turn(&self) {
        while let Some(free_at) = self.try_take_turn(Instant::now()) {
            sleep_until(free_at).await;
        }
    }

    fn try_take_turn(&self, now: Instant) -> Option<Instant> {
        let State { sent, learned, .. } = &mut *self.lock();
        while sent.pop_front_if(|at| *at + WINDOW <= now).is_some() {}
        learned.take_if(|(_, at)| *at + LEARNED_FOR <= now);
        let set = self.calls_per_second.map(|rate| usize::from(rate.get()));
        match set.or(learned.map(|(rate, _)| rate)) {
            Some(limit) if sent.len() >= limit => return Some(sent[sent.len() - limit] + WINDOW),
            None if sent.len() > MOST_LEARNED => drop(sent.pop_front()),
            _ => {}
        }
        sent.push_back(now);
        None
    }

    /// Notes that the call that left at `sent_at` was one too many. Keeping below that rate costs
    /// less time than the pause that follows each refusal.
    pub(super) fn learn(&self, sent_at: Instant) {
        let mut state = self.lock();
        let is_recent = |at: &&Instant| **at <= sent_at && **at + Duration::from_secs(1) > sent_at;
        let served = state.sent.iter().filter(is_recent).count().saturating_sub(1);
        // Calls that left together are refused together, and the first of them tells the most.
        let known = state.learned.map_or(MOST_LEARNED, |(rate, _)| rate);
        if served >= LEAST_LEARNED {
            state.learned = Some((served.min(known), sent_at));
        }
    }

    /// Notes that the node has asked for no calls for a while.
    pub(super) fn pause(&self, length: Duration) {
        let mut state = self.lock();
        state.paused_until = state.paused_until.max(Instant::now() + length.min(LONGEST_PAUSE));
    }

    /// How much of such a pause is left.
    pub(super) fn pause_left(&self) -> Duration {
        self.lock().paused_until.saturating_duration_since(Instant::now())
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_burst_goes_at_once_and_the_next_call_waits_for_the_window() {
        let (pace, start) = (Pace::new(NonZero::new(2)), Instant::now());
        let turns = [0, 10, 20, 1100, 1105].map(|millis| {
            let free_at = pace.try_take_turn(start + Duration::from_millis(millis));
            free_at.map(|at| (at - start).as_millis())
        });
        assert_eq!(turns, [None, None, Some(1100), None, Some(1110)]);
    }

    #[test]
    fn a_rate_is_learned_from_a_refusal_for_a_while() {
        let start = Instant::now();
        let at = |millis| start + Duration::from_millis(millis);
        let burst = |pace: &Pace, from: u64| {
            (from..from + 20).take_while(|&millis| pace.try_take_turn(at(millis)).is_none()).count()
        };
        for (served, next_burst) in [(5, 5), (3, 20)] {
            let pace = Pace::new(None);
            assert_eq!(burst(&pace, 0), 20);
            pace.learn(at(served));
            assert_eq!((burst(&pace, 2000), burst(&pace, 700_000)), (next_burst, 20));
        }
    }

    #[test]
    fn no_pause_outlasts_a_minute() {
        let pace = Pace::new(None);
        pace.pause(Duration::MAX);
        assert!((LONGEST_PAUSE / 2..=LONGEST_PAUSE).contains(&pace.pause_left()));
    }
}
