//! What a member owes the board: pure functions of what it has just read and seen.

use alloy_primitives::B256;
use porthole_board::abi::{Policy, Progress};

use super::Patience;
use super::audit::{Suspect, TrueView};
use super::timeline::Timeline;

/// What the board shows about a suspect view.
pub(super) struct Case {
    pub(super) suspect: Suspect,
    pub(super) tainted_from: u32,
    /// The member has standing to dispute it, and has not done so.
    pub(super) may_dispute: bool,
}

pub(super) fn owes_dispute(case: &Case, timeline: &Timeline, patience: &Patience) -> bool {
    let Suspect { index, view, own_digest, since } = &case.suspect;
    case.may_dispute
        && match own_digest {
            // Even if another member got there first, a second digest on record helps to settle it.
            Some(_) => *index <= case.tainted_from,
            None => {
                // The grace starts anew at each view that a syncing peer reaches.
                let stayed_below = timeline.stayed_below(view.height, *since);
                *index < case.tainted_from && stayed_below > patience.missing_height_grace.as_secs()
            }
        }
}

/// Anyone can relay a signature again, so a claim about the future would in time come to count.
/// However wrong the member's clock, it claims no more than this many seconds past the chain's.
const MAX_CLAIM_LEAD: u64 = 120;

/// The latest time at which the member may say that an earlier view than `suspect` was current.
///
/// A peer that is still syncing takes an old height for the tip. If the view above it is true, the
/// ledger had moved on by the time that view was published, and if it is false, caution costs little.
pub(super) fn latest_claim(block_time: u64, suspect: Option<&Suspect>) -> u64 {
    let by_the_chain = block_time.saturating_add(MAX_CLAIM_LEAD);
    suspect.map_or(by_the_chain, |suspect| suspect.view.timestamp.min(by_the_chain))
}

/// The current, undisputed segment as one current member sees it.
pub(super) struct Round<'a> {
    pub(super) now: u64,
    pub(super) policy: &'a Policy,
    pub(super) patience: &'a Patience,
    pub(super) timeline: &'a Timeline,
    /// Of every member, in the committee's order.
    pub(super) progress: &'a [Progress],
    /// This member's place in that order.
    pub(super) seat: usize,
    pub(super) seed: B256,
    pub(super) newest_true: Option<&'a TrueView>,
    /// Whether the member has confirmed every view of the segment, and so may add one.
    pub(super) all_true: bool,
    /// No claim of currency goes past this time.
    pub(super) latest_claim: u64,
    /// When this process last saw the member's currency claim change on the board.
    pub(super) claim_changed_at: Option<u64>,
}

/// An attestation to make: the member's digest at `height`, chained on `basis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Attest {
    pub(super) height: u64,
    pub(super) basis: B256,
    /// 0 if the member cannot tell.
    pub(super) current_at: u64,
}

impl Round<'_> {
    /// A new view comes first, because it endorses all the earlier ones too.
    pub(super) fn owed(&self) -> Option<Attest> {
        self.round_view()
            .or_else(|| self.timed_view())
            .or_else(|| self.endorsement())
            .or_else(|| self.heartbeat())
    }

    fn round_view(&self) -> Option<Attest> {
        let held_for = self.timeline.held_for(self.next_round(), self.now)?;
        let height = match self.patience.every_round {
            true => self.next_round(),
            false if self.is_catching_up() => return None,
            false => self.timeline.height() / self.interval() * self.interval(),
        };
        self.new_view(height).filter(|_| held_for >= self.wait(height))
    }

    fn timed_view(&self) -> Option<Attest> {
        let held_for = self.timeline.held_for(self.board_height().saturating_add(1), self.now)?;
        let height = self.furthest_height();
        let due = u64::from(self.policy.longestDelay).saturating_add(self.wait(height));
        self.new_view(height).filter(|_| held_for >= due)
    }

    fn endorsement(&self) -> Option<Attest> {
        let TrueView { index, view, .. } = self.newest_true?;
        if self.progress[self.seat].endorses(*index) || (!self.all_true && self.is_catching_up()) {
            return None;
        }
        let endorsers = self.progress.iter().filter(|progress| progress.endorses(*index)).count();
        let wait = self.wait(view.height);
        let covering =
            endorsers < self.subcommittee_size() && self.now.saturating_sub(view.timestamp) >= wait;
        self.existing_view().filter(|_| wait == 0 || covering)
    }

    fn heartbeat(&self) -> Option<Attest> {
        let (own, period) = (&self.progress[self.seat], u64::from(self.policy.heartbeat));
        let claimed = own.claims[0].currentAt;
        // A little early, so that the transaction is mined within the period.
        let due = self.now.saturating_sub(claimed) >= period - period / 10;
        // The board caps a claim at the chain's time, so to a fast clock it always looks overdue.
        let rested =
            self.claim_changed_at.is_none_or(|at| self.now.saturating_sub(at) >= period / 2);
        let renews = |attest: &Attest| attest.current_at > claimed;
        let head_unendorsed =
            self.all_true && self.newest_true.is_some_and(|head| !own.endorses(head.index));
        self.new_view(self.furthest_height())
            .filter(renews)
            .or_else(|| self.existing_view().filter(|attest| renews(attest) || head_unendorsed))
            .filter(|_| due && rested)
    }

    fn new_view(&self, height: u64) -> Option<Attest> {
        let basis = self.newest_true.map_or(self.seed, |head| head.view.rollingHash);
        (self.all_true && height > self.board_height()).then(|| self.attest(height, basis))
    }

    fn existing_view(&self) -> Option<Attest> {
        self.newest_true.map(|newest| self.attest(newest.view.height, newest.basis))
    }

    fn attest(&self, height: u64, basis: B256) -> Attest {
        let current_at = self.timeline.current_at(height).unwrap_or(0).min(self.latest_claim);
        Attest { height, basis, current_at }
    }

    /// How long the member leaves the view at `height` to others. Those in the round's subcommittee
    /// do not wait. The rest cover one after another, so that they do not all pay at once.
    fn wait(&self, height: u64) -> u64 {
        let (members, size) = (self.progress.len() as u64, self.subcommittee_size() as u64);
        let first = height.div_ceil(self.interval()) % members * size % members;
        let place = (self.seat as u64 + members - first) % members;
        (place + 1).saturating_sub(size).saturating_mul(self.patience.cover_after.as_secs().max(1))
    }

    fn subcommittee_size(&self) -> usize {
        self.policy.subcommittee_size(self.progress.len())
    }

    fn interval(&self) -> u64 {
        self.policy.interval.max(1).into()
    }

    fn board_height(&self) -> u64 {
        self.newest_true.map_or(0, |newest| newest.view.height)
    }

    fn next_round(&self) -> u64 {
        (self.board_height() / self.interval()).saturating_add(1).saturating_mul(self.interval())
    }

    /// For a view that need not end a round. With `every_round` it neither skips one, nor stops short
    /// of one that the peer may already have.
    fn furthest_height(&self) -> u64 {
        let height = self.timeline.height();
        match self.next_round().checked_sub(height.saturating_add(1)) {
            _ if !self.patience.every_round => height,
            None => self.next_round(),
            Some(short) if self.timeline.lags_by_more_than(short) => self.board_height(),
            Some(_) => height,
        }
    }

    /// Rounds that the peer has long passed are not worth their gas.
    fn is_catching_up(&self) -> bool {
        self.timeline.lags_by_more_than(self.interval())
    }
}

#[cfg(test)]
#[path = "decide_tests.rs"]
mod tests;
