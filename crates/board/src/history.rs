//! How far each member has endorsed in every segment, under any of its keys.
//!
//! A segment may start at any height, and a new key inherits nothing. So it takes this to tell that
//! the board has gone back to an older state of the ledger.

use std::collections::BTreeSet;

use futures_util::future::try_join_all;
use porthole_net::Account;
use serde::Deserialize;

use crate::committee::{Change, Standing};
use crate::{Board, ChainState, Committee, Error};

/// Bounds on what a committee's majority, or a lying node, can make a reader fetch.
const MAX_SEGMENTS: u32 = 4096;
const MAX_ROTATIONS: usize = 64;
const MAX_PROPOSALS: u32 = 4096;
const SEGMENTS_AT_ONCE: usize = 32;

/// What some members did in one segment.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SegmentRecord {
    /// The height of its newest view that no dispute taints.
    pub untainted_height: Option<u64>,
    /// One for each key that was asked about.
    pub members: Vec<MemberRecord>,
}

/// What one member did in one segment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct MemberRecord {
    /// Whether it joined only after the segment's first view.
    pub joined_late: bool,
    /// The newest view that its present key endorsed.
    pub by_this_key: Option<Endorsed>,
    /// The newest that any of the keys which it has rotated out endorsed.
    pub by_earlier_keys: Option<Endorsed>,
}

/// A view that was endorsed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Endorsed {
    /// Its index.
    pub view: u32,
    /// Its height.
    pub height: u64,
}

impl MemberRecord {
    /// The highest that it endorsed under any key.
    pub fn height(&self) -> Option<u64> {
        self.by_this_key.max(self.by_earlier_keys).map(|endorsed| endorsed.height)
    }
}

/// How to tell a member's earlier key from that of a member whose seat a newcomer took.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Succession {
    /// Takes any key that left the seat as the next one joined for an earlier key.
    Presumed,
    /// Also reads the proposal that seated each key. Any member can make that slow, by proposing.
    Checked,
}

/// One member's keys.
struct Lineage {
    /// Its present key, and then those that it replaced, newest first.
    keys: Vec<Account>,
    /// The number of views on the board when the oldest of them joined.
    joined_at: u32,
}

/// A record of the members with these `keys` for each segment from 0 to `last`.
pub async fn read(
    board: &Board<'_, impl ChainState>,
    keys: &[Account],
    last: u32,
    succession: Succession,
) -> Result<Vec<SegmentRecord>, Error> {
    if last >= MAX_SEGMENTS {
        return Err(board.nonsense(&format!("it has more than {MAX_SEGMENTS} segments")));
    }
    let lineages = lineages(&board.committee(), keys, succession).await?;
    let mut records = Vec::new();
    for from in (0..=last).step_by(SEGMENTS_AT_ONCE) {
        let ids = (from..=last).take(SEGMENTS_AT_ONCE);
        records.extend(try_join_all(ids.map(|id| record(board, id, &lineages))).await?);
    }
    Ok(records)
}

async fn record(
    board: &Board<'_, impl ChainState>,
    id: u32,
    lineages: &[Lineage],
) -> Result<SegmentRecord, Error> {
    let keys: Vec<_> = lineages.iter().flat_map(|lineage| &lineage.keys).copied().collect();
    let (segment, progress) = tokio::try_join!(board.segment(id), board.progress(id, &keys))?;
    let indexes: BTreeSet<_> =
        progress.iter().filter_map(|key| key.endorsed).chain(segment.last_untainted()).collect();
    let views = try_join_all(indexes.into_iter().map(|index| board.view(index))).await?;
    let endorsed = |index: Option<u32>| {
        let view = views.iter().find(|view| Some(view.index) == index)?;
        Some(Endorsed { view: view.index, height: view.height })
    };

    let mut by_key = progress.iter().map(|key| endorsed(key.endorsed));
    let member = |lineage: &Lineage| MemberRecord {
        joined_late: lineage.joined_at > segment.first,
        by_this_key: by_key.next().flatten(),
        by_earlier_keys: by_key.by_ref().take(lineage.keys.len() - 1).max().flatten(),
    };
    Ok(SegmentRecord {
        members: lineages.iter().map(member).collect(),
        untainted_height: endorsed(segment.last_untainted()).map(|view| view.height),
    })
}

/// A seat passes to a member's next key, but also to a newcomer, who must not answer for the member
/// that it replaced. Only the proposal that seated a key tells the two apart.
async fn lineages(
    committee: &Committee<'_, impl ChainState>,
    keys: &[Account],
    succession: Succession,
) -> Result<Vec<Lineage>, Error> {
    let seats = try_join_all(keys.iter().map(|&key| seat_holders(committee, key))).await?;
    let successors = seats.iter().flat_map(|holders| holders.iter().rev().skip(1));
    let newcomers = match succession {
        Succession::Presumed => BTreeSet::new(),
        Succession::Checked => {
            newcomers(committee, successors.map(|&(key, _)| key).collect()).await?
        }
    };
    let lineage = |holders: Vec<(Account, u32)>| {
        let mut lineage = Lineage { keys: Vec::new(), joined_at: 0 };
        for (key, joined_at) in holders {
            lineage.keys.push(key);
            lineage.joined_at = joined_at;
            if newcomers.contains(&key) {
                break;
            }
        }
        lineage
    };
    Ok(seats.into_iter().map(lineage).collect())
}

/// `key` and those before it in its seat, as far back as each took over at once, with when each
/// joined.
async fn seat_holders(
    committee: &Committee<'_, impl ChainState>,
    key: Account,
) -> Result<Vec<(Account, u32)>, Error> {
    let mut tenure = committee.tenure(key).await?;
    let mut holders = vec![(key, tenure.joined_at)];
    while let Some(key) = tenure.predecessor.filter(|_| holders.len() <= MAX_ROTATIONS) {
        let handover = Standing::Former { left_at: tenure.joined_at };
        tenure = committee.tenure(key).await?;
        if tenure.standing != handover {
            break;
        }
        holders.push((key, tenure.joined_at));
    }
    Ok(holders)
}

/// Those of `keys` that were added as new members. One whose proposal is out of reach counts as
/// rotated in, which can only make a reader stricter.
async fn newcomers(
    committee: &Committee<'_, impl ChainState>,
    mut keys: BTreeSet<Account>,
) -> Result<BTreeSet<Account>, Error> {
    let mut newcomers = BTreeSet::new();
    if keys.is_empty() {
        return Ok(newcomers);
    }
    let count = committee.proposal_count().await?;
    let mut unread = count.saturating_sub(MAX_PROPOSALS)..count;
    while !keys.is_empty() && !unread.is_empty() {
        for proposal in committee.last_proposals(&mut unread).await? {
            match proposal.change {
                Change::Add { member, .. } if proposal.executed => {
                    newcomers.extend(keys.take(&member.key));
                }
                Change::Rotate { new_key, .. } if proposal.executed => {
                    keys.remove(&new_key);
                }
                _ => {}
            }
        }
    }
    Ok(newcomers)
}
