//! Looks at every peer once.

use std::sync::Arc;

use tokio::task::JoinSet;

use super::fault::PeerFault;
use super::height::{HeightPoll, Origin, Top};
use super::link::Link;
use super::network::Network;
use super::seek::Seek;
use super::vet;
use crate::Error;
use crate::error::check_ledger;
use crate::follow::probe::Probe;

enum Holding {
    Whole(Probe),
    FromSnapshot { first_block: u64, height: u64 },
}

pub(in crate::follow) async fn probe(network: &Arc<Network>) -> Result<Probe, Error> {
    let mut tasks = JoinSet::new();
    for index in 0..network.peers.len() {
        let network = network.clone();
        tasks.spawn(async move { (index, probe_one(&network, index).await) });
    }
    let mut answers = tasks.join_all().await;
    answers.sort_by_key(|&(index, _)| index);

    let (mut best, mut snapshots, mut faults) = (None::<Probe>, Vec::new(), Vec::new());
    for (index, answer) in answers {
        let peer = &network.peers[index].name;
        match (answer, &mut best) {
            (Ok(Holding::Whole(probe)), None) => best = Some(probe),
            (Ok(Holding::Whole(probe)), Some(best)) => {
                check_ledger(&best.ledger, &probe.ledger, peer)?;
                best.height = best.height.max(probe.height);
            }
            (Ok(Holding::FromSnapshot { first_block, height }), _) => {
                snapshots.push((first_block, height, peer));
            }
            (Err(PeerFault::Check(error)), _) => return Err(error),
            (Err(fault), _) => faults.push(fault.of_peer(peer).message),
        }
    }
    let outcome = match (best, snapshots.into_iter().min()) {
        (Some(best), _) => Ok(best),
        (None, Some((first_block, height, peer))) => {
            let (origin, channel) = (peer.clone(), network.channel.clone());
            Err(Error::Snapshot { origin, channel, first_block, height })
        }
        (None, None) => return Err(Error::Peers(faults.join("; and "))),
    };
    faults.iter().for_each(|fault| tracing::warn!("{fault}"));
    outcome
}

async fn probe_one(network: &Network, index: usize) -> Result<Holding, PeerFault> {
    let mut link = Link::open(network, index).await?;
    let top = HeightPoll::default().ask(&mut link).await?;
    let height = top.height;
    Ok(match vet::genesis(&mut link, top).await? {
        Some(ledger) => Holding::Whole(Probe { ledger, height }),
        None => Holding::FromSnapshot { first_block: first_block(&mut link, top).await?, height },
    })
}

/// Of a peer that lacks block 0. If it has not said, this bisects.
async fn first_block(link: &mut Link<'_>, top: Top) -> Result<u64, PeerFault> {
    if let Origin::Snapshot { first_block } = top.origin {
        return Ok(first_block);
    }
    let (mut lacked, mut held) = (0, top.height);
    while held - lacked > 1 {
        let middle = lacked + (held - lacked) / 2;
        match link.header(Seek::Header(middle)).await? {
            Some(_) => held = middle,
            None => lacked = middle,
        }
    }
    Ok(held)
}
