//! Tells the operator what needs attention, without flooding the log.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use porthole_board::View;
use porthole_proof::Hash;
use tracing::{error, warn};

use crate::duty::{Awaited, Clocks, Pass};

pub(crate) const MAX_BLOCK_AGE_SECONDS: u64 = 300;
/// How often a condition that persists is logged again.
const REMIND_EVERY: Duration = Duration::from_secs(600);
/// Another member's peer is often this far ahead, for no fault of anyone's.
const USUAL_LEAD: Duration = Duration::from_secs(2);
const MAX_TOPICS: usize = 256;

/// A condition that many passes in a row may meet.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Topic {
    /// A failure, by a hash of its message, so that a different one is logged at once.
    Failure(Hash),
    FalseView(Hash),
    AwaitedView(Hash),
    StaleBlock,
    Contradicted,
    Halted,
    Unchecked,
    NotAMember,
    LowBalance,
    OnlyTheReserve,
}

#[derive(Default)]
pub(super) struct Alerts {
    logged: HashMap<Topic, Instant>,
    /// The view that the last pass was waiting for, and since when.
    awaiting: Option<(Hash, Instant)>,
}

impl Alerts {
    pub(super) fn is_due(&mut self, topic: Topic) -> bool {
        self.logged.retain(|_, at| at.elapsed() < REMIND_EVERY);
        if self.logged.contains_key(&topic) {
            return false;
        }
        if self.logged.len() == MAX_TOPICS {
            self.logged.clear();
        }
        self.logged.insert(topic, Instant::now());
        true
    }

    pub(super) fn report<D>(&mut self, pass: &Pass<D>, clocks: Clocks, has_key: bool) {
        let gap_seconds = clocks.now.abs_diff(clocks.block);
        if gap_seconds > MAX_BLOCK_AGE_SECONDS && self.is_due(Topic::StaleBlock) {
            warn!(
                gap_seconds,
                "Ethereum's latest block is far from this clock: the node is stuck or the clock is wrong"
            );
        }
        for View { index, segment, height, digest, rolling_hash, .. } in &pass.false_views {
            if self.is_due(Topic::FalseView(*rolling_hash)) {
                error!(view = index, segment, height, %digest, "found a false view");
            }
        }
        if pass.contradicted && self.is_due(Topic::Contradicted) {
            error!("a view on the board differs from this ledger; see `porthole board`");
        }
        if pass.halted && self.is_due(Topic::Halted) {
            error!("the board is disputed, and stays so until the committee resumes it");
        }
        if let Some(height) = pass.unchecked
            && self.is_due(Topic::Unchecked)
        {
            warn!(
                height,
                "a view on the board is below this store's snapshot, or its height is pruned, so it \
                 is not checked. On a chained board, the agent can endorse nothing in that segment"
            );
        }
        if has_key && pass.own.is_none() && self.is_due(Topic::NotAMember) {
            warn!("this agent's key is not on the committee, so it publishes nothing");
        }
        if let Some(awaited) = pass.awaited {
            self.report_awaited(awaited);
        }
    }

    fn report_awaited(&mut self, Awaited { view, seconds_below }: Awaited) {
        let known = self.awaiting.filter(|&(hash, _)| hash == view.rolling_hash);
        let (_, since) =
            *self.awaiting.insert(known.unwrap_or((view.rolling_hash, Instant::now())));
        let is_unusual = since.elapsed().max(Duration::from_secs(seconds_below)) >= USUAL_LEAD;
        if is_unusual && self.is_due(Topic::AwaitedView(view.rolling_hash)) {
            warn!(
                view = view.index,
                height = view.height,
                seconds_below,
                "a view on the board is above this ledger: the peer lags, or the height is invented. \
                 It is disputed after `missing_height_grace`, or at once with `porthole dispute`"
            );
        }
    }
}
