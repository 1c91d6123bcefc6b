//! Backs off from opening views while other members keep getting in first.
//!
//! A new view is chained on the head, so it reverts if the head has moved. An endorsement cannot lose
//! that race, and it is what clients need from this member.

use porthole_board::{Progress, View};

/// After many lost races in a row, the member opens one view for this many that it endorses.
const LONGEST_BACKOFF: u32 = 8;

#[derive(Default)]
pub(super) struct Races {
    /// The index and height of the view that the member last set out to open.
    opening: Option<(u32, u64)>,
    lost_in_a_row: u32,
    /// The member endorses up to this view before it opens another, if the board gets that far.
    yields_until: Option<u32>,
}

impl Races {
    pub(super) fn enter(&mut self, index: u32, height: u64) {
        self.opening = Some((index, height));
    }

    /// Sees how the last race ended, once the board has a view in that place.
    pub(super) fn judge(&mut self, head: Option<&View>, own: &Progress) {
        let Some(head) = head else { return };
        let Some((index, height)) = self.opening.take_if(|&mut (index, _)| index <= head.index)
        else {
            return;
        };
        // Whoever opened the same height, the member's attestation endorses it.
        if own.endorses(index) || head.height == height {
            (self.lost_in_a_row, self.yields_until) = (0, None);
        } else {
            let backoff = 2u32.saturating_pow(self.lost_in_a_row).min(LONGEST_BACKOFF);
            self.yields_until = Some(head.index.saturating_add(backoff - 1));
            self.lost_in_a_row = self.lost_in_a_row.saturating_add(1);
        }
    }

    pub(super) fn lost_the_last(&self) -> bool {
        self.lost_in_a_row > 0
    }

    pub(super) fn endorses_first(&self, own: &Progress) -> bool {
        own.endorsed < self.yields_until
    }
}
