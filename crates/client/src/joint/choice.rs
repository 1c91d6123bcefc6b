//! Which record to ask about, and what a certificate shows: pure functions of what was read.
//!
//! The board only says which view is newest, and whether it is disputed. Whether that view is true,
//! and how fresh, rests on the signatures alone. `docs/reference/view-choice.md` gives the rules in words.

use std::time::Duration;

use porthole_board::Account;
use porthole_board::joint::{Certified, Record, Survey};

use crate::choice::{Demand, Rejection};
use crate::no_view::NoView;

/// The newest record that meets the demand on the pinned `keys`.
pub(crate) fn choose<'s>(
    survey: &'s Survey,
    keys: &[Account],
    demand: Demand,
    now: u64,
) -> Result<&'s Record, Rejection> {
    let newest = survey.in_range.checked_sub(1).ok_or(match demand.at_block {
        Some(block) => NoView::NonePublishedBy { block },
        None => NoView::NonePublished,
    })?;
    // One honest signer makes a view true, so no dispute concerns a reader who needs them all.
    let needs_all = demand.needed == keys.len();
    if let Some(view) = survey.segment.first_disputed.filter(|&view| view <= newest && !needs_all) {
        return Err(Rejection::Disputed { view });
    }
    let first = if needs_all { 0 } else { survey.segment.first };
    if survey.settled <= first {
        return Err(NoView::SegmentNotFinal.into());
    }
    let is_fresh = |record: &Record| {
        demand.max_age.is_none_or(|limit| now.saturating_sub(record.current_at) <= limit.as_secs())
    };
    let candidates = survey.candidates.iter().filter(|record| {
        (first..survey.settled).contains(&record.index) && counts(record, keys, demand.needed)
    });
    let best =
        candidates.max_by_key(|record| (is_fresh(record), record.rank(), record.signers.len()));
    best.ok_or(NoView::TooFewSigners { needed: demand.needed }.into())
}

/// Whether enough of `keys` signed `record`, for it to count.
pub(crate) fn counts(record: &Record, keys: &[Account], needed: usize) -> bool {
    let signed = keys.iter().filter(|key| record.signers.contains(key)).count();
    signed >= if record.voided { keys.len() } else { needed }
}

/// What the pinned members' signatures say of a view.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Vouched {
    /// Those who signed, in the order of the pinned keys.
    pub(crate) signers: Vec<Account>,
    /// How long ago it was last current, if enough of them say.
    pub(crate) age: Option<Duration>,
}

/// `None` unless at least `needed` of `keys` signed.
pub(crate) fn vouched(
    certified: &Certified,
    keys: &[Account],
    needed: usize,
    now: u64,
) -> Option<Vouched> {
    let vouches = keys.iter().filter_map(|key| Some((*key, certified.by_key.get(key)?.current_at)));
    let (signers, mut times): (Vec<_>, Vec<_>) = vouches.unzip();
    times.sort_unstable();
    // Of any `needed` members one is honest, so this time is no later than an honest one.
    let time = times.into_iter().nth_back(needed.checked_sub(1)?)?;
    let age = (time != 0).then(|| Duration::from_secs(now.saturating_sub(time)));
    Some(Vouched { signers, age })
}

#[cfg(test)]
#[path = "choice_tests.rs"]
mod tests;
