//! This machine's time, in the unit of every time on Ethereum.

use std::time::{SystemTime, UNIX_EPOCH};

/// Seconds since the Unix epoch.
pub fn unix_seconds(time: SystemTime) -> u64 {
    time.duration_since(UNIX_EPOCH).map_or(0, |elapsed| elapsed.as_secs())
}

/// Now, in [`unix_seconds`].
pub fn unix_now() -> u64 {
    unix_seconds(SystemTime::now())
}
