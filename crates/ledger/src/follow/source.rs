//! Chooses between peers and files, and starts the work.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use porthole_proof::LedgerId;
use tokio::sync::{mpsc, watch};

use super::config::SourceConfig;
use super::currency::Currency;
use super::files;
use super::peers::{self, Network};
use super::probe::Probe;
use super::queue::{self, Queue};
use super::status::Status;
use crate::{Block, Error, Position};

/// Where an agent's blocks come from: peers, or files.
#[derive(Clone, Debug)]
pub struct Source {
    origin: Origin,
    bookmark_file: Option<PathBuf>,
}

#[derive(Clone, Debug)]
enum Origin {
    Files(PathBuf, Currency),
    Peers(Arc<Network>),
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

impl Source {
    /// Checks the settings and loads the keys that they name, with paths taken relative to
    /// `config_file`. It does not use the network.
    pub fn new(config: &SourceConfig, config_file: &Path) -> Result<Self, Error> {
        let origin = match config.blocks_path(config_file)? {
            Some(path) => Origin::Files(path, config.currency(config_file)?),
            None => Origin::Peers(Arc::new(Network::new(config, config_file)?)),
        };
        Ok(Self { origin, bookmark_file: None })
    }

    /// Names a file in which to keep what spares the next start from decoding all of JSON Lines.
    pub fn with_bookmark_file(self, file: PathBuf) -> Self {
        Self { bookmark_file: Some(file), ..self }
    }

    /// Whether tips can say when the ledger was at their height. Peers can, and so can files with
    /// `current_file` or `assume_current`.
    pub fn knows_currency(&self) -> bool {
        !matches!(self.origin, Origin::Files(_, Currency::Unknown))
    }

    /// When the MSP certificate or the client's TLS certificate expires, whichever is first.
    pub fn certificate_expiry(&self) -> Option<SystemTime> {
        match &self.origin {
            Origin::Files(..) => None,
            Origin::Peers(network) => Some(network.certificate_expiry()),
        }
    }

    /// Has a new identity sign, since nothing else shows that a token holds its key.
    pub async fn check_identity_unless_that_of(&self, other: &Self) -> Result<(), Error> {
        match (&self.origin, &other.origin) {
            (Origin::Peers(network), Origin::Peers(other)) => {
                network.check_identity_unless_that_of(other).await
            }
            _ => Ok(()),
        }
    }

    /// Looks at the source once. Every question to a peer has a time limit, and one peer that can
    /// serve is enough. Files are read to their end, or to a half-written tail.
    pub async fn probe(&self) -> Result<Probe, Error> {
        match &self.origin {
            Origin::Files(path, _) => files::probe(path.clone(), None).await,
            Origin::Peers(network) => peers::probe(network).await,
        }
    }

    /// [`probe`](Self::probe), for a caller that has `ledger` up to `position`. Files then need no
    /// earlier block.
    pub async fn probe_after(&self, ledger: &LedgerId, position: Position) -> Result<Probe, Error> {
        match &self.origin {
            Origin::Files(path, _) => {
                files::probe(path.clone(), Some((ledger.clone(), position))).await
            }
            Origin::Peers(network) => peers::probe(network).await,
        }
    }

    /// Follows `ledger` from `position` on.
    ///
    /// # Panics
    ///
    /// Outside a tokio runtime.
    pub fn follow(self, ledger: LedgerId, position: Position) -> Follower {
        let (sender, blocks) = queue::channel();
        let (status_sender, status) = watch::channel(Status::default());
        tokio::spawn(async move {
            let (queue, status) = (Queue::new(sender.clone()), status_sender.clone());
            let work = async {
                match self.origin {
                    Origin::Files(path, currency) => {
                        files::follow(
                            (path, currency),
                            self.bookmark_file,
                            ledger,
                            position,
                            queue,
                            status,
                        )
                        .await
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
