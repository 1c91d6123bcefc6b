//! Work that can take minutes: it shows its progress, and does not hold up a shutdown.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use porthole_proof::Hash;
use porthole_store::{Error, Store};
use tokio::sync::oneshot;
use tracing::info;

const REPORT_EVERY: Duration = Duration::from_secs(10);

/// The runtime would wait for a blocking task before it let the process end. `work` must be safe to
/// abandon.
pub(crate) async fn on_own_thread<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T> {
    let (sender, receiver) = oneshot::channel();
    thread::Builder::new().name(name.into()).spawn(move || _ = sender.send(work()))?;
    receiver.await.with_context(|| format!("the thread for {name} failed"))
}

/// Takes the share of `task` that is done, and logs it now and then. Short work logs nothing.
pub(crate) fn logged_progress(task: &'static str) -> impl FnMut(f64) {
    let started = Instant::now();
    let mut reported = started;
    move |share| {
        if reported.elapsed() >= REPORT_EVERY && share > 0.0 {
            reported = Instant::now();
            let seconds_left = started.elapsed().as_secs_f64() * (1.0 - share) / share;
            let time_left = humantime::format_duration(Duration::from_secs(seconds_left as u64));
            info!(percent = (share * 100.0) as u8, %time_left, "{task}");
        }
    }
}

/// `None` for a height below the store's start, or one that pruning has left no way to compute.
pub(crate) fn digest_unless_gone(store: &Store, height: u64) -> Result<Option<Hash>, Error> {
    match store.digest_with_progress(height, logged_progress("computing a digest")) {
        Err(Error::BeforeStart { .. } | Error::Forgotten { .. }) => Ok(None),
        digest => digest.map(Some),
    }
}
