//! Starts the tasks that follow a channel.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use porthole_proof::{LedgerId, LedgerKind};
use tokio::sync::watch;
use tokio::task::JoinSet;

use super::following::Following;
use super::health::Health;
use super::network::Network;
use super::stream;
use crate::follow::config::refuse;
use crate::follow::queue::Queue;
use crate::follow::status::Status;
use crate::{Error, Position};

const DAY: Duration = Duration::from_secs(24 * 60 * 60);
const EXPIRY_NOTICE: Duration = DAY.saturating_mul(30);

/// Returns only with the error that ends the following.
pub(in crate::follow) async fn follow(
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
                 then refuse this agent; renew it and send SIGHUP",
                humantime::format_rfc3339_seconds(expiry)
            );
        }
        tokio::time::sleep(DAY).await;
    }
}
