//! The queue of blocks that wait for the consumer, bounded in bytes as well as in number.

use std::collections::VecDeque;

use porthole_proof::Address;
use tokio::sync::mpsc;

use crate::{Block, Change, Error};

const MAX_BLOCKS: usize = 1024;
/// A single block may be larger, and then waits alone.
const MAX_BYTES: usize = 32 << 20;

type Item = Result<Block, Error>;

pub(super) fn channel() -> (mpsc::Sender<Item>, mpsc::Receiver<Item>) {
    mpsc::channel(MAX_BLOCKS)
}

pub(super) struct Queue {
    sender: mpsc::Sender<Item>,
    /// The sizes of the latest blocks sent, oldest first. Only these can still be waiting.
    sizes: VecDeque<usize>,
    bytes: usize,
}

impl Queue {
    pub(super) fn new(sender: mpsc::Sender<Item>) -> Self {
        Self { sender, sizes: VecDeque::new(), bytes: 0 }
    }

    /// Waits for room. If the consumer has gone it waits for ever, for the task to be dropped.
    pub(super) async fn push(&mut self, block: Block) {
        let size = footprint(&block);
        while (self.bytes + size > MAX_BYTES || self.sizes.len() == MAX_BLOCKS)
            && let Some(oldest) = self.sizes.pop_front()
        {
            self.bytes -= oldest;
        }
        // Once this many slots are free, the consumer has taken the blocks just forgotten.
        let slots = self.sender.reserve_many(MAX_BLOCKS - self.sizes.len()).await;
        let Some(slot) = slots.ok().and_then(|mut slots| slots.next()) else {
            return std::future::pending().await;
        };
        slot.send(Ok(block));
        self.sizes.push_back(size);
        self.bytes += size;
    }
}

fn footprint(block: &Block) -> usize {
    let transactions = block.transactions.iter().map(|transaction| {
        let changes = transaction.changes.iter().map(|change| size_of::<Change>() + owned(change));
        size_of_val(transaction) + transaction.id.len() + changes.sum::<usize>()
    });
    transactions.sum()
}

fn owned(change: &Change) -> usize {
    let of_address = |address: &Address| match address {
        Address::State { namespace, key } => namespace.len() + key.len(),
        Address::Private { namespace, collection, key_hash } => {
            namespace.len() + collection.len() + key_hash.len()
        }
        Address::Member { msp_id: name }
        | Address::Policy { path: name }
        | Address::Transaction { id: name } => name.len(),
    };
    match change {
        Change::Put(address, value) | Change::PutIfAbsent(address, value) => {
            of_address(address) + value.len()
        }
        Change::Touch(address) | Change::Delete(address) => of_address(address),
        Change::Configure(facts) => {
            facts.iter().map(|(address, value)| of_address(address) + value.len()).sum()
        }
        Change::SetLifetime { namespace, collection, .. } => namespace.len() + collection.len(),
    }
}

#[cfg(test)]
mod tests {
    use std::pin::pin;
    use std::task::{Context, Waker};

    use super::*;
    use crate::Transaction;

    fn pushes_at_once(queue: &mut Queue, value_bytes: usize) -> bool {
        let changes = vec![Change::Put(Address::state("n", "k"), vec![0; value_bytes])];
        let transactions = vec![Transaction { index: 0, id: String::new(), changes }];
        let block = Block { number: 0, hash: <_>::default(), previous_hash: None, transactions };
        pin!(queue.push(block)).poll(&mut Context::from_waker(Waker::noop())).is_ready()
    }

    #[test]
    fn holds_many_small_blocks_but_few_large_ones() {
        for (value_bytes, room) in [(100, MAX_BLOCKS), (MAX_BYTES / 3, 2), (MAX_BYTES * 2, 1)] {
            let (sender, mut receiver) = channel();
            let mut queue = Queue::new(sender);
            while pushes_at_once(&mut queue, value_bytes) {}
            assert_eq!(receiver.len(), room);
            receiver.try_recv().unwrap().unwrap();
            assert!(pushes_at_once(&mut queue, value_bytes));
        }
    }
}
