//! Works out what a member owes the board, from contract state on every pass.
//!
//! Nothing here does I/O of its own or reads a clock, so the simulation runs this very code.

mod audit;
mod decide;
mod timeline;

use std::time::Duration;

use alloy_primitives::B256;
use porthole_board::abi::{Attestation, Policy, Segment, View};
use porthole_board::{Account, Attester, Board, ChainState, Committee, Order, rolling_hash};
use serde::Deserialize;

use self::audit::{Audit, Auditor, Stretch, Suspect};
use self::decide::{Attest, Case, Round, latest_claim, owes_dispute};
pub use self::timeline::Sighting;
use self::timeline::Timeline;

/// How many more views of a closed segment a pass checks, so that the current one is not left alone.
const CLOSED_VIEWS_PER_PASS: u32 = 16;

/// The time of a pass, in Unix seconds.
#[derive(Clone, Copy, Debug)]
pub struct Clocks {
    /// By the member's own clock.
    pub now: u64,
    /// Of the block that is read.
    pub block: u64,
}

/// The member's own copy of the ledger.
pub trait OwnLedger: Sync {
    /// The digest at `height`, or `None` if the copy is not that high.
    fn digest(&self, height: u64) -> impl Future<Output = anyhow::Result<Option<B256>>> + Send;
}

/// The `[publishing]` table: how long this member waits before it acts.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Patience {
    /// How late a scheduled member may be before the next one covers.
    #[serde(deserialize_with = "porthole_files::duration::deserialize")]
    pub cover_after: Duration,
    /// How long the peer must be reachable and lower before a view's height is disputed.
    #[serde(deserialize_with = "porthole_files::duration::deserialize")]
    pub missing_height_grace: Duration,
    /// Publishes each missed round in turn, and not only the latest.
    pub every_round: bool,
}

impl Default for Patience {
    fn default() -> Self {
        Self {
            cover_after: Duration::from_secs(60),
            missing_height_grace: Duration::from_secs(6 * 3600),
            every_round: false,
        }
    }
}

/// Why a pass came to no decision.
#[derive(Debug)]
pub enum PassError {
    /// Ethereum could not be read. The next pass may do better.
    Board(porthole_board::Error),
    /// The member's own store failed.
    Store(anyhow::Error),
}

impl From<porthole_board::Error> for PassError {
    fn from(error: porthole_board::Error) -> Self {
        Self::Board(error)
    }
}

/// What one pass found.
#[derive(Debug)]
pub struct Pass {
    /// The transaction that the member owes, signed.
    pub order: Option<Order>,
    /// The newest view of the current segment.
    pub head: Option<View>,
    /// Whether the current segment is disputed.
    pub halted: bool,
    /// Whether a view of the current segment contradicts the member's ledger.
    pub contradicted: bool,
    /// Whether the member's ledger is far enough along to serve the board's views.
    pub in_step: bool,
    /// When the member last claimed to be current, or `None` if it is not on the committee.
    pub claimed_at: Option<u64>,
}

/// One member's watch on one board. With no attester it only computes the digests of the views.
pub struct Watcher {
    board: Account,
    attester: Option<Attester>,
    patience: Patience,
    auditor: Auditor,
    timeline: Timeline,
    /// The closed segment to audit next. Each pass takes one, newest first and round again.
    closed_turn: Option<u32>,
    last_claim: Option<u64>,
    claim_changed_at: Option<u64>,
}

impl Watcher {
    /// It starts knowing nothing, and needs nothing from before a restart.
    pub fn new(board: Account, attester: Option<Attester>, patience: Patience) -> Self {
        Self {
            board,
            attester,
            patience,
            auditor: Auditor::default(),
            timeline: Timeline::default(),
            closed_turn: None,
            last_claim: None,
            claim_changed_at: None,
        }
    }

    /// Notes the store's height, and the peer's latest word on the ledger's.
    pub fn observe(&mut self, now: u64, stored: u64, sighting: Option<Sighting>) {
        self.timeline.record(now, stored, sighting);
    }

    /// Checks the board at one block, and decides. Disputes come before all else.
    pub async fn pass(
        &mut self,
        chain: &impl ChainState,
        ledger: &impl OwnLedger,
        clocks: Clocks,
    ) -> Result<Pass, PassError> {
        let now = clocks.now;
        let board = Board::new(chain, self.board);
        let (id, committee) = (board.current_segment().await?, board.committee().await?);
        let (segment, policy) = (board.segment(id).await?, committee.policy().await?);
        let whole = Stretch { id, segment: &segment, budget: u32::MAX, now };
        let audit = self.auditor.audit(&board, whole, ledger).await?;

        let own_digest = audit.suspect.as_ref().map(|suspect| suspect.own_digest);
        let far_behind = self.timeline.lags_by_more_than(policy.interval.into());
        let mut pass = Pass {
            order: self.dispute(&board, &committee, &segment, audit.suspect.clone()).await?,
            head: board.head(&segment).await?,
            halted: segment.is_disputed(),
            contradicted: matches!(own_digest, Some(Some(_))),
            in_step: !(own_digest == Some(None) && far_behind),
            claimed_at: None,
        };
        if pass.order.is_none() {
            pass.order = self.audit_closed_segment(&board, &committee, id, ledger, now).await?;
        }
        let attest;
        (attest, pass.claimed_at) =
            self.attestation(&board, &committee, (id, &segment), &policy, &audit, clocks).await?;
        if let (None, false, Some(attest)) = (&pass.order, pass.halted, attest) {
            pass.order = self.sign(id, attest, ledger).await?;
        }
        Ok(pass)
    }

    async fn audit_closed_segment<S: ChainState>(
        &mut self,
        board: &Board<'_, S>,
        committee: &Committee<'_, S>,
        current: u32,
        ledger: &impl OwnLedger,
        now: u64,
    ) -> Result<Option<Order>, PassError> {
        let Some(id) = self.closed_turn.filter(|&id| id < current).or(current.checked_sub(1))
        else {
            return Ok(None);
        };
        let segment = board.segment(id).await?;
        let stretch = Stretch { id, segment: &segment, budget: CLOSED_VIEWS_PER_PASS, now };
        let audit = self.auditor.audit(board, stretch, ledger).await?;
        let order = self.dispute(board, committee, &segment, audit.suspect).await?;
        self.closed_turn = if order.is_some() { Some(id) } else { id.checked_sub(1) };
        Ok(order)
    }

    async fn dispute<S: ChainState>(
        &self,
        board: &Board<'_, S>,
        committee: &Committee<'_, S>,
        segment: &Segment,
        suspect: Option<Suspect>,
    ) -> Result<Option<Order>, PassError> {
        let (Some(attester), Some(suspect)) = (&self.attester, suspect) else { return Ok(None) };
        let may_dispute = suspect.index < committee.disputable_end(attester.account()).await?
            && !board.has_disputed(suspect.index, attester.account()).await?;
        let case = Case { suspect, tainted_from: segment.taintedFrom, may_dispute };
        if !owes_dispute(&case, &self.timeline, &self.patience) {
            return Ok(None);
        }
        let Suspect { view, own_digest, .. } = case.suspect;
        Ok(Some(attester.dispute(view.segment, view.height, view.digest, own_digest)?))
    }

    /// What the member owes if the board is not halted, and the time of its last claim.
    async fn attestation<S: ChainState>(
        &mut self,
        board: &Board<'_, S>,
        committee: &Committee<'_, S>,
        (id, segment): (u32, &Segment),
        policy: &Policy,
        audit: &Audit,
        Clocks { now, block }: Clocks,
    ) -> Result<(Option<Attest>, Option<u64>), PassError> {
        let Some(attester) = &self.attester else { return Ok((None, None)) };
        let keys = committee.keys().await?;
        let Some(seat) = keys.iter().position(|&key| key == attester.account()) else {
            return Ok((None, None));
        };
        let progress = board.progress(id, &keys).await?;
        let claim = progress[seat].claims[0].currentAt;
        if self.last_claim.replace(claim).is_some_and(|last| claim > last) {
            self.claim_changed_at = Some(now);
        }
        let round = Round {
            now,
            policy,
            patience: &self.patience,
            timeline: &self.timeline,
            progress: &progress,
            seat,
            seed: segment.seed,
            newest_true: audit.newest_true.as_ref(),
            all_true: audit.suspect.is_none(),
            latest_claim: latest_claim(block, audit.suspect.as_ref()),
            claim_changed_at: self.claim_changed_at.filter(|&at| claim != 0 && at <= now),
        };
        Ok((round.owed(), Some(claim)))
    }

    /// The digest and the rolling hash are the member's own, never copied from the board.
    async fn sign(
        &self,
        segment: u32,
        Attest { height, basis, current_at }: Attest,
        ledger: &impl OwnLedger,
    ) -> Result<Option<Order>, PassError> {
        let digest = ledger.digest(height).await.map_err(PassError::Store)?;
        let (Some(attester), Some(digest)) = (&self.attester, digest) else { return Ok(None) };
        Ok(Some(attester.attest(Attestation {
            segment,
            height,
            digest,
            rollingHash: rolling_hash(basis, height, digest),
            basis,
            currentAt: current_at,
        })?))
    }
}
