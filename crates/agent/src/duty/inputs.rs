//! What a pass is given.

use std::time::Duration;

use porthole_files::duration;
use porthole_proof::Hash;
use serde::Deserialize;

/// The time of a pass, in Unix seconds.
#[derive(Clone, Copy, Debug)]
pub struct Clocks {
    /// By the member's own clock.
    pub now: u64,
    /// Of the block that is read.
    pub block: u64,
}

/// The member's own copy of the ledger.
pub trait OwnLedger: Sync {
    /// The digest at `height`, or `None` if the copy is not that high, or the digest is gone.
    fn digest(&self, height: u64) -> impl Future<Output = anyhow::Result<Option<Hash>>> + Send;

    /// The lowest height whose digest can be computed, if that is not the first. It never falls.
    fn oldest(&self) -> Option<u64> {
        None
    }

    /// Whether `own_digest` is missing because the copy began later or was pruned. Nothing is then
    /// known of that height, so a view of it is neither endorsed nor disputed.
    fn is_gone(&self, height: u64, own_digest: Option<Hash>) -> bool {
        own_digest.is_none() && Some(height) < self.oldest()
    }
}

/// The `[publishing]` table: how long this member waits before it acts.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Publishing {
    /// How late a scheduled member may be before the next one covers.
    #[serde(deserialize_with = "duration::deserialize")]
    pub cover_after: Duration,
    /// How long in all the peer must be seen below a view before its height is disputed.
    #[serde(deserialize_with = "duration::deserialize")]
    pub missing_height_grace: Duration,
    /// Publishes each missed round in turn, and not only the latest.
    pub every_round: bool,
    /// On a joint board, how long a new block waits for others to be signed with.
    #[serde(deserialize_with = "duration::deserialize")]
    pub sign_after: Duration,
    /// On a joint board, how often an idle ledger's tip is signed again with a later time.
    #[serde(deserialize_with = "duration::deserialize")]
    pub refresh_after: Duration,
}

impl Default for Publishing {
    fn default() -> Self {
        Self {
            cover_after: Duration::from_secs(60),
            missing_height_grace: Duration::from_secs(6 * 3600),
            every_round: false,
            sign_after: Duration::from_millis(500),
            refresh_after: Duration::from_secs(5),
        }
    }
}

/// Why a pass came to no decision.
#[derive(Debug)]
pub enum PassError {
    /// Ethereum could not be read. The next pass may do better.
    Board(porthole_board::Error),
    /// The member's own store failed.
    Store(anyhow::Error),
}

impl From<porthole_board::Error> for PassError {
    fn from(error: porthole_board::Error) -> Self {
        Self::Board(error)
    }
}
