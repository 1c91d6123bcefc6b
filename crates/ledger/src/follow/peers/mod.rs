//! Follows a channel through the Deliver service of its peers.
//!
//! One task streams blocks from one peer at a time. Beside it, a task for each peer polls the
//! height on a connection of its own, so that a slow consumer never delays the tip.

mod health;
mod identity;
mod link;
mod network;
mod pem;
mod refusal;
mod request;
mod stream;
mod tls;

use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use porthole_proof::{LedgerId, LedgerKind};
use tokio::sync::watch;
use tokio::task::JoinSet;

use self::health::{Health, Reading};
use self::link::Link;
pub(super) use self::network::Network;
use self::refusal::Refusal;
use super::backoff::Backoff;
use super::config::refuse;
use super::queue::Queue;
use super::{Position, Probe, Status, check_ledger};
use crate::Error;

const DAY: Duration = Duration::from_secs(24 * 60 * 60);
const EXPIRY_NOTICE: Duration = DAY.saturating_mul(30);

pub(super) async fn probe(network: &Arc<Network>) -> Result<Probe, Error> {
    let mut tasks = JoinSet::new();
    for index in 0..network.peers.len() {
        let network = network.clone();
        tasks.spawn(async move { (index, probe_one(&network, index).await) });
    }
    let mut answers = tasks.join_all().await;
    answers.sort_by_key(|&(index, _)| index);

    let (mut best, mut faults) = (None::<Probe>, Vec::new());
    for (index, answer) in answers {
        let peer = &network.peers[index];
        match (answer, &mut best) {
            (Ok(probe), None) => best = Some(probe),
            (Ok(probe), Some(best)) => {
                check_ledger(&best.ledger, &probe.ledger, &peer.name)?;
                best.height = best.height.max(probe.height);
            }
            (Err(Refusal::Check(error)), _) => return Err(error),
            (Err(refusal), _) => faults.push(refusal.message(peer)),
        }
    }
    let best = best.ok_or_else(|| Error::Peers(faults.join("; and ")))?;
    faults.iter().for_each(|fault| tracing::warn!("{fault}"));
    Ok(best)
}

async fn probe_one(network: &Network, index: usize) -> Result<Probe, Refusal> {
    let mut link = Link::open(network, index).await?;
    let height = link.height().await?;
    Ok(Probe { ledger: link.ledger().await?.ok_or(Refusal::Snapshot(0))?, height })
}

/// What the tasks of one follower share.
struct Following {
    network: Arc<Network>,
    ledger: LedgerId,
    position: watch::Sender<Position>,
    health: Health,
}

impl Following {
    /// Connects to a peer, and makes sure that it holds this ledger.
    async fn open(&self, index: usize) -> Result<Link<'_>, Refusal> {
        let mut link = Link::open(&self.network, index).await?;
        let position = *self.position.borrow();
        link.vet(&self.ledger, position).await?;
        Ok(link)
    }

    async fn poll_height(&self, index: usize) -> Infallible {
        let mut backoff = Backoff::new();
        loop {
            let Err(refusal) = self.poll_on_one_link(index, &mut backoff).await;
            self.health.report_fault(index, refusal.message(&self.network.peers[index]));
            backoff.wait().await;
        }
    }

    async fn poll_on_one_link(
        &self,
        index: usize,
        backoff: &mut Backoff,
    ) -> Result<Infallible, Refusal> {
        let mut link = self.open(index).await?;
        loop {
            let (taken, at) = (self.position.borrow().next, SystemTime::now());
            self.health.report(index, Reading { height: link.height().await?, at, taken });
            *backoff = Backoff::new();
            tokio::time::sleep(self.network.poll_interval).await;
        }
    }
}

/// Returns only with the error that ends the following.
pub(super) async fn follow(
    network: Arc<Network>,
    ledger: LedgerId,
    position: Position,
    queue: Queue,
    status: watch::Sender<Status>,
) -> Error {
    if ledger.kind != LedgerKind::Fabric(network.channel.clone()) {
        let cause = format!("it is {:?}, but the ledger to follow is {ledger}", network.channel);
        return refuse("channel", cause);
    }
    let health = Health::new(network.peers.len(), status);
    let position = watch::Sender::new(position);
    let following = Arc::new(Following { network, ledger, position, health });

    // Dropping the set stops its tasks.
    let mut tasks = JoinSet::new();
    tasks.spawn(warn_of_expiry(following.network.certificate_expiry()));
    for index in 0..following.network.peers.len() {
        let following = following.clone();
        tasks.spawn(async move { following.poll_height(index).await });
    }
    stream::run(&following, queue).await
}

async fn warn_of_expiry(expiry: SystemTime) -> Infallible {
    loop {
        if expiry.duration_since(SystemTime::now()).is_ok_and(|left| left < EXPIRY_NOTICE) {
            tracing::warn!(
                "the certificate in `msp_dir` or `client_tls_cert` expires at {}, and peers will \
                 then refuse this agent; renew it and restart",
                humantime::format_rfc3339_seconds(expiry)
            );
        }
        tokio::time::sleep(DAY).await;
    }
}
