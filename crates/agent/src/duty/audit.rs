//! Checks the views of a segment against the agent's own digests.

use std::collections::{HashMap, VecDeque};

use alloy_primitives::B256;
use porthole_board::abi::{Segment, View};
use porthole_board::{Board, ChainState, rolling_hash};

use super::{OwnLedger, PassError};

/// Each audit goes over this many views again, so that a reorg rarely sends it back to the start.
const OVERLAP: usize = 16;
const MAX_SEGMENTS_REMEMBERED: usize = 4096;

/// A view whose digest, like every one before it in its segment, is the agent's own.
#[derive(Clone, Debug)]
pub(super) struct TrueView {
    pub(super) index: u32,
    pub(super) view: View,
    /// The rolling hash before it, over the agent's own digests.
    pub(super) basis: B256,
}

/// The first view of a segment that the agent cannot confirm.
#[derive(Clone, Debug)]
pub(super) struct Suspect {
    pub(super) index: u32,
    pub(super) view: View,
    /// `None` while the agent's ledger does not have that height.
    pub(super) own_digest: Option<B256>,
    /// When this process first came to a stop at it.
    pub(super) since: u64,
}

#[derive(Debug, Default)]
pub(super) struct Audit {
    pub(super) newest_true: Option<TrueView>,
    pub(super) suspect: Option<Suspect>,
}

/// A point up to which a segment was found true. It saves work and is never taken on trust: the
/// rolling hash shows whether the board still has that history.
#[derive(Clone, Copy)]
struct Bookmark {
    index: u32,
    basis: B256,
}

#[derive(Default)]
pub(super) struct Auditor {
    bookmarks: HashMap<u32, Bookmark>,
    /// Each segment's suspect, by its rolling hash, and since when.
    suspects: HashMap<u32, (B256, u64)>,
}

/// What to audit in one pass.
pub(super) struct Stretch<'a> {
    pub(super) id: u32,
    pub(super) segment: &'a Segment,
    /// The most views to get further by. The next pass goes on from there.
    pub(super) budget: u32,
    pub(super) now: u64,
}

impl Auditor {
    /// Stops at the first disputed view: the later ones are tainted whatever they hold.
    pub(super) async fn audit(
        &mut self,
        board: &Board<'_, impl ChainState>,
        stretch: Stretch<'_>,
        ledger: &impl OwnLedger,
    ) -> Result<Audit, PassError> {
        let Stretch { id, segment, budget, now } = stretch;
        let end = segment.end.min(segment.taintedFrom.saturating_add(1));
        let bookmark = self.bookmarks.get(&id).copied();
        let bookmark = bookmark.filter(|bookmark| (segment.first..end).contains(&bookmark.index));
        let start = Bookmark { index: segment.first, basis: segment.seed };
        for from in bookmark.into_iter().chain([start]) {
            let end = end.min(from.index.saturating_add(OVERLAP as u32).saturating_add(budget));
            if let Some(audit) = self.walk(board, id, from, end, ledger, now).await? {
                return Ok(audit);
            }
        }
        Err(board.nonsense("its rolling hashes do not chain").into())
    }

    /// `None` if the views do not chain onto `from`.
    async fn walk(
        &mut self,
        board: &Board<'_, impl ChainState>,
        id: u32,
        from: Bookmark,
        end: u32,
        ledger: &impl OwnLedger,
        now: u64,
    ) -> Result<Option<Audit>, PassError> {
        let (mut audit, mut next, mut recent) = (Audit::default(), from, VecDeque::new());
        let mut last_height = 0;
        while next.index < end {
            for view in board.views(next.index, end).await? {
                let Bookmark { index, basis } = next;
                if view.height <= last_height
                    || view.rollingHash != rolling_hash(basis, view.height, view.digest)
                {
                    return Ok(None);
                }
                let own_digest = ledger.digest(view.height).await.map_err(PassError::Store)?;
                if own_digest != Some(view.digest) {
                    let since = self.suspected_since(id, view.rollingHash, now);
                    return Ok(Some(Audit {
                        suspect: Some(Suspect { index, view, own_digest, since }),
                        ..audit
                    }));
                }
                recent.push_back(next);
                if recent.len() > OVERLAP {
                    recent.pop_front();
                }
                remember(&mut self.bookmarks, id, recent[0]);
                (next, last_height) =
                    (Bookmark { index: index + 1, basis: view.rollingHash }, view.height);
                audit.newest_true = Some(TrueView { index, view, basis });
            }
        }
        Ok(Some(audit))
    }

    fn suspected_since(&mut self, id: u32, rolling_hash: B256, now: u64) -> u64 {
        let known = self.suspects.get(&id).filter(|(suspect, _)| *suspect == rolling_hash);
        let since = known.map_or(now, |&(_, since)| since);
        remember(&mut self.suspects, id, (rolling_hash, since));
        since
    }
}

fn remember<T>(by_segment: &mut HashMap<u32, T>, id: u32, value: T) {
    if by_segment.len() == MAX_SEGMENTS_REMEMBERED {
        by_segment.clear();
    }
    by_segment.insert(id, value);
}
