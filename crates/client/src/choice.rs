//! Which view to believe: a pure function of what was read from the board.
//!
//! `docs/reference/view-choice.md` gives the rules in words, and `fixtures/view-choice.json` has cases for any
//! other implementation to run.

use std::collections::BTreeMap;
use std::time::Duration;

use porthole_board::history::{MemberRecord, SegmentRecord};
use porthole_board::{Progress, Survey};
use serde::Deserialize;

use crate::no_view::NoView;

/// What a policy demands.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Demand {
    /// How many pinned members must endorse: at least one, and at most all.
    pub(crate) needed: usize,
    pub(crate) at_block: Option<u64>,
    pub(crate) max_age: Option<Duration>,
}

/// What was read from the board. Every list of members is in the trust file's order.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Reading {
    /// The reader's clock.
    pub(crate) now: u64,
    /// The pinned members' names.
    pub(crate) members: Vec<String>,
    /// The board at the latest block, which is read for disputes.
    pub(crate) latest: Survey,
    /// The board at the block that counts as final, if it existed by then.
    pub(crate) settled: Option<Survey>,
    /// A record of each segment up to the settled one.
    #[serde(default)]
    pub(crate) history: Vec<SegmentRecord>,
    /// The heights of the views in [`Candidate`], by index.
    #[serde(default)]
    pub(crate) heights: BTreeMap<u32, u64>,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Rejection {
    Disputed {
        view: u32,
    },
    NoView(NoView),
    /// No real board reads so.
    Inconsistent(&'static str),
}

impl From<NoView> for Rejection {
    fn from(reason: NoView) -> Self {
        Self::NoView(reason)
    }
}

/// The views whose heights decide the choice.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    /// The newest view that enough pinned keys endorse.
    pub(crate) newest: u32,
    /// The newest that enough members endorse, counting the keys that they have rotated out.
    pub(crate) reached: u32,
}

/// A view that meets the policy.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Chosen {
    pub(crate) view: u32,
    pub(crate) height: u64,
    /// How long ago it was last current, if enough members say.
    pub(crate) age: Option<Duration>,
    pub(crate) endorsers: Vec<String>,
}

/// The newest view that meets the demand.
pub(crate) fn choose(reading: &Reading, demand: Demand) -> Result<Chosen, Rejection> {
    let Candidate { newest, reached } = reading.candidate(demand)?;
    let chosen = reading.vouched_for(newest, demand)?;
    let closed = reading.history.iter().take(reading.settled(demand)?.segment.id as usize);
    let before = closed.filter_map(|record| height_reached(record, demand.needed));
    let (height, reached) = (chosen.height, before.fold(reading.height(reached)?, u64::max));
    if height < reached {
        return Err(NoView::WentBack { height, reached }.into());
    }
    Ok(chosen)
}

impl Reading {
    /// The settled survey, unless there is no view in range or that range is disputed.
    pub(crate) fn settled(&self, demand: Demand) -> Result<&Survey, Rejection> {
        let latest = &self.latest;
        if let Some(block) = demand.at_block.filter(|&block| block > latest.block) {
            return Err(NoView::BlockNotReached { block, latest: latest.block }.into());
        }
        let newest = latest.newest_in_range.ok_or(match demand.at_block {
            Some(block) => NoView::NonePublishedBy { block },
            None => NoView::NonePublished,
        })?;
        if let Some(view) = latest.segment.first_disputed.filter(|&view| view <= newest) {
            return Err(Rejection::Disputed { view });
        }
        let settled = self.settled.as_ref().ok_or(NoView::BoardNotFinal)?;
        if settled.block > latest.block {
            return Err(Rejection::Inconsistent("the latest block is behind the final one"));
        }
        if settled.newest_in_range.is_none() || settled.segment.id != latest.segment.id {
            return Err(NoView::SegmentNotFinal.into());
        }
        Ok(settled)
    }

    pub(crate) fn candidate(&self, demand: Demand) -> Result<Candidate, Rejection> {
        let (settled, needed) = (self.settled(demand)?, demand.needed);
        let in_range = |endorsed: Vec<u32>| {
            let view = nth_highest(endorsed, needed).min(settled.newest_in_range);
            view.filter(|&view| view >= settled.segment.first)
        };
        let by_pinned_keys = settled.progress.iter().filter_map(|progress| progress.endorsed);
        let newest = in_range(by_pinned_keys.collect()).ok_or_else(|| {
            let silent = self.names(settled, |progress| progress.endorsed.is_none());
            NoView::TooFewEndorsements { needed, silent }
        })?;

        let record = self.history.get(settled.segment.id as usize);
        let record = record.ok_or(Rejection::Inconsistent("a segment has no record"))?;
        let by_any_key = settled.progress.iter().zip(&record.members).filter_map(|(now, past)| {
            now.endorsed.max(past.by_earlier_keys.map(|endorsed| endorsed.view))
        });
        Ok(Candidate { newest, reached: in_range(by_any_key.collect()).unwrap_or(newest) })
    }

    /// What the members say of a view that enough of them endorse, if it is fresh enough.
    pub(crate) fn vouched_for(&self, view: u32, demand: Demand) -> Result<Chosen, Rejection> {
        let (settled, height) = (self.settled(demand)?, self.height(view)?);
        let claims = settled.progress.iter().filter_map(|progress| progress.current_at(view));
        let age = nth_highest(claims.collect(), demand.needed).map(|time| self.since(time));
        check_age(height, age, demand.max_age)?;
        let endorsers = self.names(settled, |progress| progress.endorses(view));
        Ok(Chosen { view, height, age, endorsers })
    }

    /// A slow clock must not make a view look younger than the chain knows it to be.
    pub(crate) fn since(&self, time: u64) -> Duration {
        Duration::from_secs(self.now.max(self.latest.timestamp).saturating_sub(time))
    }

    pub(crate) fn names(&self, survey: &Survey, wanted: impl Fn(&Progress) -> bool) -> Vec<String> {
        let members = self.members.iter().zip(&survey.progress);
        members.filter(|(_, progress)| wanted(progress)).map(|(name, _)| name.clone()).collect()
    }

    fn height(&self, view: u32) -> Result<u64, Rejection> {
        self.heights.get(&view).copied().ok_or(Rejection::Inconsistent("a view is missing"))
    }
}

pub(crate) fn check_age(
    height: u64,
    age: Option<Duration>,
    limit: Option<Duration>,
) -> Result<(), NoView> {
    match (age, limit) {
        (None, Some(_)) => Err(NoView::AgeUnknown { height }),
        (Some(age), Some(limit)) if age > limit => Err(NoView::TooOld { height, age, limit }),
        _ => Ok(()),
    }
}

/// The height that the ledger is known to have reached in a closed segment.
///
/// A segment may start at any height, and an honest member's endorsement of the tip also covers the
/// true but old views before it. So dishonest members could dispute, resume, republish an old state
/// and endorse only that. But a height that met the policy was reached, whatever became of its view.
fn height_reached(record: &SegmentRecord, needed: usize) -> Option<u64> {
    let took_part = |member: &&MemberRecord| !member.joined_late || member.height().is_some();
    let heights: Vec<_> =
        record.members.iter().filter(took_part).map(MemberRecord::height).collect();
    let vouching = needed.min(heights.len());
    let height = nth_highest(heights, vouching).flatten();
    // On the word of one member, an invented height would refuse for ever.
    if vouching < 2 { height.min(record.untainted_height) } else { height }
}

/// The value that at least `n` of `values` reach.
fn nth_highest<T: Ord>(mut values: Vec<T>, n: usize) -> Option<T> {
    values.sort_unstable();
    values.into_iter().nth_back(n.checked_sub(1)?)
}

#[cfg(test)]
#[path = "choice_tests.rs"]
mod tests;
