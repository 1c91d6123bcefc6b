//! Follows files as they grow.

use std::convert::Infallible;
use std::path::PathBuf;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use porthole_proof::LedgerId;
use tokio::sync::watch;

use super::backoff::Backoff;
use super::currency::Currency;
use super::queue::Queue;
use super::{Position, Probe, Status, Tip, check_ledger, off_runtime, set_fault};
use crate::error::shown;
use crate::{Block, Error, Files};

const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// A half-written tail is normal. It counts as a fault once it has lasted for this many polls.
const PATIENT_POLLS: u32 = 10;

pub(super) async fn probe(path: PathBuf) -> Result<Probe, Error> {
    off_runtime(move || {
        let files = Files::open(&path)?;
        let mut probe = Probe { ledger: files.ledger().clone(), height: 0 };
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
    path: PathBuf,
    currency: Currency,
    ledger: LedgerId,
    position: Position,
    queue: Queue,
    status: watch::Sender<Status>,
) -> Error {
    let mut tail =
        Tail { path, currency, ledger, position, queue, status, backoff: Backoff::new() };
    loop {
        match tail.read_from_start().await {
            // The files may be in the middle of being made or replaced.
            Err(Error::Unreadable(fault) | Error::Incomplete(fault)) => {
                set_fault(&tail.status, Some(fault));
                tail.backoff.wait().await;
            }
            Err(error) => return error,
        }
    }
}

struct Tail {
    path: PathBuf,
    currency: Currency,
    ledger: LedgerId,
    position: Position,
    queue: Queue,
    status: watch::Sender<Status>,
    backoff: Backoff,
}

impl Tail {
    /// Blocks that were taken before are read again, which shows that they are still the same.
    async fn read_from_start(&mut self) -> Result<Infallible, Error> {
        let path = self.path.clone();
        let mut files = off_runtime(move || Files::open(&path)).await?;
        check_ledger(&self.ledger, files.ledger(), &shown(&self.path))?;
        let (mut height, mut incomplete_polls) = (0, 0u32);
        loop {
            let mut currency = self.currency.clone();
            let (as_of, outcome);
            // The time comes first, so that all it vouches for is there to be read.
            (as_of, outcome, self.currency, files) =
                off_runtime(move || (currency.as_of(), files.read(), currency, files)).await;
            incomplete_polls = if outcome.is_ok() { 0 } else { incomplete_polls.saturating_add(1) };
            match outcome {
                Ok(Some(block)) => {
                    height += 1;
                    self.take(block, as_of.err()).await?;
                    continue;
                }
                Ok(None) => self.report_end(height, as_of),
                Err(Error::Incomplete(_)) if incomplete_polls < PATIENT_POLLS => {}
                Err(Error::Incomplete(fault)) => set_fault(&self.status, Some(fault)),
                Err(error) => return Err(error),
            }
            tokio::time::sleep(POLL_INTERVAL).await;
        }
    }

    async fn take(&mut self, block: Block, fault: Option<String>) -> Result<(), Error> {
        if block.number == self.position.next {
            self.position = Position::after(&block);
            self.backoff = Backoff::new();
            set_fault(&self.status, fault);
            self.queue.push(block).await;
        } else if block.number + 1 == self.position.next {
            self.position.check_last(block.hash, &shown(&self.path))?;
        }
        Ok(())
    }

    fn report_end(&mut self, height: u64, as_of: Result<SystemTime, String>) {
        let taken = self.position.next;
        self.backoff = Backoff::new();
        if height < taken {
            let path = shown(&self.path);
            let fault = format!("{path}: it holds {height} blocks, but {taken} were read earlier");
            set_fault(&self.status, Some(fault));
        } else {
            let at = as_of.as_ref().ok().copied();
            set_fault(&self.status, as_of.err());
            self.status.send_modify(|status| {
                // What was true of a lower height is true of this one.
                let at = at.or(status.tip.map(|earlier| earlier.at)).unwrap_or(UNIX_EPOCH);
                status.tip = Some(Tip { height, at });
            });
        }
    }
}
