//! Checks the views of a segment against the agent's own digests, up to the first that differs.

use std::collections::{BTreeMap, VecDeque};

use porthole_board::chained::rolling_hash;
use porthole_board::{Board, ChainState, Segment, View};
use porthole_proof::Hash;
use serde::{Deserialize, Serialize};

use super::inputs::{OwnLedger, PassError};

/// Each audit goes over this many views again, so that a reorg rarely sends it back to the start.
const OVERLAP: usize = 16;
const MAX_SEGMENTS_REMEMBERED: usize = 4096;

/// A view whose digest, like every one before it in its segment, is the agent's own.
#[derive(Clone, Copy, Debug)]
pub(super) struct TrueView {
    pub(super) view: View,
    /// The rolling hash before it, over the agent's own digests.
    pub(super) basis: Hash,
}

/// The first view of a segment that the agent cannot confirm.
#[derive(Clone, Copy, Debug)]
pub(super) struct Suspect {
    pub(super) view: View,
    /// `None` while the agent's ledger does not have that height.
    pub(super) own_digest: Option<Hash>,
}

#[derive(Debug, Default)]
pub(super) struct Audit {
    pub(super) newest_true: Option<TrueView>,
    pub(super) suspect: Option<Suspect>,
    /// The last view that was read, which may be past the suspect.
    pub(super) last_read: Option<View>,
    /// The highest of the views that were passed over because the agent's digest is gone. If there
    /// is one, even `newest_true` is known only not to be false.
    pub(super) unchecked: Option<u64>,
}

impl Audit {
    /// No view of `segment` that is left to compare is below this height. Those after a false one are
    /// tainted by its dispute.
    pub(super) fn audited_below(&self, segment: &Segment) -> u64 {
        let newest = self.newest_true.map(|newest| newest.view);
        match self.suspect {
            Some(Suspect { view, own_digest: None }) => view.height,
            None if newest.map(|view| view.index) != segment.head() => {
                newest.map_or(0, |view| view.height)
            }
            _ => u64::MAX,
        }
    }
}

/// A point up to which a segment was found true. It saves work and is never taken on trust: the
/// rolling hash shows whether the board still has that history.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Bookmark {
    index: u32,
    basis: Hash,
    unchecked: Option<u64>,
}

/// How far each segment of a chained board has been checked.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Auditor {
    bookmarks: BTreeMap<u32, Bookmark>,
}

impl Auditor {
    /// Gets at most `budget` views further. The next audit goes on from there.
    pub(super) async fn audit(
        &mut self,
        board: &Board<'_, impl ChainState>,
        segment: &Segment,
        budget: u32,
        ledger: &impl OwnLedger,
    ) -> Result<Audit, PassError> {
        let bookmark = self.bookmarks.get(&segment.id).copied();
        let bookmark = bookmark.filter(|mark| (segment.first..segment.end).contains(&mark.index));
        let start = Bookmark { index: segment.first, basis: segment.seed, unchecked: None };
        for from in bookmark.into_iter().chain([start]) {
            let end =
                segment.end.min(from.index.saturating_add(OVERLAP as u32).saturating_add(budget));
            if let Some(audit) = self.walk(board, segment.id, from, end, ledger).await? {
                return Ok(audit);
            }
        }
        Err(board.nonsense("its rolling hashes do not chain").into())
    }

    /// `None` if the views do not chain onto `from`.
    async fn walk(
        &mut self,
        board: &Board<'_, impl ChainState>,
        segment: u32,
        from: Bookmark,
        end: u32,
        ledger: &impl OwnLedger,
    ) -> Result<Option<Audit>, PassError> {
        let (mut audit, mut next, mut recent) = (Audit::default(), from, VecDeque::new());
        audit.unchecked = from.unchecked;
        while next.index < end {
            let page = board.views(next.index..end).await?;
            audit.last_read = page.last().copied();
            for view in page {
                let last_height = audit.newest_true.map_or(0, |newest| newest.view.height);
                if view.height <= last_height
                    || view.rolling_hash != rolling_hash(next.basis, view.height, view.digest)
                {
                    return Ok(None);
                }
                let own_digest = ledger.digest(view.height).await.map_err(PassError::Store)?;
                if ledger.is_gone(view.height, own_digest) {
                    audit.unchecked = Some(view.height);
                } else if own_digest != Some(view.digest) {
                    return Ok(Some(Audit {
                        suspect: Some(Suspect { view, own_digest }),
                        ..audit
                    }));
                }
                recent.push_back(next);
                if recent.len() > OVERLAP {
                    recent.pop_front();
                }
                self.remember(segment, recent[0]);
                audit.newest_true = Some(TrueView { view, basis: next.basis });
                next = Bookmark {
                    index: view.index + 1,
                    basis: view.rolling_hash,
                    unchecked: audit.unchecked,
                };
            }
        }
        Ok(Some(audit))
    }

    fn remember(&mut self, segment: u32, bookmark: Bookmark) {
        self.bookmarks.insert(segment, bookmark);
        if self.bookmarks.len() > MAX_SEGMENTS_REMEMBERED {
            let oldest_other = self.bookmarks.keys().copied().find(|&id| id != segment);
            self.bookmarks.retain(|&id, _| Some(id) != oldest_other);
        }
    }
}
