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

pub(super) struct Pace {
    calls_per_second: Option<NonZero<u16>>,
    state: Mutex<State>,
}

struct State {
    /// When the latest calls left, oldest first.
    sent: VecDeque<Instant>,
    paused_until: Instant,
}

impl Pace {
    pub(super) fn new(calls_per_second: Option<NonZero<u16>>) -> Self {
        let state = State { sent: VecDeque::new(), paused_until: Instant::now() };
        Self { calls_per_second, state: Mutex::new(state) }
    }

    /// Waits until the set rate has room for one more call.
    pub(super) async fn take_turn(&self) {
        while let Some(free_at) = self.try_take_turn(Instant::now()) {
            sleep_until(free_at).await;
        }
    }

    fn try_take_turn(&self, now: Instant) -> Option<Instant> {
        let limit = usize::from(self.calls_per_second?.get());
        let sent = &mut self.lock().sent;
        while sent.pop_front_if(|at| *at + WINDOW <= now).is_some() {}
        if sent.len() >= limit {
            return sent.front().map(|&oldest| oldest + WINDOW);
        }
        sent.push_back(now);
        None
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
    fn no_pause_outlasts_a_minute() {
        let pace = Pace::new(None);
        pace.pause(Duration::MAX);
        assert!((LONGEST_PAUSE / 2..=LONGEST_PAUSE).contains(&pace.pause_left()));
    }
}
