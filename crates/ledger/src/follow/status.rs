//! What a follower says of its source.

use std::time::SystemTime;

use tokio::sync::watch;

/// The state of a source that is being followed.
#[derive(Clone, Debug, Default)]
pub struct Status {
    /// The latest word on the ledger's height. During a fault it grows old.
    pub tip: Option<Tip>,
    /// Why the source is unreachable or refusing now.
    pub fault: Option<String>,
}

/// At time `at`, the ledger was no higher than `height`.
///
/// Members sign this, so it errs towards age: the clock is read before the source is asked, and a
/// source that is known to be behind gives no tip.
#[derive(Clone, Copy, Debug)]
pub struct Tip {
    /// A number of blocks.
    pub height: u64,
    /// Never later than this machine's clock. `UNIX_EPOCH` claims nothing: `height` is then only
    /// where the files end.
    pub at: SystemTime,
}

/// Something that is in the way for now.
#[derive(Clone, Debug)]
pub(super) struct Fault<Cause> {
    /// It stays the same from one try to the next, while the message's details vary.
    pub(super) cause: Cause,
    pub(super) message: String,
}

/// Publishes the status, and logs each change of cause.
pub(super) struct Reporter<Cause> {
    status: watch::Sender<Status>,
    logged: Option<Cause>,
}

impl<Cause: PartialEq> Reporter<Cause> {
    pub(super) fn new(status: watch::Sender<Status>) -> Self {
        Self { status, logged: None }
    }

    pub(super) fn tip(&self) -> Option<Tip> {
        self.status.borrow().tip
    }

    pub(super) fn set_tip(&self, tip: Tip) {
        self.status.send_modify(|status| status.tip = Some(tip));
    }

    /// Publishes a fault, or its end.
    pub(super) fn set_fault(&mut self, fault: Option<Fault<Cause>>) {
        let (cause, message) = fault.map(|fault| (fault.cause, fault.message)).unzip();
        if cause != self.logged {
            match &message {
                Some(message) => tracing::warn!("cannot follow the ledger: {message}"),
                None => tracing::info!("following the ledger again"),
            }
            self.logged = cause;
        }
        self.status.send_if_modified(|status| {
            let changed = status.fault != message;
            status.fault = message;
            changed
        });
    }
}
