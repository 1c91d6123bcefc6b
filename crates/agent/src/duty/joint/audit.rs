//! Picks the records that a pass checks: the newest first, and then back through the rest.

use std::collections::{BTreeMap, BTreeSet};

use porthole_board::joint::{JointBoard, JointView, Record};
use porthole_board::{ChainState, Error};
use serde::{Deserialize, Serialize};

/// Each pass reads at most this many pages each way, since other duties are waiting.
const PAGES_PER_PASS: u32 = 4;
/// Liars can publish any number of records, and one dispute is enough to stop those who would read them.
const MAX_SUSPECTS: usize = 16;
/// Records that found no place among the suspects are come back to this often, in seconds.
const RETURN_AFTER: u64 = 600;

/// Why a record is checked again on every pass.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Doubt {
    False,
    /// The agent's ledger does not have its height.
    Ahead,
}

/// Which records of a joint board have been checked.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct JointAuditor {
    /// The records from `low` up to `high` have been looked at. Both start at the newest page.
    seen: Option<(u32, u32)>,
    /// A record from before the last page, to show whether a deep reorg has changed it.
    anchor: Option<(u32, JointView)>,
    suspects: BTreeMap<Doubt, BTreeSet<u32>>,
    overflowed_at: Option<u64>,
}

impl JointAuditor {
    /// The records to check now, of `count` in all. They count as seen only once `advance` is called.
    pub(super) async fn next<S: ChainState>(
        &mut self,
        board: &JointBoard<'_, S>,
        count: u32,
        may_go_back: bool,
        now: u64,
    ) -> Result<(Vec<Record>, Progress), Error> {
        let page = JointBoard::<S>::PAGE;
        let is_undone = match self.anchor {
            Some((index, view)) => index >= count || board.record(index).await?.view != view,
            None => false,
        };
        let is_back = self.seen.is_some_and(|(low, _)| low == 0);
        if is_undone
            || (is_back && self.overflowed_at.is_some_and(|at| now.abs_diff(at) > RETURN_AFTER))
        {
            (self.seen, self.anchor, self.overflowed_at) = (None, None, None);
        }
        let (low, high) = self.seen.unwrap_or((count, count));
        // A shallow reorg changes only the last records, so those are always read again.
        let from = high.min(count).saturating_sub(page) / page;
        let to = count.div_ceil(page).min(from + 2 + PAGES_PER_PASS);
        let back_to =
            if may_go_back { (low / page).saturating_sub(PAGES_PER_PASS) } else { low / page };
        let mut pages = BTreeSet::from_iter((from..to).chain(back_to..low / page));
        self.suspects.values_mut().for_each(|indexes| indexes.retain(|&index| index < count));
        pages.extend(self.suspects.values().flatten().map(|index| index / page));

        let reads = pages.into_iter().map(|number| board.page(number * page));
        let records = futures_util::future::try_join_all(reads).await?.concat();
        let anchor = records.iter().find(|record| record.index == from * page);
        let anchor = anchor.map(|record| (record.index, record.view));
        let seen = (low.min(from.min(back_to) * page), count.min(to * page));
        Ok((records, Progress { seen, anchor }))
    }

    pub(super) fn advance(&mut self, Progress { seen, anchor }: Progress) {
        (self.seen, self.anchor) = (Some(seen), anchor);
    }

    /// Notes whether anything is left to do about a record.
    pub(super) fn note(&mut self, index: u32, doubt: Option<Doubt>, now: u64) {
        self.suspects.values_mut().for_each(|indexes| _ = indexes.remove(&index));
        let Some(doubt) = doubt else { return };
        let indexes = self.suspects.entry(doubt).or_default();
        indexes.insert(index);
        // The newest are those that readers would take.
        if indexes.len() > MAX_SUSPECTS {
            indexes.pop_first();
            self.overflowed_at.get_or_insert(now);
        }
    }
}

/// How far a pass gets, if it is not cut short.
pub(super) struct Progress {
    seen: (u32, u32),
    anchor: Option<(u32, JointView)>,
}
