//! The height that the member has said its ledger reached.
//!
//! A peer that is syncing again takes an old height for the tip. The board remembers better.

use porthole_board::history::SegmentRecord;

/// The highest that the member in place `seat` has endorsed, in any segment and under any key.
pub(super) fn highest_endorsed(history: &[SegmentRecord], seat: usize) -> u64 {
    history.iter().filter_map(|record| in_segment(record, seat)).max().unwrap_or(0)
}

fn in_segment(record: &SegmentRecord, seat: usize) -> Option<u64> {
    let own = record.members.get(seat)?;
    // An earlier key may have been stolen, or a liar's. If its word alone counted for a disputed
    // view, an invented height would silence the member for ever. So it takes a majority.
    let others = record.members.iter().enumerate().filter(|&(place, _)| place != seat);
    let mut heights: Vec<_> =
        others.map(|(_, other)| other.by_this_key.map(|view| view.height)).collect();
    heights.sort_unstable();
    let of_a_majority = heights.into_iter().nth_back((record.members.len() / 2).saturating_sub(1));
    let borne_out = of_a_majority.flatten().max(record.untainted_height);
    let by_earlier_keys = own.by_earlier_keys.map(|endorsed| endorsed.height).min(borne_out);
    own.by_this_key.map(|endorsed| endorsed.height).max(by_earlier_keys)
}

#[cfg(test)]
mod tests {
    use porthole_board::history::{Endorsed, MemberRecord};

    use super::*;

    fn floor(this_key: Option<u64>, earlier_keys: Option<u64>, another_member: Option<u64>) -> u64 {
        let endorsed =
            |height: Option<u64>| height.map(|height| Endorsed { view: height as u32, height });
        let member = |this_key, earlier_keys| MemberRecord {
            joined_late: false,
            by_this_key: endorsed(this_key),
            by_earlier_keys: endorsed(earlier_keys),
        };
        let members = vec![member(this_key, earlier_keys), member(another_member, None)];
        highest_endorsed(
            &[SegmentRecord { untainted_height: Some(10), members }, SegmentRecord::default()],
            0,
        )
    }

    #[test]
    fn the_members_own_word_counts_even_for_a_disputed_view() {
        assert_eq!([floor(Some(30), None, None), floor(None, None, Some(30))], [30, 0]);
    }

    #[test]
    fn an_earlier_keys_word_counts_as_far_as_it_is_undisputed_or_borne_out() {
        assert_eq!([floor(None, Some(30), Some(30)), floor(None, Some(999), Some(20))], [30, 20]);
        assert_eq!(floor(Some(5), Some(999), None), 10);
    }

    #[test]
    fn two_stolen_keys_do_not_bear_each_other_out() {
        let by_earlier_keys = Some(Endorsed { view: 1, height: u64::MAX });
        let robbed = MemberRecord { by_earlier_keys, ..MemberRecord::default() };
        let members = vec![robbed, robbed, MemberRecord::default()];
        assert_eq!(
            highest_endorsed(&[SegmentRecord { untainted_height: Some(10), members }], 0),
            10
        );
    }
}
