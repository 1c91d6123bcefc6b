//! Which attestation a member owes: a pure function of what it has just read and seen.

use porthole_board::committee::Schedule;
use porthole_board::{Progress, Segment};
use porthole_proof::Hash;

use super::audit::{Suspect, TrueView};
use super::inputs::Publishing;
use super::race::Races;
use super::timeline::Timeline;

/// Anyone can relay a signature again, so a claim about the future would in time come to count.
/// However wrong the member's clock, it claims no more than this many seconds past the chain's.
pub(super) const MAX_CLAIM_LEAD: u64 = 120;
/// If this many members in turn have not opened a view, the rest do not wait for each other.
const STAGGERED_PLACES: u64 = 3;

/// The latest time at which the member may say that an earlier view than `suspect` was current.
///
/// A peer that is still syncing takes an old height for the tip. If the view above it is true, the
/// ledger had moved on by the time that view was published, and if it is false, caution costs little.
pub(super) fn latest_claim(block_time: u64, suspect: Option<&Suspect>) -> u64 {
    let by_the_chain = block_time.saturating_add(MAX_CLAIM_LEAD);
    suspect.map_or(by_the_chain, |suspect| suspect.view.published_at.min(by_the_chain))
}

/// The current, undisputed segment as one current member sees it.
pub(super) struct Round<'a> {
    pub(super) now: u64,
    pub(super) schedule: &'a Schedule,
    pub(super) publishing: &'a Publishing,
    pub(super) timeline: &'a Timeline,
    pub(super) races: &'a Races,
    pub(super) segment: &'a Segment,
    /// Of every member, in the committee's order.
    pub(super) progress: &'a [Progress],
    /// This member's place in that order.
    pub(super) seat: usize,
    pub(super) newest_true: Option<&'a TrueView>,
    /// Whether the member has confirmed every view of the segment, and so may add one.
    pub(super) all_true: bool,
    /// The highest that the member has ever endorsed. Anything lower is old state.
    pub(super) floor: u64,
    /// No claim of currency goes past this time.
    pub(super) latest_claim: u64,
    /// When this process last saw the member's currency claim change on the board.
    pub(super) claim_changed_at: Option<u64>,
}

/// An attestation to make: the member's digest at `height`, chained on `basis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Attest {
    pub(super) height: u64,
    pub(super) basis: Hash,
    pub(super) current_at: Option<u64>,
}

impl Round<'_> {
    /// A new view comes first, because it endorses all the earlier ones too, unless it is likely to
    /// lose a race.
    pub(super) fn owed(&self) -> Option<Attest> {
        self.unendorsed_view()
            .filter(|_| self.races.endorses_first(self.own()))
            .or_else(|| self.round_view())
            .or_else(|| self.timed_view())
            .or_else(|| self.endorsement())
            .or_else(|| self.heartbeat())
    }

    fn round_view(&self) -> Option<Attest> {
        let held_for = self.timeline.held_for(self.next_round(), self.now)?;
        let (tip, interval) = (self.timeline.height(), self.interval());
        let height = match tip - tip % interval {
            _ if self.skips_no_round() => self.next_round(),
            _ if self.is_catching_up() => return None,
            latest_round if latest_round < self.floor => tip,
            latest_round => latest_round,
        };
        // Members that open the same round do not collide, so they need not stagger until they do.
        let stagger = if self.races.lost_the_last() { self.stagger() } else { 0 };
        self.new_view(height).filter(|_| held_for >= self.wait(height).max(stagger))
    }

    fn timed_view(&self) -> Option<Attest> {
        let held_for = self.timeline.held_for(self.board_height().saturating_add(1), self.now)?;
        let height = self.furthest_height();
        let wait = self.wait(height).max(self.stagger());
        let due = u64::from(self.schedule.longest_delay).saturating_add(wait);
        self.new_view(height).filter(|_| held_for >= due)
    }

    fn endorsement(&self) -> Option<Attest> {
        let view = &self.newest_true?.view;
        let endorsers = self.progress.iter().filter(|member| member.endorses(view.index)).count();
        let wait = self.wait(view.height);
        let covering = endorsers < self.subcommittee_size()
            && self.now.saturating_sub(view.published_at) >= wait;
        self.unendorsed_view().filter(|_| wait == 0 || covering || self.holds_clients_back())
    }

    /// A default client takes the newest view that all have endorsed, and needs from each member a
    /// recent claim about that view or an earlier one. So a member cannot always wait for its turn.
    fn holds_clients_back(&self) -> bool {
        let Some(endorsed) = self.own().endorsed else { return false };
        let next_claim_drops_it = |member: &Progress| {
            let later = member.claims.iter().filter(|claim| claim.view > endorsed).count();
            later + 1 >= Progress::CLAIMS_KEPT
        };
        let is_last = self.progress.iter().all(|member| member.endorses(endorsed));
        let oldest_claim =
            self.progress.iter().filter_map(|member| member.current_at(endorsed)).min();
        self.progress.iter().any(next_claim_drops_it)
            || (is_last && oldest_claim.is_some_and(|time| self.is_stale(time)))
    }

    fn heartbeat(&self) -> Option<Attest> {
        let claimed = self.own().claimed_at();
        // The board caps a claim at the chain's time, so to a fast clock it always looks overdue.
        let half_period = u64::from(self.schedule.heartbeat) / 2;
        let rested =
            self.claim_changed_at.is_none_or(|at| self.now.saturating_sub(at) >= half_period);
        let renews = |attest: &Attest| attest.current_at > claimed;
        let head_unendorsed = self.all_true && self.unendorsed_view().is_some();
        self.new_view(self.furthest_height())
            .filter(renews)
            .or_else(|| self.existing_view().filter(|attest| renews(attest) || head_unendorsed))
            .filter(|_| claimed.is_none_or(|time| self.is_stale(time)) && rested)
    }

    /// A little early, so that the transaction is mined within the heartbeat.
    fn is_stale(&self, claimed_at: u64) -> bool {
        let period = u64::from(self.schedule.heartbeat);
        self.now.saturating_sub(claimed_at) >= period - period / 10
    }

    fn new_view(&self, height: u64) -> Option<Attest> {
        let basis = self.newest_true.map_or(self.segment.seed, |head| head.view.rolling_hash);
        let is_news = height > self.board_height() && height >= self.floor;
        (self.all_true && is_news).then(|| self.attest(height, basis))
    }

    fn existing_view(&self) -> Option<Attest> {
        self.newest_true.map(|newest| self.attest(newest.view.height, newest.basis))
    }

    /// A member that is catching up with the board does not stop at each view on the way.
    fn unendorsed_view(&self) -> Option<Attest> {
        let is_wanted = !self.own().endorses(self.newest_true?.view.index)
            && (self.all_true || !self.is_catching_up());
        self.existing_view().filter(|_| is_wanted)
    }

    fn attest(&self, height: u64, basis: Hash) -> Attest {
        let sighting = self.timeline.last_at_or_below(height);
        let of_the_tip = sighting.filter(|sighting| sighting.height >= self.floor);
        let current_at = of_the_tip.map(|sighting| sighting.at.min(self.latest_claim));
        Attest { height, basis, current_at }
    }

    /// How long the member leaves the view at `height` to others. Those in the round's subcommittee
    /// do not wait. The rest cover one after another, so that they do not all pay at once.
    fn wait(&self, height: u64) -> u64 {
        let covers_before =
            (self.place(height) + 1).saturating_sub(self.subcommittee_size() as u64);
        covers_before.saturating_mul(self.publishing.cover_after.as_secs().max(1))
    }

    /// How long the member leaves the opening of the next view to those before it. Members at
    /// different heights would otherwise open different views at once, and all but one revert.
    fn stagger(&self) -> u64 {
        let by_delay = u64::from(self.schedule.longest_delay) / 8;
        let step = by_delay.min(self.publishing.cover_after.as_secs() / 4);
        self.place(self.next_round()).min(STAGGERED_PLACES) * step
    }

    /// The member's place in line for the round that `height` is in, from 0.
    fn place(&self, height: u64) -> u64 {
        let (members, size) = (self.progress.len() as u64, self.subcommittee_size() as u64);
        // The line comes full circle after as many rounds as there are members.
        let round = height.div_ceil(self.interval()) % members;
        let first_seat = (round * size) % members;
        (self.seat as u64 + members - first_seat) % members
    }

    fn own(&self) -> &Progress {
        &self.progress[self.seat]
    }

    fn subcommittee_size(&self) -> usize {
        self.schedule.subcommittee_size(self.progress.len())
    }

    fn interval(&self) -> u64 {
        self.schedule.interval.max(1).into()
    }

    fn board_height(&self) -> u64 {
        self.newest_true.map_or(0, |newest| newest.view.height)
    }

    fn next_round(&self) -> u64 {
        (self.board_height() / self.interval()).saturating_add(1).saturating_mul(self.interval())
    }

    /// After a resume it goes on from the tip: the rounds before were published once already.
    fn skips_no_round(&self) -> bool {
        let is_just_resumed = self.segment.id > 0 && self.newest_true.is_none();
        self.publishing.every_round && !is_just_resumed && self.board_height() >= self.floor
    }

    /// For a view that need not end a round. With `every_round` it neither skips one, nor stops short
    /// of one that the peer may already have.
    fn furthest_height(&self) -> u64 {
        let height = self.timeline.height();
        match self.next_round().checked_sub(height.saturating_add(1)) {
            _ if !self.skips_no_round() => height,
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
