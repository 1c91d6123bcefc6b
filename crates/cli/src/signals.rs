//! Being told to stop.

use std::io;

use tokio::signal::unix::{SignalKind, signal};

/// Completes on SIGINT or SIGTERM. They are caught from this call on, not from the first poll.
pub(crate) fn interruption() -> io::Result<impl Future<Output = ()>> {
    let (mut interrupt, mut terminate) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}
