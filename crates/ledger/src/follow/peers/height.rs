//! Asks a peer for its height in the cheapest way that it allows.
//!
//! The obvious way is to have the newest block delivered. But before Fabric 3 a peer cannot send a
//! header alone, and it never does for a configuration block, so that is the last resort.

use porthole_proof::Hash;

use super::fault::PeerFault;
use super::link::Link;
use super::messages::BlockchainInfo;
use super::request::Scope;
use super::seek::Seek;

/// A refused query is not tried for this many polls. A peer refuses all while it rebuilds a ledger.
const POLLS_BEFORE_RETRY: u32 = 300;
/// How often Deliver's "no such block" is backed up by asking whether the last one is still there.
const POLLS_PER_CONFIRMATION: u32 = 8;

/// The top of a peer's chain.
#[derive(Clone, Copy)]
pub(super) struct Top {
    pub(super) height: u64,
    /// The hash of block `height - 1`, if the answer gave it.
    pub(super) last_hash: Option<Hash>,
    pub(super) origin: Origin,
}

/// What a peer joined the channel from.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    Genesis,
    Snapshot {
        first_block: u64,
    },
    /// Deliver does not say.
    Unknown,
}

impl Top {
    fn from_query(info: BlockchainInfo) -> Option<Self> {
        let last_hash = Some(Hash(info.current_block_hash.try_into().ok()?));
        let origin = info.snapshot.map_or(Origin::Genesis, |snapshot| Origin::Snapshot {
            first_block: snapshot.last_block.saturating_add(1),
        });
        (info.height > 0).then_some(Self { height: info.height, last_hash, origin })
    }
}

/// What the polls on one connection have learnt.
#[derive(Default)]
pub(super) struct HeightPoll {
    local_query: Query,
    channel_query: Query,
    last: Option<Top>,
    /// The last poll found several new blocks, so the next will probably find some too.
    busy: bool,
    unconfirmed_polls: u32,
}

impl HeightPoll {
    pub(super) async fn ask(&mut self, link: &mut Link<'_>) -> Result<Top, PeerFault> {
        let top = self.cheapest_answer(link).await?;
        self.busy = self.last.is_some_and(|last| top.height.saturating_sub(last.height) > 1);
        self.last = Some(top);
        Ok(top)
    }

    /// A query that fails is no fault: Deliver is asked next, and its statuses name the cause.
    async fn cheapest_answer(&mut self, link: &mut Link<'_>) -> Result<Top, PeerFault> {
        if let Some(top) = self.local_query.ask(link, Scope::Peer).await {
            return Ok(top);
        }
        if let Some(last) = self.last.filter(|_| !self.busy)
            && let Some(top) = self.just_above(last, link).await?
        {
            return Ok(top);
        }
        if let Some(top) = self.channel_query.ask(link, Scope::Channel).await {
            return Ok(top);
        }
        let newest = link.header(Seek::Newest).await?.ok_or_else(|| link.unknown_channel())?;
        let (height, last_hash) = (newest.number.saturating_add(1), Some(newest.hash()));
        Ok(Top { height, last_hash, origin: Origin::Unknown })
    }

    /// The top, if it is `last` or one block higher. Asking for a block that does not exist yet
    /// costs only the request.
    async fn just_above(
        &mut self,
        last: Top,
        link: &mut Link<'_>,
    ) -> Result<Option<Top>, PeerFault> {
        if let Some(new) = link.header(Seek::Header(last.height)).await? {
            let (height, last_hash) = (last.height.saturating_add(1), Some(new.hash()));
            let is_newest = link.header(Seek::Header(height)).await?.is_none();
            return Ok(is_newest.then_some(Top { height, last_hash, ..last }));
        }
        // A peer that was reset gives the same 404, and a proxy can keep the connection alive.
        self.unconfirmed_polls = (self.unconfirmed_polls + 1) % POLLS_PER_CONFIRMATION;
        let stands = self.unconfirmed_polls > 0 || link.has_reached(last.height).await?;
        Ok(stands.then_some(last))
    }
}

/// One of the two forms of `GetChainInfo`.
#[derive(Default)]
struct Query {
    polls_to_skip: u32,
}

impl Query {
    async fn ask(&mut self, link: &mut Link<'_>, scope: Scope) -> Option<Top> {
        if self.polls_to_skip > 0 {
            self.polls_to_skip -= 1;
            return None;
        }
        let top = link.chain_info(scope).await.and_then(Top::from_query);
        if top.is_none() {
            self.polls_to_skip = POLLS_BEFORE_RETRY;
        }
        top
    }
}
