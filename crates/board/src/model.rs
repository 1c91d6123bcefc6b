//! What a board holds. `contracts/interfaces/ILedgerState.sol` defines the terms.

use porthole_net::Account;
use porthole_proof::Hash;
use serde::Deserialize;

/// A commitment to the ledger's first `height` blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct View {
    /// Its position on the board. Indexes run on from one segment to the next.
    pub index: u32,
    /// The segment that it belongs to.
    pub segment: u32,
    /// The number of ledger blocks that it covers.
    pub height: u64,
    /// The digest of the ledger at that height.
    pub digest: Hash,
    /// Chains it onto the earlier views of its segment. A joint board has no chain, and there this is
    /// only a name for the view.
    pub rolling_hash: Hash,
    /// The Ethereum block in which it was published, as contracts number it.
    pub block: u64,
    /// That block's time.
    pub published_at: u64,
}

/// A chain of views. A dispute ends one, and a resume starts the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Segment {
    /// Its number, from 0.
    pub id: u32,
    /// The index of its first view, or of the one to come.
    pub first: u32,
    /// The index after its last view.
    pub end: u32,
    /// The earliest disputed view, which taints all after it.
    pub first_disputed: Option<u32>,
    /// The rolling hash before its first view.
    #[serde(default)]
    pub seed: Hash,
}

impl Segment {
    /// The index of its newest view.
    pub fn head(&self) -> Option<u32> {
        (self.first..self.end).next_back()
    }

    /// The index of its newest view that no dispute taints.
    pub fn last_untainted(&self) -> Option<u32> {
        (self.first..self.first_disputed.unwrap_or(self.end)).next_back()
    }

    /// Whether the view at `index`, or an earlier one of this segment, is disputed.
    pub fn taints(&self, index: u32) -> bool {
        self.first_disputed.is_some_and(|disputed| disputed <= index)
    }
}

/// What one key has vouched for in one segment.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Progress {
    /// The newest view that it has endorsed. That endorses the earlier ones too.
    pub endorsed: Option<u32>,
    /// Its latest claims, newest first.
    pub claims: Vec<CurrencyClaim>,
}

/// A member's word that at some time its ledger was no higher than a view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CurrencyClaim {
    /// The view's index.
    pub view: u32,
    /// The time.
    pub current_at: u64,
}

impl Progress {
    /// How many claims the board keeps for a key.
    pub const CLAIMS_KEPT: usize = 3;

    /// Whether it endorses the view at `index`, even implicitly.
    pub fn endorses(&self, index: u32) -> bool {
        self.endorsed >= Some(index)
    }

    /// The latest time at which, it says, the view at `index` or an earlier one was current.
    pub fn current_at(&self, index: u32) -> Option<u64> {
        self.claims.iter().filter(|claim| claim.view <= index).map(|claim| claim.current_at).max()
    }

    /// The time in its newest claim.
    pub fn claimed_at(&self) -> Option<u64> {
        self.claims.first().map(|claim| claim.current_at)
    }
}

/// The board at one Ethereum block, as far as it bears on some keys.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Survey {
    /// The block's number, as contracts see it.
    pub block: u64,
    /// Its time.
    pub timestamp: u64,
    /// The newest view that was published by the block asked about.
    pub newest_in_range: Option<u32>,
    /// That view's segment, or the first.
    pub segment: Segment,
    /// Each key's progress in it.
    pub progress: Vec<Progress>,
}

/// One member's objection to one view.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dispute {
    /// The view's index.
    pub view: u32,
    /// The member's key.
    pub reporter: Account,
    /// What it says instead.
    pub objection: Objection,
    /// The Ethereum block that recorded it.
    pub block: u64,
}

/// What a member says against a view.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objection {
    /// Its ledger has this digest at that height.
    Digest(Hash),
    /// Its own digests chain to this.
    RollingHash(Hash),
    /// Its ledger is not that high.
    NoSuchHeight,
}
