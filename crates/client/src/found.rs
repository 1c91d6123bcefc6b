//! What a search of either board is after, and what it finds.

use porthole_board::{Account, Board, ChainState, Error};

use crate::answer::{CommitteeChange, View};
use crate::trust::Trust;

/// Which views a read is after.
#[derive(Clone, Copy)]
pub enum Wanted {
    /// The newest that meets the policy.
    Newest,
    /// The one at this height.
    At(u64),
    /// The newest, and the first few at or above this height.
    From(u64),
}

/// What the board says for one read.
#[derive(Clone)]
pub struct Found {
    /// The view that meets the policy.
    pub view: View,
    /// The height of a newer one that does too.
    pub superseded_at: Option<u64>,
    /// Set if the committee on chain is not the pinned one.
    pub committee_change: Option<CommitteeChange>,
    /// For [`Wanted::From`]: those first few, oldest first, of any age. None is newer than `view`.
    pub span: Vec<View>,
    /// The reader's clock, or the chain's if that is ahead.
    pub now: u64,
    /// The index of the first view since a resume, if no earlier one can count.
    pub resumed_at: Option<u32>,
}

impl Found {
    pub(crate) fn new(view: View, now: u64) -> Self {
        let span = Vec::new();
        Self { view, superseded_at: None, committee_change: None, span, now, resumed_at: None }
    }
}

pub(crate) async fn committee_change(
    board: &Board<'_, impl ChainState>,
    trust: &Trust,
) -> Result<Option<CommitteeChange>, Error> {
    let (on_chain, pinned) = (board.committee().keys().await?, trust.keys());
    let only_in = |these: &[Account], those: &[Account]| -> Vec<String> {
        let keys = these.iter().filter(|key| !those.contains(key));
        keys.map(|&key| trust.name_of(key)).collect()
    };
    let (joined, left) = (only_in(&on_chain, &pinned), only_in(&pinned, &on_chain));
    Ok((!joined.is_empty() || !left.is_empty()).then_some(CommitteeChange { joined, left }))
}
