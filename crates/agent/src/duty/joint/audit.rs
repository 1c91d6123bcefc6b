//! Picks the records that a pass checks: the newest at once, and the rest upwards. A digest is cheap
//! only just above one that is known.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use porthole_board::joint::{JointBoard, JointView, Record};
use porthole_board::{ChainState, Error};
use serde::{Deserialize, Serialize};

/// Each pass gets at most this many pages further with each cursor, since other duties are waiting.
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
    /// The same, and no dispute of it is owed. So only a higher ledger can bring news.
    Dormant,
}

/// Which records of a joint board have been checked.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct JointAuditor {
    progress: Option<Progress>,
    /// The height of each record, by its index.
    suspects: BTreeMap<Doubt, BTreeMap<u32, u64>>,
    overflow: Option<Overflow>,
}

/// How far an audit has got.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Progress {
    /// What is left of the pages that were full when it began.
    old_pages: Range<u32>,
    /// The records after those pages have been looked at, up to this one.
    next: u32,
    /// A record from before that one's page, to show whether a deep reorg has changed it.
    anchor: Option<(u32, JointView)>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Overflow {
    since: u64,
    is_all_dormant: bool,
    /// The lowest of the heights that were ahead, and are no longer among the suspects.
    lowest_ahead: Option<u64>,
}

impl JointAuditor {
    /// The records to check now, of `count` in all. They count as seen only once `advance` is called.
    pub(super) async fn next<S: ChainState>(
        &mut self,
        board: &JointBoard<'_, S>,
        count: u32,
        may_go_back: bool,
        (now, ledger_height): (u64, u64),
    ) -> Result<(Vec<Record>, Progress), Error> {
        let page = JointBoard::<S>::PAGE;
        let is_undone = match self.progress.as_ref().and_then(|progress| progress.anchor) {
            Some((index, view)) => index >= count || board.record(index).await?.view != view,
            None => false,
        };
        let is_through = self.progress.as_ref().is_some_and(|it| it.old_pages.is_empty());
        let is_due_again = self.overflow.is_some_and(|it| {
            now.abs_diff(it.since) > RETURN_AFTER
                && (!it.is_all_dormant || it.lowest_ahead <= Some(ledger_height))
        });
        if is_undone || (is_through && is_due_again) {
            (self.progress, self.overflow) = (None, None);
        }
        // A shallow reorg changes only the last records, so those are always read again.
        let page_before = |index: u32| index.min(count).saturating_sub(page) / page;
        let newest = page_before(count)..count.div_ceil(page);
        let (old, from) = match &self.progress {
            Some(progress) => (progress.old_pages.clone(), page_before(progress.next)),
            None => (0..newest.start, newest.start),
        };
        let to = newest.end.min(from + 2 + PAGES_PER_PASS);
        let old_to = old.end.min(old.start + if may_go_back { PAGES_PER_PASS } else { 0 });
        let mut pages = BTreeSet::from_iter(newest.chain(from..to).chain(old.start..old_to));
        self.suspects.values_mut().for_each(|heights| heights.retain(|&index, _| index < count));
        pages.extend(self.suspects.values().flat_map(BTreeMap::keys).map(|index| index / page));

        let reads = pages.into_iter().map(|number| board.page(number * page));
        let records = futures_util::future::try_join_all(reads).await?.concat();
        let anchor = records.iter().find(|record| record.index == from * page);
        let anchor = anchor.map(|record| (record.index, record.view));
        Ok((records, Progress { old_pages: old_to..old.end, next: count.min(to * page), anchor }))
    }

    pub(super) fn advance(&mut self, progress: Progress) {
        self.progress = Some(progress);
    }

    /// Notes whether anything is left to do about a record.
    pub(super) fn note(&mut self, record: &Record, doubt: Option<Doubt>, now: u64) {
        self.suspects.values_mut().for_each(|heights| _ = heights.remove(&record.index));
        let Some(doubt) = doubt else { return };
        let heights = self.suspects.entry(doubt).or_default();
        heights.insert(record.index, record.view.height);
        // The newest are those that readers would take.
        if heights.len() > MAX_SUSPECTS {
            let dropped = heights.pop_first().filter(|_| doubt != Doubt::False);
            let overflow = self.overflow.get_or_insert(Overflow {
                since: now,
                is_all_dormant: true,
                lowest_ahead: None,
            });
            overflow.is_all_dormant &= doubt == Doubt::Dormant;
            overflow.lowest_ahead =
                dropped.map(|(_, height)| height).into_iter().chain(overflow.lowest_ahead).min();
        }
    }

    /// None of the `count` records that it has yet to compare with the ledger is below this height.
    pub(super) fn audited_below(&self, count: u32) -> u64 {
        if !self.progress.as_ref().is_some_and(|it| it.old_pages.is_empty() && it.next >= count) {
            return 0;
        }
        let ahead =
            self.suspects.range(Doubt::Ahead..).flat_map(|(_, heights)| heights.values()).copied();
        ahead.chain(self.overflow.and_then(|it| it.lowest_ahead)).min().unwrap_or(u64::MAX)
    }
}
