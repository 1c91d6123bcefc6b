//! How long to go on with a call that fails.

use std::time::Duration;

use tokio::time::{Instant, sleep};

use crate::{Cause, Error};

/// The waits after a passing fault. Their sum is well under one Ethereum block.
const WAITS: [Duration; 3] =
    [Duration::from_millis(100), Duration::from_millis(300), Duration::from_millis(900)];
/// A call that has taken this long was timing out, and would do so again.
const OUTAGE_LIMIT: Duration = Duration::from_secs(5);
/// A rate limit lifts by itself, so it is waited out for longer.
const THROTTLE_LIMIT: Duration = Duration::from_secs(35);
const LONGEST_THROTTLED_WAIT: Duration = Duration::from_secs(4);

/// Repeats `attempt` while it fails in a way that may pass. `pause` gives how long the nodes have
/// asked to be left alone.
pub(super) async fn persistently<T, F: Future<Output = Result<T, Error>>>(
    attempt: impl Fn() -> F,
    pause: impl Fn() -> Duration,
) -> Result<T, Error> {
    let (started, mut waits, mut throttled_wait) = (Instant::now(), WAITS.into_iter(), WAITS[1]);
    loop {
        let error = match attempt().await {
            Ok(answer) => return Ok(answer),
            Err(error) => error,
        };
        let (pause, elapsed) = (pause(), started.elapsed());
        let wait = match error.cause() {
            Cause::MethodDenied | Cause::Lasting => None,
            _ if !pause.is_zero() => Some(pause.max(WAITS[0])),
            Cause::Throttled => {
                let wait = throttled_wait;
                throttled_wait = (wait * 2).min(LONGEST_THROTTLED_WAIT);
                Some(wait)
            }
            Cause::BlockUnavailable => waits.next(),
            Cause::Outage => waits.next().filter(|_| elapsed < OUTAGE_LIMIT),
        };
        match wait.filter(|&wait| elapsed + wait <= THROTTLE_LIMIT) {
            Some(wait) => sleep(wait).await,
            None => return Err(error),
        }
    }
}
