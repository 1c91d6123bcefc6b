//! Being told to stop, or to reload.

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

/// Each call completes on the next SIGHUP, or at once if one has come since the last.
pub(crate) fn hangups() -> io::Result<impl AsyncFnMut()> {
    let mut hangup = signal(SignalKind::hangup())?;
    Ok(async move || {
        if hangup.recv().await.is_none() {
            std::future::pending::<()>().await;
        }
    })
}
