//! What a client demands of a view.

use std::time::Duration;

use porthole_board::joint::Certificate;

use crate::bundle::Bundle;
use crate::choice::Demand;
use crate::read_error::ReadError;

/// Which views will do. By default: endorsed by every pinned member, as of Ethereum's finalized
/// block, and of any age.
#[derive(Clone, Debug, Default)]
pub struct Policy {
    pub(crate) collusion: Option<usize>,
    pub(crate) at_block: Option<u64>,
    pub(crate) height: Option<u64>,
    pub(crate) max_age: Option<Duration>,
    pub(crate) finality: Finality,
    pub(crate) source: Source,
}

/// Where the view comes from.
#[derive(Clone, Debug, Default)]
pub(crate) enum Source {
    #[default]
    Board,
    /// The board, with the signatures from this and not from an agent.
    BoardWith(Certificate),
    Live,
    Offline(Certificate),
}

/// The Ethereum block at which views and endorsements are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Finality {
    #[default]
    Finalized,
    Safe,
    /// This many blocks before the latest.
    Depth(u64),
}

impl Policy {
    /// The `max_age` of a [`live`](Self::live) read that sets none.
    const LIVE_MAX_AGE: Duration = Duration::from_secs(60);

    /// Assumes that at most `members` collude, and so asks for one endorsement more than that.
    pub fn collusion(self, members: usize) -> Self {
        Self { collusion: Some(members), ..self }
    }

    /// Considers only the views published up to this Ethereum block.
    pub fn at_block(self, number: u64) -> Self {
        Self { at_block: Some(number), ..self }
    }

    /// Takes the view at exactly this height of the ledger, in place of the newest.
    pub fn at_height(self, height: u64) -> Self {
        Self { height: Some(height), ..self }
    }

    /// Demands that as many members as must endorse say that the view, or an earlier one, was the
    /// ledger's current state within `age` of now. Without it, a view can be arbitrarily old.
    pub fn max_age(self, age: Duration) -> Self {
        Self { max_age: Some(age), ..self }
    }

    /// Reads views and endorsements at Ethereum's latest block, which a reorg may undo.
    pub fn unfinalized(self) -> Self {
        self.depth(0)
    }

    /// Reads them at the node's `safe` block, which a reorg is unlikely to undo.
    pub fn safe(self) -> Self {
        Self { finality: Finality::Safe, ..self }
    }

    /// Reads them this many `blocks` before the latest. A deeper reorg may undo what is read.
    pub fn depth(self, blocks: u64) -> Self {
        Self { finality: Finality::Depth(blocks), ..self }
    }

    /// On a joint board: takes the newest view that an agent has every pinned member's signature of,
    /// published or not. Ethereum is not asked, so `max_age` is the only other demand that applies.
    pub fn live(self) -> Self {
        let max_age = self.max_age.or(Some(Self::LIVE_MAX_AGE));
        Self { source: Source::Live, max_age, ..self }
    }

    /// On a joint board: takes the view of `bundle`, which every pinned member must have signed. A
    /// check then uses no network. Whoever made the bundle chose its age, so set a `max_age`.
    pub fn offline(self, bundle: &Bundle) -> Self {
        Self { source: Source::Offline(bundle.certificate.clone()), ..self }
    }

    /// On a joint board: takes the members' signatures from `bundle`, and asks no agent for them.
    pub fn signatures_from(self, bundle: &Bundle) -> Self {
        Self { source: Source::BoardWith(bundle.certificate.clone()), ..self }
    }

    pub(crate) fn demand(&self, pinned: usize) -> Result<Demand, ReadError> {
        let needed = match self.collusion {
            None => pinned,
            Some(collusion) if collusion < pinned => collusion + 1,
            Some(collusion) => return Err(ReadError::Collusion { collusion, pinned }),
        };
        Ok(Demand { needed, at_block: self.at_block, max_age: self.max_age })
    }
}
