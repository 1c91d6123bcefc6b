//! What the agent knows of itself. Its loops write it, and the metrics and health routes report it.

use std::sync::{Arc, Mutex, PoisonError};

/// An agent that has not read the board for this many seconds is not ready.
const MAX_PASS_AGE: u64 = 120;

/// Times are in Unix seconds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct State {
    /// Blocks in the store.
    pub(crate) ledger_height: u64,
    /// The store can prove every height from this one on.
    pub(crate) oldest_height: u64,
    /// Pruning may drop what is below this height.
    pub(crate) prunable_height: u64,
    pub(crate) store_bytes: u64,
    /// While this holds, the agent signs nothing.
    pub(crate) is_snapshot_unconfirmed: bool,
    pub(crate) has_signing_failed: bool,
    pub(crate) has_reload_failed: bool,
    /// Blocks that the peer last reported.
    pub(crate) peer_height: Option<u64>,
    pub(crate) peer_connected: bool,
    pub(crate) certificate_expiry: Option<u64>,
    pub(crate) balance_eth: Option<f64>,
    /// On a joint board, the height and the time of the newest view that all have signed.
    pub(crate) certified: Option<(u64, u64)>,
    /// `None` until the board has been read.
    pub(crate) board: Option<BoardState>,
}

/// The board, as the last pass found it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct BoardState {
    pub(crate) read_at: u64,
    pub(crate) block_time: u64,
    /// The height of the current segment's newest view, or 0.
    pub(crate) height: u64,
    pub(crate) published_at: Option<u64>,
    pub(crate) is_member: bool,
    pub(crate) claimed_at: Option<u64>,
    pub(crate) in_step: bool,
    pub(crate) halted: bool,
    pub(crate) contradicted: bool,
    pub(crate) disputes: u32,
    pub(crate) unchecked: Option<u64>,
    pub(crate) audited_below: u64,
}

impl State {
    pub(crate) fn is_ready(&self, now: u64) -> bool {
        self.board
            .is_some_and(|board| board.in_step && now.saturating_sub(board.read_at) <= MAX_PASS_AGE)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct SharedState(Arc<Mutex<State>>);

impl SharedState {
    pub(crate) fn get(&self) -> State {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn update(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner));
    }
}
