//! Goes through a segment from its first suspect view, and finds the next one to dispute.

use std::collections::HashMap;
use std::time::Duration;

use porthole_board::chained::ConflictReport;
use porthole_board::{Account, Board, ChainState, Error, Segment, View};
use porthole_proof::Hash;

use super::audit::Suspect;
use super::grace::Waits;
use super::inputs::{OwnLedger, PassError};
use super::owed::Duty;
use super::timeline::Timeline;

/// Each view may cost a digest and a call, and other duties are waiting.
const VIEWS_PER_PASS: usize = 16;

/// A view above the peer's height, which may be invented.
#[derive(Clone, Copy, Debug)]
pub struct Awaited {
    /// The view.
    pub view: View,
    /// How long in all the peer has been seen below it.
    pub seconds_below: u64,
}

/// What was found in one segment.
#[derive(Default)]
pub(super) struct Review {
    pub(super) duty: Option<Duty>,
    pub(super) false_views: Vec<View>,
    pub(super) awaited: Option<Awaited>,
    /// Whether nothing is left to do about the segment.
    pub(super) finished: bool,
}

/// The member that reviews, and what it has seen.
pub(super) struct Reviewer<'a, L> {
    /// `None` for a read replica.
    pub(super) key: Option<Account>,
    pub(super) is_on_committee: bool,
    pub(super) current_segment: u32,
    pub(super) ledger: &'a L,
    pub(super) timeline: &'a Timeline,
    pub(super) grace: Duration,
    pub(super) now: u64,
}

pub(super) struct Accuser {
    /// For each segment, the first view that has not been dealt with.
    cursors: HashMap<u32, u32>,
    pub(super) waits: Waits,
}

impl Accuser {
    pub(super) fn new(waits: Waits) -> Self {
        Self { cursors: HashMap::new(), waits }
    }

    /// To be called when disputes may have been undone.
    pub(super) fn start_over(&mut self) {
        self.cursors.clear();
    }

    pub(super) async fn review(
        &mut self,
        board: &Board<'_, impl ChainState>,
        segment: &Segment,
        first: Suspect,
        reviewer: &Reviewer<'_, impl OwnLedger>,
    ) -> Result<Review, PassError> {
        // Until a dispute halts the segment its views may still change, so no place is kept.
        let cursor = self.cursors.get(&segment.id).filter(|_| segment.first_disputed.is_some());
        let from = first.view.index.max(cursor.copied().unwrap_or(0));
        let mut review = Review { finished: from >= segment.end, ..Review::default() };
        for index in (from..segment.end).take(VIEWS_PER_PASS) {
            let Suspect { view, own_digest } = match index == first.view.index {
                true => first,
                false => examine(board, index, reviewer.ledger).await?,
            };
            let is_suspect = own_digest != Some(view.digest)
                && !reviewer.ledger.is_gone(view.height, own_digest);
            if is_suspect && own_digest.is_some() {
                review.false_views.push(view);
            }
            if is_suspect && reviewer.owes_dispute(board, segment, &view, own_digest).await? {
                if own_digest.is_none() {
                    review.awaited = self.wait_for(view, reviewer);
                }
                let grace = reviewer.grace.as_secs();
                let is_false = own_digest.is_some()
                    || review.awaited.is_some_and(|awaited| awaited.seconds_below > grace);
                if is_false && reviewer.key.is_some() {
                    review.duty = Some(duty(segment, &view, own_digest));
                }
                // A replica goes on to log the later ones.
                if !is_false || review.duty.is_some() {
                    break;
                }
            }
            self.cursors.insert(segment.id, index + 1);
            review.finished = index + 1 == segment.end;
        }
        Ok(review)
    }

    /// `None` if the peer has the height, and only the agent lags.
    pub(super) fn wait_for(
        &mut self,
        view: View,
        reviewer: &Reviewer<'_, impl OwnLedger>,
    ) -> Option<Awaited> {
        let sighting = reviewer.timeline.last_sighting();
        if sighting.is_some_and(|sighting| sighting.height >= view.height) {
            return None;
        }
        Some(Awaited {
            view,
            seconds_below: self.waits.count(&view, sighting, reviewer.now, reviewer.grace),
        })
    }
}

fn duty(segment: &Segment, view: &View, own_digest: Option<Hash>) -> Duty {
    let report = ConflictReport::new(view, own_digest);
    match segment.first_disputed {
        Some(disputed) if disputed < view.index => Duty::Accuse(report),
        _ => Duty::Dispute(report),
    }
}

async fn examine(
    board: &Board<'_, impl ChainState>,
    index: u32,
    ledger: &impl OwnLedger,
) -> Result<Suspect, PassError> {
    let view = board.view(index).await?;
    Ok(Suspect { view, own_digest: ledger.digest(view.height).await.map_err(PassError::Store)? })
}

impl<L> Reviewer<'_, L> {
    /// Whether the member should dispute `view`, given that it is false. Each such view is disputed
    /// once, so that its publisher is on record. A replica says whether anyone should.
    pub(super) async fn owes_dispute(
        &self,
        board: &Board<'_, impl ChainState>,
        segment: &Segment,
        view: &View,
        own_digest: Option<Hash>,
    ) -> Result<bool, Error> {
        let index = view.index;
        let is_disputed = segment.taints(index) && board.first_dispute_of(index).await?.is_some();
        let Some(key) = self.key else { return Ok(!is_disputed) };
        if !is_disputed {
            return Ok(
                self.is_on_committee || board.committee().tenure(key).await?.may_dispute(index)
            );
        }
        // While the committee has yet to settle a dispute, each member's own digest helps it to. A
        // key that came later has nothing to add.
        let is_being_settled =
            segment.id == self.current_segment && segment.first_disputed == Some(index);
        if !is_being_settled || own_digest.is_none() {
            return Ok(false);
        }
        let committee = board.committee();
        let (tenure, has_disputed) =
            tokio::try_join!(committee.tenure(key), board.has_disputed(index, key))?;
        Ok(tenure.may_dispute(index) && tenure.joined_at <= index && !has_disputed)
    }
}
