//! Gets the certificate of each true record, so that clients can be given it.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail};
use porthole_board::joint::{Certificate, Certified, Record, logged_certificate};
use porthole_net::Rpc;
use tokio::sync::watch::Receiver;
use tokio::task::spawn_blocking;
use tokio::time::{Instant, sleep};
use tracing::warn;

use super::hub::Hub;
use super::messages::CertificateQuestion;
use super::peer::Peer;

const IDLE: Duration = Duration::from_millis(100);
const FIRST_RETRY: Duration = Duration::from_secs(2);
const LAST_RETRY: Duration = Duration::from_secs(3600);
const MAX_RETRYING: usize = 1024;

/// Never returns.
pub(super) async fn run(hub: &Hub, peers: Receiver<Arc<[Peer]>>, rpc: &Rpc) {
    let mut failed = VecDeque::<(Record, Instant, Duration)>::new();
    let mut first_peer = 0;
    loop {
        let due = || failed.iter().position(|(_, at, wait)| at.elapsed() >= *wait);
        let next = match (hub.next_to_keep(!failed.is_empty()), due()) {
            (Some(record), _) => Some((record, FIRST_RETRY)),
            (None, place) => place
                .and_then(|place| failed.remove(place))
                .map(|(record, _, waited)| (record, LAST_RETRY.min(4 * waited))),
        };
        let Some((record, wait)) = next else {
            sleep(IDLE).await;
            continue;
        };
        let peers = peers.borrow().clone();
        if let Err(error) = keep(hub, &record, (&peers, &mut first_peer), rpc).await {
            if wait > FIRST_RETRY {
                warn!(view = record.index, %error, "cannot keep a view's certificate; trying again");
            }
            failed.push_front((record, Instant::now(), wait));
            failed.truncate(MAX_RETRYING);
        }
    }
}

async fn keep(
    hub: &Hub,
    record: &Record,
    (peers, first): (&[Peer], &mut usize),
    rpc: &Rpc,
) -> Result<()> {
    let (archive, view) = (hub.archive.clone(), record.view);
    let mut certified = spawn_blocking(move || archive.get(view)).await?;
    if certified.backs(record) {
        return Ok(());
    }
    certified.merge(&hub.pool().on(view));
    // The agent that answered last is asked first, so that one that is down costs little.
    for _ in peers {
        if certified.backs(record) {
            break;
        }
        *first %= peers.len();
        let asked = peers[*first].post("v2/certificates", &CertificateQuestion::View(view)).await;
        take(hub, record, asked.ok(), &mut certified);
        *first += usize::from(!certified.backs(record));
    }
    // The signers may have published it and told nobody.
    if !certified.backs(record) {
        take(hub, record, logged_certificate(rpc, hub.domain.board, record).await?, &mut certified);
    }
    if !certified.backs(record) {
        bail!("neither another agent nor the node's logs have it");
    }
    hub.learn_from(&certified);
    let archive = hub.archive.clone();
    spawn_blocking(move || archive.put(certified)).await?
}

/// Adds the statements that the record's own signers made.
fn take(hub: &Hub, record: &Record, certificate: Option<Certificate>, certified: &mut Certified) {
    if let Some(mut opened) = certificate.and_then(|certificate| certificate.open(hub.domain).ok())
    {
        opened.by_key.retain(|key, _| record.signers.contains(key));
        certified.merge(&opened);
    }
}
