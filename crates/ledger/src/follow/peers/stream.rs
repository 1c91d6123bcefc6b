//! Streams blocks from one peer, and moves on to the next when it fails.

use std::convert::Infallible;
use std::time::Duration;

use super::fault::{FaultKind, PeerFault};
use super::following::Following;
use super::health::join_messages;
use crate::error::check_ledger;
use crate::fabric::{Chain, RawBlock};
use crate::follow::backoff::Backoff;
use crate::follow::blocking::off_runtime;
use crate::follow::queue::Queue;
use crate::follow::status::Fault;
use crate::{Error, Position};

/// A stream has stalled if it is silent for this many poll intervals while a block is due.
const PATIENT_POLLS: u32 = 15;

/// Returns only when a check fails, or every peer refuses in a way that waiting will not mend.
pub(super) async fn run(following: &Following, queue: Queue) -> Error {
    let peers = &following.network.peers;
    let mut streamer = Streamer { following, queue, stalls: 0 };
    let mut backoff = Backoff::new();
    // Each peer's fault since the last block came, and whether it is lasting.
    let mut faults: Vec<Option<(Fault<FaultKind>, bool)>> = vec![None; peers.len()];
    let mut index = 0;
    loop {
        let next_before = streamer.next();
        let Err(fault) = streamer.stream_from(index).await;
        if let PeerFault::Check(error) = fault {
            return error;
        }
        if streamer.next() > next_before {
            faults.fill(None);
            backoff = Backoff::new();
        }
        faults[index] = Some((fault.of_peer(&peers[index].name), fault.is_lasting()));

        let reported: Vec<_> = faults.iter().flatten().map(|(fault, _)| fault).collect();
        if faults.iter().all(|fault| matches!(fault, Some((_, true)))) {
            return Error::Peers(join_messages(&reported));
        }
        following.health.set_stream_faults(&reported);
        index = (index + 1) % peers.len();
        if index == 0 {
            backoff.wait().await;
        }
    }
}

struct Streamer<'a> {
    following: &'a Following,
    queue: Queue,
    /// Since the last block came.
    stalls: u32,
}

impl Streamer<'_> {
    fn next(&self) -> u64 {
        self.following.position.borrow().next()
    }

    async fn stream_from(&mut self, index: usize) -> Result<Infallible, PeerFault> {
        let Following { network, ledger, position, health } = self.following;
        let mut link = self.following.open(index).await?;
        let mut chain = Chain::resume(network.channel.clone(), *position.borrow());
        let next = chain.next();
        let name = &network.peers[index].name;
        tracing::debug!("streaming from {name}, from block {next}");
        health.set_stream_faults(&[]);

        // A peer sends nothing, not even headers, until it has a block.
        let mut blocks = self.unless_stalled(link.blocks_from(next)).await?;
        loop {
            let number = chain.next();
            let bytes = self.unless_stalled(blocks.next(number)).await?;
            let block;
            (block, chain) = off_runtime(move || {
                (RawBlock::from_protobuf(&bytes).and_then(|raw| chain.append(&raw)), chain)
            })
            .await;
            let block = block.map_err(|defect| PeerFault::bad_block(name, number, &defect))?;
            if number == 0 {
                check_ledger(ledger, &chain.ledger(&block), name)
                    .map_err(PeerFault::OtherLedger)?;
            }
            position.send_replace(Position::after(&block));
            self.stalls = 0;
            self.queue.push(block).await;
        }
    }

    /// Silence is normal on an idle channel, so the clock runs only once a block is known to exist.
    async fn unless_stalled<T>(
        &mut self,
        receive: impl Future<Output = Result<T, PeerFault>>,
    ) -> Result<T, PeerFault> {
        let (next, patience) = (self.next(), self.patience());
        let overdue = async {
            self.following.health.wait_for_block(next).await;
            tokio::time::sleep(patience).await;
        };
        tokio::select! {
            biased;
            received = receive => received,
            () = overdue => {
                self.stalls += 1;
                Err(PeerFault::Stalled(next))
            }
        }
    }

    /// It doubles with each stall, so that a large block on a slow line gets through in the end.
    fn patience(&self) -> Duration {
        self.following.network.poll_interval * (PATIENT_POLLS << self.stalls.min(8))
    }
}
