//! Follows files as they grow.

use std::convert::Infallible;
use std::path::PathBuf;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use porthole_proof::LedgerId;
use tokio::sync::watch;

use super::backoff::Backoff;
use super::blocking::off_runtime;
use super::bookmarks::Bookmarks;
use super::currency::Currency;
use super::probe::Probe;
use super::queue::Queue;
use super::status::{Fault, Reporter, Status, Tip};
use crate::files::Step;
use crate::{Error, Files, Position};

const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// A half-written tail is normal. It counts as a fault once it has lasted for this many polls.
const PATIENT_POLLS: u32 = 10;

pub(super) async fn probe(
    path: PathBuf,
    from: Option<(LedgerId, Position)>,
) -> Result<Probe, Error> {
    off_runtime(move || {
        let (files, height) = match from {
            Some((ledger, position)) => (Files::resume(&path, &ledger, position)?, position.next()),
            None => (Files::open(&path)?, 0),
        };
        let mut probe = Probe { ledger: files.ledger().clone(), height };
        for block in files {
            match block {
                Ok(_) => probe.height += 1,
                Err(Error::Incomplete(cause)) => tracing::warn!("{cause}"),
                Err(error) => return Err(error),
            }
        }
        Ok(probe)
    })
    .await
}

/// Returns only with the error that ends the following.
pub(super) async fn follow(
    (path, currency): (PathBuf, Currency),
    bookmark_file: Option<PathBuf>,
    ledger: LedgerId,
    position: Position,
    queue: Queue,
    status: watch::Sender<Status>,
) -> Error {
    let (reporter, backoff) = (Reporter::new(status), Backoff::new());
    let bookmarks = Bookmarks::load(bookmark_file).await;
    let mut tail = Tail { path, currency, bookmarks, ledger, position, queue, reporter, backoff };
    loop {
        // The files may be in the middle of being made or replaced.
        let (cause, message) = match tail.read_on().await {
            Err(Error::Unreadable(message)) => (Cause::Unreadable, message),
            Err(Error::Incomplete(message)) => (Cause::Incomplete, message),
            Err(error) => return error,
        };
        tail.reporter.set_fault(Some(Fault { cause, message }));
        tail.backoff.wait().await;
    }
}

#[derive(PartialEq)]
enum Cause {
    Unreadable,
    Incomplete,
    NoCurrentFile,
}

struct Tail {
    path: PathBuf,
    currency: Currency,
    bookmarks: Bookmarks,
    ledger: LedgerId,
    position: Position,
    queue: Queue,
    reporter: Reporter<Cause>,
    backoff: Backoff,
}

impl Tail {
    /// The hash of the last block that was taken shows whether the files still have the same past.
    async fn read_on(&mut self) -> Result<Infallible, Error> {
        let (path, ledger, position) = (self.path.clone(), self.ledger.clone(), self.position);
        let bookmarks = self.bookmarks.kept.clone();
        let mut files =
            off_runtime(move || Files::resume_with(&path, &ledger, position, &bookmarks)).await?;
        let mut incomplete_polls = 0u32;
        loop {
            let mut currency = self.currency.clone();
            let (as_of, step);
            // The time comes first, so that all it vouches for is there to be read.
            (as_of, step, self.currency, files) =
                off_runtime(move || (currency.as_of(), files.step(), currency, files)).await;
            incomplete_polls = if step.is_ok() { 0 } else { incomplete_polls.saturating_add(1) };
            match step {
                Ok(Step::Passed) => continue,
                Ok(Step::Block(block)) => {
                    self.position = Position::after(&block);
                    self.report_progress(as_of.err());
                    self.queue.push(block).await;
                    self.bookmarks.note(files.bookmark()).await;
                    continue;
                }
                Ok(Step::End) => {
                    self.report_end(as_of);
                    self.bookmarks.note(files.bookmark()).await;
                }
                Err(Error::Incomplete(_)) if incomplete_polls < PATIENT_POLLS => {}
                Err(Error::Incomplete(message)) => {
                    self.reporter.set_fault(Some(Fault { cause: Cause::Incomplete, message }));
                }
                Err(error) => return Err(error),
            }
            tokio::time::sleep(POLL_INTERVAL).await;
        }
    }

    /// The blocks can be read, so only the exporter's `current_file` can still be at fault.
    fn report_progress(&mut self, currency_fault: Option<String>) {
        self.backoff = Backoff::new();
        let fault = currency_fault.map(|message| Fault { cause: Cause::NoCurrentFile, message });
        self.reporter.set_fault(fault);
    }

    fn report_end(&mut self, as_of: Result<SystemTime, String>) {
        // What was true of a lower height is true of this one.
        let earlier = self.reporter.tip().map_or(UNIX_EPOCH, |tip| tip.at);
        let at = *as_of.as_ref().unwrap_or(&earlier);
        self.report_progress(as_of.err());
        self.reporter.set_tip(Tip { height: self.position.next(), at });
    }
}
