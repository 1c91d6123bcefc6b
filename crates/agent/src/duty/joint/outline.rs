//! What a pass over a joint board tells the rest of the agent.

use porthole_board::committee::Schedule;
use porthole_board::joint::{Epoch, Record};

/// The current epoch, as one member sees it.
#[derive(Clone, Debug)]
pub struct Outline {
    /// The epoch and its roster.
    pub epoch: Epoch,
    /// When the committee publishes.
    pub schedule: Schedule,
    /// For each number of signers, the epoch's newest record, and whether it is known to be true.
    pub heads: Vec<(Record, bool)>,
    /// The height of the newest view that all signed, in this epoch or a recent one.
    pub signed_by_all: u64,
    /// The time of the block that was read.
    pub block_time: u64,
}

impl Outline {
    /// The best of the true records with at least this many signers.
    pub fn best_with(&self, signers: usize) -> Option<&Record> {
        self.true_heads()
            .filter(|head| head.signers.len() >= signers)
            .max_by_key(|head| head.rank())
    }

    pub(super) fn true_heads(&self) -> impl Iterator<Item = &Record> {
        self.heads.iter().filter_map(|(head, is_true)| is_true.then_some(head))
    }
}
