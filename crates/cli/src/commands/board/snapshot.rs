//! The board's recent views and its disputes, at one Ethereum block.

use std::collections::BTreeMap;

use porthole_board::abi::{Progress, Segment};
use porthole_board::{Account, BlockTag, Board, Error, Head, Pinned, Rpc, Trust, unix_now};
use porthole_client::CounterClaim;
use porthole_proof::Hash;
use serde::Serialize;

use crate::member_names::MemberNames;

/// After a long outage, `--follow` skips all but this many of the views that it missed.
const MAX_VIEWS: u32 = 2000;

#[derive(Serialize)]
pub(super) struct Snapshot {
    pub(super) chain_id: u64,
    pub(super) board: String,
    pub(super) ethereum_block: u64,
    pub(super) segment: u32,
    pub(super) halted: bool,
    pub(super) views: Vec<ViewRow>,
    pub(super) disputes: Vec<DisputeRow>,
    #[serde(skip)]
    head: Head,
}

#[derive(Serialize)]
pub(super) struct ViewRow {
    pub(super) view: u32,
    pub(super) segment: u32,
    pub(super) height: u64,
    pub(super) digest: Hash,
    pub(super) rolling_hash: Hash,
    pub(super) ethereum_block: u64,
    pub(super) published_seconds_ago: u64,
    pub(super) tainted: bool,
    pub(super) explicit: Vec<String>,
    pub(super) implicit: Vec<String>,
}

#[derive(Serialize)]
pub(super) struct DisputeRow {
    pub(super) view: u32,
    pub(super) height: u64,
    pub(super) digest: Hash,
    pub(super) endorsers: Vec<String>,
    pub(super) claim: CounterClaim,
}

impl Snapshot {
    pub(super) async fn read(rpc: &Rpc, trust: &Trust, last: u32) -> Result<Self, Error> {
        let chain = rpc.at(BlockTag::Latest).await?;
        Board::new(&chain, trust.board).check(&trust.parameters).await?;
        Self::at(&chain, trust, |count| count.saturating_sub(last)).await
    }

    /// The `last` views of this snapshot again, and all since. `None` until there is a new block.
    pub(super) async fn next(
        &self,
        rpc: &Rpc,
        trust: &Trust,
        last: u32,
    ) -> Result<Option<Self>, Error> {
        let chain = rpc.at(BlockTag::Latest).await?;
        if *chain.head() == self.head || chain.head().number < self.head.number {
            return Ok(None);
        }
        let known = self.views.last().map_or(0, |newest| newest.view + 1);
        let first =
            |count: u32| known.min(count).saturating_sub(last).max(count.saturating_sub(MAX_VIEWS));
        Self::at(&chain, trust, first).await.map(Some)
    }

    async fn at(chain: &Pinned, trust: &Trust, first: impl Fn(u32) -> u32) -> Result<Self, Error> {
        let board = Board::new(chain, trust.board);
        let roll = MemberNames::read(&board.committee().await?).await?;
        let (count, segment) = (board.view_count().await?, board.current_segment().await?);
        let mut reader = Reader { board, roll, segments: BTreeMap::new() };

        let mut views = Vec::new();
        for index in first(count)..count {
            views.push(reader.view(index).await?);
        }
        let mut disputes = Vec::new();
        for dispute in reader.board.recent_disputes().await? {
            let ViewRow { view, height, digest, explicit, implicit, .. } =
                reader.view(dispute.viewIndex).await?;
            let claim = CounterClaim::new(&dispute, reader.roll.name(dispute.reporter));
            disputes.push(DisputeRow {
                view,
                height,
                digest,
                endorsers: [explicit, implicit].concat(),
                claim,
            });
        }
        disputes.sort_by_key(|dispute| dispute.view);
        Ok(Self {
            chain_id: trust.chain_id,
            board: trust.board.to_string(),
            ethereum_block: chain.head().number,
            segment,
            halted: reader.board.segment(segment).await?.is_disputed(),
            views,
            disputes,
            head: *chain.head(),
        })
    }
}

struct Reader<'a> {
    board: Board<'a, Pinned>,
    roll: MemberNames,
    /// Each with the progress of everyone on the roll.
    segments: BTreeMap<u32, (Segment, Vec<Progress>)>,
}

impl Reader<'_> {
    async fn view(&mut self, index: u32) -> Result<ViewRow, Error> {
        let (view, explicit) =
            tokio::try_join!(self.board.view(index), self.board.explicit_endorsers(index))?;
        let keys = self.roll.keys();
        if !self.segments.contains_key(&view.segment) {
            let both = tokio::try_join!(
                self.board.segment(view.segment),
                self.board.progress(view.segment, &keys)
            )?;
            self.segments.insert(view.segment, both);
        }
        let (segment, progress) = &self.segments[&view.segment];
        let endorsers =
            keys.into_iter().zip(progress).filter(|(_, progress)| progress.endorses(index));
        let (explicit, implicit): (Vec<_>, Vec<_>) =
            endorsers.map(|(key, _)| key).partition(|key| explicit.contains(key));
        let names = |keys: Vec<Account>| keys.into_iter().map(|key| self.roll.name(key)).collect();
        Ok(ViewRow {
            view: index,
            segment: view.segment,
            height: view.height,
            digest: Hash(view.digest.0),
            rolling_hash: Hash(view.rollingHash.0),
            ethereum_block: view.blockNumber,
            published_seconds_ago: unix_now().saturating_sub(view.timestamp),
            tainted: index >= segment.taintedFrom,
            explicit: names(explicit),
            implicit: names(implicit),
        })
    }
}
