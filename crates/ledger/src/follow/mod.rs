//! Following a ledger as it grows.

mod backoff;
mod config;
mod currency;
mod files;
mod peers;
mod queue;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use porthole_proof::{Hash, LedgerId};
use tokio::sync::{mpsc, watch};

pub use self::config::SourceConfig;
use self::currency::Currency;
use self::peers::Network;
use self::queue::Queue;
use crate::{Block, Error};

/// Where an agent's blocks come from: peers, or files.
#[derive(Clone, Debug)]
pub struct Source(Origin);

#[derive(Clone, Debug)]
enum Origin {
    Files(PathBuf, Currency),
    Peers(Arc<Network>),
}

/// What a source holds now.
#[derive(Clone, Debug)]
pub struct Probe {
    /// Which ledger.
    pub ledger: LedgerId,
    /// How many blocks.
    pub height: u64,
}

/// A source that is being followed. The work stops when `blocks` is dropped.
#[derive(Debug)]
pub struct Follower {
    /// Checked blocks, in order. An error is the last item: a check failed, or only an operator can
    /// help. Other faults are retried for ever, and shown in `status`.
    pub blocks: mpsc::Receiver<Result<Block, Error>>,
    /// How far the ledger goes, and what is in the way.
    pub status: watch::Receiver<Status>,
}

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

/// The block that is wanted next, and the hash of the one before it.
#[derive(Clone, Copy)]
struct Position {
    next: u64,
    previous_hash: Option<Hash>,
}

impl Position {
    fn after(block: &Block) -> Self {
        Self { next: block.number.saturating_add(1), previous_hash: Some(block.hash) }
    }

    /// Checks `hash`, which is what `origin` has for the last block that was taken.
    fn check_last(&self, hash: Hash, origin: &str) -> Result<(), Error> {
        match self.previous_hash {
            Some(taken) if taken != hash => Err(Error::Invalid(format!(
                "{origin}: block {}: its hash is {hash}, but the block that was read earlier had \
                 hash {taken}; the ledger has forked or been rewritten",
                self.next.saturating_sub(1)
            ))),
            _ => Ok(()),
        }
    }
}

impl Source {
    /// Checks the settings and loads the keys that they name, with paths taken relative to
    /// `config_file`. It does not use the network.
    pub fn new(config: &SourceConfig, config_file: &Path) -> Result<Self, Error> {
        Ok(Self(match config.blocks_path(config_file)? {
            Some(path) => Origin::Files(path, config.currency(config_file)?),
            None => Origin::Peers(Arc::new(Network::new(config, config_file)?)),
        }))
    }

    /// Whether tips can say when the ledger was at their height. Peers can, and so can files with
    /// `current_file` or `assume_current`.
    pub fn knows_currency(&self) -> bool {
        !matches!(self.0, Origin::Files(_, Currency::Unknown))
    }

    /// When the MSP certificate or the client's TLS certificate expires, whichever is first.
    pub fn certificate_expiry(&self) -> Option<SystemTime> {
        match &self.0 {
            Origin::Files(..) => None,
            Origin::Peers(network) => Some(network.certificate_expiry()),
        }
    }

    /// Looks at the source once. Peers get a minute at most, and one that can serve is enough.
    /// Files are read to their end, or to a half-written tail.
    pub async fn probe(&self) -> Result<Probe, Error> {
        match &self.0 {
            Origin::Files(path, _) => files::probe(path.clone()).await,
            Origin::Peers(network) => peers::probe(network).await,
        }
    }

    /// Follows `ledger` from block `next`, which must come after the block with `previous_hash`.
    ///
    /// # Panics
    ///
    /// Outside a tokio runtime.
    pub fn follow(self, ledger: LedgerId, next: u64, previous_hash: Option<Hash>) -> Follower {
        let position = Position { next, previous_hash };
        let (sender, blocks) = queue::channel();
        let (status_sender, status) = watch::channel(Status::default());
        tokio::spawn(async move {
            let (queue, status) = (Queue::new(sender.clone()), status_sender.clone());
            let work = async {
                match self.0 {
                    Origin::Files(path, currency) => {
                        files::follow(path, currency, ledger, position, queue, status).await
                    }
                    Origin::Peers(network) => {
                        peers::follow(network, ledger, position, queue, status).await
                    }
                }
            };
            tokio::select! {
                () = sender.closed() => {}
                error = work => {
                    status_sender.send_modify(|status| status.fault = Some(error.to_string()));
                    _ = sender.send(Err(error)).await;
                }
            }
        });
        Follower { blocks, status }
    }
}

fn check_ledger(expected: &LedgerId, found: &LedgerId, origin: &str) -> Result<(), Error> {
    if expected == found {
        return Ok(());
    }
    let (expected, found) = (Box::new(expected.clone()), Box::new(found.clone()));
    Err(Error::OtherLedger { origin: origin.to_owned(), expected, found })
}

/// Publishes a fault or its end, and logs it if that is news.
fn set_fault(status: &watch::Sender<Status>, fault: Option<String>) {
    status.send_if_modified(|status| {
        let changed = status.fault != fault;
        let is_news = status.fault.as_deref().map(gist) != fault.as_deref().map(gist);
        match &fault {
            Some(fault) if is_news => tracing::warn!("cannot follow the ledger: {fault}"),
            None if is_news => tracing::info!("following the ledger again"),
            _ => {}
        }
        status.fault = fault;
        changed
    });
}

/// A fault without its details in brackets, which vary from one try to the next.
fn gist(fault: &str) -> &str {
    fault.split_once(" (").map_or(fault, |(gist, _)| gist)
}

/// Runs file reading or decoding where it cannot hold up other tasks.
async fn off_runtime<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    match tokio::task::spawn_blocking(work).await.map_err(|error| error.try_into_panic()) {
        Ok(output) => output,
        Err(Ok(panic)) => std::panic::resume_unwind(panic),
        // The runtime is shutting down, and is about to drop this task too.
        Err(Err(_)) => std::future::pending().await,
    }
}
