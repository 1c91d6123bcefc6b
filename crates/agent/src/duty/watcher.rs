//! One pass over the board: audit, dispute, and then attest.

use std::collections::{BTreeMap, BTreeSet};

use porthole_board::chained::Attestation;
use porthole_board::committee::Schedule;
use porthole_board::{Account, Board, ChainState, Dispute, Error, Progress, Segment, history};

use super::accuse::{Accuser, Review, Reviewer};
use super::audit::{Audit, Auditor};
use super::decide::{Round, latest_claim};
use super::floor::highest_endorsed;
use super::grace::Waits;
use super::inputs::{Clocks, OwnLedger, PassError, Publishing};
use super::owed::Duty;
use super::pass::Pass;
use super::race::Races;
use super::timeline::{Sighting, Timeline};

/// How many more views of a closed segment a pass checks, so that the current one is not left alone.
const CLOSED_VIEWS_PER_PASS: u32 = 16;
/// Closed segments are gone through again this often, in case a reorg has changed one unnoticed.
const RECHECK_AFTER: u64 = 3600;

/// The board's counters and its committee.
struct Outline {
    segment: Segment,
    schedule: Schedule,
    progress: Vec<Progress>,
    era: Era,
}

/// While this stays the same, so do the closed segments and what is disputed.
#[derive(Clone, Default, PartialEq)]
struct Era {
    segment: u32,
    first_view: u32,
    disputes: u32,
    last_dispute: Option<Dispute>,
    keys: Vec<Account>,
}

impl Era {
    /// Whether the board has only gone on since `earlier`, which leaves its closed segments as they were.
    async fn follows(
        &self,
        earlier: &Self,
        board: &Board<'_, impl ChainState>,
    ) -> Result<bool, Error> {
        let has_same_segments = match self.segment == earlier.segment {
            true => self.first_view == earlier.first_view,
            false => self.segment > earlier.segment,
        };
        Ok(has_same_segments
            && self.keys == earlier.keys
            && board.dispute(earlier.disputes.saturating_sub(1)).await? == earlier.last_dispute)
    }
}

/// What has been worked out in one era.
#[derive(Default)]
struct Findings {
    era: Era,
    since: u64,
    floor: Option<u64>,
    /// The closed segments that leave nothing to do, in the eras that follow too.
    finished: BTreeSet<u32>,
    /// How high each closed segment that has been looked at was compared with the ledger.
    audited_below: BTreeMap<u32, u64>,
    /// The closed segment that was looked at last.
    turn: Option<u32>,
}

/// One member's watch on one board. With no key it only checks the views.
pub struct Watcher {
    board: Account,
    key: Option<Account>,
    publishing: Publishing,
    timeline: Timeline,
    auditor: Auditor,
    accuser: Accuser,
    races: Races,
    findings: Findings,
    last_claim: Option<u64>,
    claim_changed_at: Option<u64>,
}

impl Watcher {
    /// Of what came before a restart, it needs only `waits`.
    pub fn new(board: Account, key: Option<Account>, publishing: Publishing, waits: Waits) -> Self {
        Self {
            board,
            key,
            publishing,
            timeline: Timeline::default(),
            auditor: Auditor::default(),
            accuser: Accuser::new(waits),
            races: Races::default(),
            findings: Findings::default(),
            last_claim: None,
            claim_changed_at: None,
        }
    }

    /// What to keep for the next start.
    pub fn waits(&self) -> &Waits {
        &self.accuser.waits
    }

    /// How far it has checked the board.
    pub fn auditor(&self) -> &Auditor {
        &self.auditor
    }

    /// Goes on from where an earlier watcher had got on this board, with the same ledger.
    pub fn resume(&mut self, auditor: Auditor) {
        self.auditor = auditor;
    }

    /// Notes the store's height, and the peer's latest word on the ledger's.
    pub fn observe(&mut self, now: u64, stored: u64, sighting: Option<Sighting>) {
        self.timeline.record(now, stored, sighting);
        self.accuser.waits.reach(stored);
    }

    /// Checks the board at one block, and decides. A dispute is returned without reading any more.
    pub async fn pass(
        &mut self,
        chain: &impl ChainState,
        ledger: &impl OwnLedger,
        clocks: Clocks,
    ) -> Result<Pass, PassError> {
        let (board, now) = (Board::new(chain, self.board), clocks.now);
        let outline = outline(&board).await?;
        if now.abs_diff(self.findings.since) > RECHECK_AFTER
            || !outline.era.follows(&self.findings.era, &board).await?
        {
            self.findings = Findings { since: now, ..Findings::default() };
        }
        if outline.era != self.findings.era {
            let Findings { since, finished, audited_below, .. } =
                std::mem::take(&mut self.findings);
            let era = outline.era.clone();
            self.findings = Findings { era, since, finished, audited_below, ..Findings::default() };
            self.accuser.start_over();
        }
        let audit = self.auditor.audit(&board, &outline.segment, u32::MAX, ledger).await?;
        let mut pass = self.report(&board, &outline, &audit).await?;
        pass.absorb(self.review(&board, &outline.segment, &audit, ledger, now).await?);

        if !pass.owes_dispute() {
            pass.absorb(self.review_closed_segment(&board, ledger, now).await?);
        }
        let closed =
            (0..outline.segment.id).map(|id| self.findings.audited_below.get(&id).copied());
        pass.audited_below = closed
            .min()
            .map_or(u64::MAX, Option::unwrap_or_default)
            .min(audit.audited_below(&outline.segment));
        // An attestation endorses every earlier view of its segment.
        if !pass.owes_dispute() && !pass.halted && audit.unchecked.is_none() {
            let attestation = self.attestation(&board, &outline, &audit, ledger, clocks).await?;
            pass.duty = attestation.map(Duty::Attest).or(pass.duty);
        }
        Ok(pass)
    }

    async fn report(
        &self,
        board: &Board<'_, impl ChainState>,
        Outline { segment, schedule, progress, era }: &Outline,
        audit: &Audit,
    ) -> Result<Pass, Error> {
        let is_missing = audit.suspect.is_some_and(|suspect| suspect.own_digest.is_none());
        Ok(Pass {
            duty: None,
            head: match audit.last_read {
                Some(view) if Some(view.index) == segment.head() => Some(view),
                _ => board.head(segment).await?,
            },
            halted: segment.first_disputed.is_some(),
            contradicted: audit.suspect.is_some() && !is_missing,
            false_views: Vec::new(),
            awaited: None,
            unchecked: audit.unchecked,
            audited_below: 0,
            in_step: !(is_missing && self.timeline.lags_by_more_than(schedule.interval.into())),
            own: self.seat().map(|seat| progress[seat].clone()),
            disputes: era.disputes,
        })
    }

    async fn review(
        &mut self,
        board: &Board<'_, impl ChainState>,
        segment: &Segment,
        audit: &Audit,
        ledger: &impl OwnLedger,
        now: u64,
    ) -> Result<Review, PassError> {
        let Some(suspect) = audit.suspect else {
            let finished = audit.newest_true.map(|newest| newest.view.index) == segment.head();
            return Ok(Review { finished, ..Review::default() });
        };
        let reviewer = Reviewer {
            key: self.key,
            is_on_committee: self.seat().is_some(),
            current_segment: self.findings.era.segment,
            ledger,
            timeline: &self.timeline,
            grace: self.publishing.missing_height_grace,
            now,
        };
        self.accuser.review(board, segment, suspect, &reviewer).await
    }

    /// Each pass takes one that is unfinished, newest first and round again.
    async fn review_closed_segment(
        &mut self,
        board: &Board<'_, impl ChainState>,
        ledger: &impl OwnLedger,
        now: u64,
    ) -> Result<Review, PassError> {
        let Findings { era, finished, turn, .. } = &self.findings;
        let mut in_turn = (0..turn.unwrap_or(0)).rev().chain((0..era.segment).rev());
        let Some(id) = in_turn.find(|id| !finished.contains(id)) else {
            return Ok(Review::default());
        };
        let segment = board.segment(id).await?;
        let audit = self.auditor.audit(board, &segment, CLOSED_VIEWS_PER_PASS, ledger).await?;
        let review = self.review(board, &segment, &audit, ledger, now).await?;
        // A segment that needs a dispute keeps its turn until it has one.
        let needs_dispute = matches!(review.duty, Some(Duty::Dispute(_)));
        self.findings.turn = Some(id + u32::from(needs_dispute));
        self.findings.audited_below.insert(id, audit.audited_below(&segment));
        self.findings.finished.extend(review.finished.then_some(id));
        Ok(review)
    }

    /// The digest and the rolling hash are the member's own, never copied from the board.
    async fn attestation(
        &mut self,
        board: &Board<'_, impl ChainState>,
        Outline { segment, schedule, progress, era }: &Outline,
        audit: &Audit,
        ledger: &impl OwnLedger,
        Clocks { now, block }: Clocks,
    ) -> Result<Option<Attestation>, PassError> {
        let Some(seat) = self.seat() else { return Ok(None) };
        let floor = match self.findings.floor {
            Some(floor) => floor,
            None => highest_endorsed(
                &history::read(board, &era.keys, segment.id, history::Succession::Presumed).await?,
                seat,
            ),
        };
        self.findings.floor = Some(floor);
        let (own, head) = (&progress[seat], audit.newest_true.map(|newest| newest.view));
        let claim = own.claimed_at().unwrap_or(0);
        if self.last_claim.replace(claim).is_some_and(|last| claim > last) {
            self.claim_changed_at = Some(now);
        }
        self.races.judge(head.as_ref(), own);
        let round = Round {
            now,
            schedule,
            publishing: &self.publishing,
            timeline: &self.timeline,
            races: &self.races,
            segment,
            progress,
            seat,
            newest_true: audit.newest_true.as_ref(),
            all_true: audit.suspect.is_none(),
            floor: floor.max(ledger.oldest().unwrap_or(0)),
            latest_claim: latest_claim(block, audit.suspect.as_ref()),
            claim_changed_at: self.claim_changed_at.filter(|&at| claim != 0 && at <= now),
        };
        let Some(attest) = round.owed() else { return Ok(None) };
        if head.is_none_or(|head| attest.height > head.height) {
            self.races.enter(segment.end, attest.height);
        }
        let digest = ledger.digest(attest.height).await.map_err(PassError::Store)?;
        Ok(digest.map(|digest| Attestation {
            current_at: attest.current_at,
            ..Attestation::new(segment.id, attest.height, digest, attest.basis)
        }))
    }

    /// The member's place in the committee's order.
    fn seat(&self) -> Option<usize> {
        self.findings.era.keys.iter().position(|&key| Some(key) == self.key)
    }
}

async fn outline(board: &Board<'_, impl ChainState>) -> Result<Outline, Error> {
    let committee = board.committee();
    let (segment, schedule, keys, disputes, last_dispute) = tokio::try_join!(
        board.current_segment(),
        committee.schedule(),
        committee.keys(),
        board.dispute_count(),
        board.last_dispute(),
    )?;
    let progress = board.progress(segment.id, &keys).await?;
    let era = Era { segment: segment.id, first_view: segment.first, disputes, last_dispute, keys };
    Ok(Outline { segment, schedule, progress, era })
}
