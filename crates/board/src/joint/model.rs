//! What a joint board holds. `contracts/interfaces/IJointLedgerState.sol` defines the terms.

use porthole_net::{Account, Head};
use porthole_proof::Hash;
use serde::{Deserialize, Serialize};

use crate::{Segment, View};

/// What a member signs for: its ledger's digest at a height, in one epoch of the board.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct JointView {
    /// The epoch.
    pub epoch: u32,
    /// The number of ledger blocks that it covers.
    pub height: u64,
    /// The digest of the ledger at that height.
    pub digest: Hash,
}

/// What the board keeps of one certificate.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Record {
    /// Its position on the board.
    pub index: u32,
    /// The segment that it belongs to.
    pub segment: u32,
    /// What was signed.
    pub view: JointView,
    /// Who signed, in the roster's order.
    pub signers: Vec<Account>,
    /// The earliest time that any of them gave, or zero.
    pub current_at: u64,
    /// The Ethereum block in which it was published, as contracts number it.
    pub block: u64,
    /// That block's time.
    pub published_at: u64,
    /// Whether a key that had left the committee has disputed its view.
    #[serde(default)]
    pub voided: bool,
}

impl Record {
    /// What makes one record newer than another.
    pub fn rank(&self) -> (u64, u64) {
        (self.view.height, self.current_at)
    }

    /// What it has in common with a view of the chained board.
    pub fn as_view(&self) -> View {
        let JointView { epoch, height, digest } = self.view;
        let name = Hash::of([&epoch.to_be_bytes()[..], &height.to_be_bytes(), &digest.0].concat());
        let Self { index, segment, block, published_at, .. } = *self;
        View { index, segment, height, digest, rolling_hash: name, block, published_at }
    }
}

/// The records that one roster could sign.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Epoch {
    /// Its number, from 0.
    pub id: u32,
    /// The index of its first record, or of the one to come.
    pub first: u32,
    /// The index after its last record.
    pub end: u32,
    /// The members' keys.
    pub roster: Vec<Account>,
}

impl Epoch {
    /// The fewest signers that the board takes.
    pub fn majority(&self) -> usize {
        self.roster.len() / 2 + 1
    }
}

/// The records that were published no later than both of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cutoff {
    pub(super) block: u64,
    pub(super) timestamp: u64,
}

impl Cutoff {
    /// Every record.
    pub const NONE: Self = Self { block: u64::MAX, timestamp: u64::MAX };

    /// The records up to the block with this number, on a chain whose contracts see its own numbers.
    pub fn at_number(block: u64) -> Self {
        Self { block, ..Self::NONE }
    }

    /// The records that are certain to be in `block` or an earlier one.
    pub fn at(block: &Head, latest: &Head) -> Self {
        if block.hash == latest.hash {
            Self::NONE
        } else if latest.number == latest.number_in_contracts {
            Self::at_number(block.number)
        } else {
            // Only the time is left to go by, and later blocks may share this one's second.
            Self { timestamp: block.timestamp.saturating_sub(1), ..Self::NONE }
        }
    }
}

/// The board's latest state, as far as it bears on some keys.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Survey {
    /// The latest block's time.
    pub timestamp: u64,
    /// How many records are within the reader's range.
    pub in_range: u32,
    /// How many of those are final.
    pub settled: u32,
    /// The segment of the newest record in range, or the first.
    pub segment: Segment,
    /// For each number of signers, the newest final record that enough of the keys signed.
    pub candidates: Vec<Record>,
}
