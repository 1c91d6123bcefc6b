//! Streams blocks from one peer, and moves on to the next when it fails.

use std::convert::Infallible;
use std::time::Duration;

use super::Following;
use super::refusal::Refusal;
use crate::Error;
use crate::fabric::{Chain, RawBlock};
use crate::follow::backoff::Backoff;
use crate::follow::queue::Queue;
use crate::follow::{Position, check_ledger, off_runtime};

/// A stream has stalled if it is silent for this many poll intervals while a block is due.
const PATIENT_POLLS: u32 = 15;

/// Returns only when a check fails, or every peer refuses in a way that waiting will not mend.
pub(super) async fn run(following: &Following, queue: Queue) -> Error {
    let peers = &following.network.peers;
    let mut streamer = Streamer { following, queue, stalls: 0 };
    let mut backoff = Backoff::new();
    // Each peer's refusal since the last block came, and whether it is lasting.
    let mut refusals: Vec<Option<(String, bool)>> = vec![None; peers.len()];
    let mut index = 0;
    loop {
        let next_before = streamer.next();
        let Err(refusal) = streamer.stream_from(index).await;
        if let Refusal::Check(error) = refusal {
            return error;
        }
        if streamer.next() > next_before {
            refusals.fill(None);
            backoff = Backoff::new();
        }
        refusals[index] = Some((refusal.message(&peers[index]), refusal.is_lasting()));

        let messages: Vec<_> = refusals.iter().flatten().map(|(message, _)| &**message).collect();
        let fault = messages.join("; and ");
        if refusals.iter().all(|refusal| matches!(refusal, Some((_, true)))) {
            return Error::Peers(fault);
        }
        following.health.set_stream_fault(Some(fault));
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
        self.following.position.borrow().next
    }

    async fn stream_from(&mut self, index: usize) -> Result<Infallible, Refusal> {
        let Following { network, ledger, position, health } = self.following;
        let mut link = self.following.open(index).await?;
        let Position { next, previous_hash } = *position.borrow();
        let mut chain = Chain::resume(network.channel.clone(), next, previous_hash);
        let name = &network.peers[index].name;
        tracing::debug!("streaming from {name}, from block {next}");
        health.set_stream_fault(None);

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
            let block = block.map_err(|defect| Refusal::bad_block(name, number, &defect))?;
            if number == 0 {
                check_ledger(ledger, &chain.ledger(&block), name).map_err(Refusal::OtherLedger)?;
            }
            position.send_replace(Position::after(&block));
            self.stalls = 0;
            self.queue.push(block).await;
        }
    }

    /// Silence is normal on an idle channel, so the clock runs only once a block is known to exist.
    async fn unless_stalled<T>(
        &mut self,
        receive: impl Future<Output = Result<T, Refusal>>,
    ) -> Result<T, Refusal> {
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
                Err(Refusal::Stalled(next))
            }
        }
    }

    /// It doubles with each stall, so that a large block on a slow line gets through in the end.
    fn patience(&self) -> Duration {
        self.following.network.poll_interval * (PATIENT_POLLS << self.stalls.min(8))
    }
}
