//! What a pass over either board comes to.

use porthole_board::{Progress, View};

use super::accuse::{Awaited, Review};
use super::owed::Duty;

/// What one pass found.
#[derive(Debug)]
pub struct Pass<D = Duty> {
    /// The most pressing thing that the member owes.
    pub duty: Option<D>,
    /// The newest view of the current segment.
    pub head: Option<View>,
    /// Whether the current segment is disputed.
    pub halted: bool,
    /// Whether a view of the current segment contradicts the member's ledger.
    pub contradicted: bool,
    /// The false views that this pass came upon, in any segment.
    pub false_views: Vec<View>,
    /// An undisputed view that the member's peer has not reached.
    pub awaited: Option<Awaited>,
    /// The highest view that this pass could not check, because the member's digest is gone.
    pub unchecked: Option<u64>,
    /// No view that has yet to be compared with the member's ledger is below this height.
    pub audited_below: u64,
    /// Whether the member's ledger is far enough along to serve the board's views.
    pub in_step: bool,
    /// The member's progress in the current segment, or `None` if it is not on the committee.
    pub own: Option<Progress>,
    /// How many disputes the board has recorded.
    pub disputes: u32,
}

impl<D> Pass<D> {
    /// The same, with its duty replaced.
    pub fn map<E>(self, replace: impl FnOnce(Option<D>) -> Option<E>) -> Pass<E> {
        Pass {
            duty: replace(self.duty),
            head: self.head,
            halted: self.halted,
            contradicted: self.contradicted,
            false_views: self.false_views,
            awaited: self.awaited,
            unchecked: self.unchecked,
            audited_below: self.audited_below,
            in_step: self.in_step,
            own: self.own,
            disputes: self.disputes,
        }
    }
}

impl Pass {
    pub(super) fn owes_dispute(&self) -> bool {
        matches!(self.duty, Some(Duty::Dispute(_)))
    }

    pub(super) fn absorb(&mut self, review: Review) {
        self.duty = match review.duty {
            Some(Duty::Dispute(_)) => review.duty,
            _ => self.duty.or(review.duty),
        };
        self.false_views.extend(review.false_views);
        self.awaited = self.awaited.or(review.awaited);
    }
}
