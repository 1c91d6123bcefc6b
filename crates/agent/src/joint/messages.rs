//! What agents say to each other, and what clients ask of them, on a joint board.

use porthole_board::Account;
use porthole_board::joint::{JointView, SignedStatement};
use serde::{Deserialize, Serialize};

/// Ample for every member's latest statements.
pub(crate) const MAX_MESSAGE_BYTES: usize = 256 << 10;

/// The body of `POST /v2/statements`.
#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Offer {
    /// The sender's own latest statements, unless the receiver has them.
    #[serde(default)]
    pub(crate) statements: Vec<SignedStatement>,
    /// The members whom the sender has not heard from. It may be cut off from them.
    #[serde(default)]
    pub(crate) silent: Vec<Account>,
    /// The `version` of the last reply that it had.
    pub(crate) seen: Option<u32>,
}

/// The answer to it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Reply {
    /// Changes whenever the agent signs, restarts or enters an epoch.
    pub(crate) version: u32,
    /// Its own latest statements, unless they have been seen, and those of the silent members.
    pub(crate) statements: Vec<SignedStatement>,
}

/// The body of `POST /v2/certificates`.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum CertificateQuestion {
    /// For the statements on one view.
    View(JointView),
    /// For the newest view that all of these have signed.
    SignedBy(Vec<Account>),
}
