//! The board's recent views and its disputes, at one Ethereum block.

use futures_util::future::try_join_all;
use porthole_board::joint::JointBoard;
use porthole_board::{Account, BlockState, Board, BoardKind, Dispute, Error};
use porthole_client::CounterClaim;
use porthole_client::trust::Trust;
use porthole_client::unstable::counter_claim;
use porthole_net::unix_now;
use porthole_proof::Hash;
use serde::Serialize;

use crate::member_names::MemberNames;

/// After a long outage, `--follow` skips all but this many of the views that it missed.
const MAX_VIEWS: u32 = 2000;

#[derive(Serialize)]
pub(super) struct Snapshot {
    pub(super) chain_id: u64,
    pub(super) board: String,
    #[serde(skip_serializing_if = "BoardKind::is_chained")]
    pub(super) board_kind: BoardKind,
    pub(super) ethereum_block: u64,
    pub(super) segment: u32,
    pub(super) halted: bool,
    pub(super) views: Vec<ViewRow>,
    pub(super) disputes: Vec<DisputeRow>,
}

#[derive(Serialize)]
pub(super) struct ViewRow {
    pub(super) view: u32,
    pub(super) segment: u32,
    pub(super) height: u64,
    pub(super) digest: Hash,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) rolling_hash: Option<Hash>,
    /// Tells it from another that a reorg has put in its place.
    #[serde(skip)]
    pub(super) identity: (u32, Hash),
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
    /// The `last` views.
    pub(super) async fn read(state: &BlockState, trust: &Trust, last: u32) -> Result<Self, Error> {
        Self::from_view(state, trust, |count| count.saturating_sub(last)).await
    }

    /// The `last` views of this snapshot again, and all since.
    pub(super) async fn next(
        &self,
        state: &BlockState,
        trust: &Trust,
        last: u32,
    ) -> Result<Self, Error> {
        let known = self.views.last().map_or(0, |newest| newest.view + 1);
        let first =
            |count: u32| known.min(count).saturating_sub(last).max(count.saturating_sub(MAX_VIEWS));
        Self::from_view(state, trust, first).await
    }

    async fn from_view(
        state: &BlockState,
        trust: &Trust,
        first: impl Fn(u32) -> u32,
    ) -> Result<Self, Error> {
        let board = Board::new(state, trust.board);
        let committee = board.committee();
        let (names, count, segment, recorded) = tokio::try_join!(
            MemberNames::read(&committee),
            board.view_count(),
            board.current_segment(),
            board.recent_disputes(),
        )?;
        let (views, mut disputes) = tokio::try_join!(
            try_join_all((first(count)..count).map(|index| view_row(state, trust, &names, index))),
            try_join_all(recorded.iter().map(|dispute| dispute_row(state, trust, &names, dispute))),
        )?;
        disputes.sort_by_key(|dispute| dispute.view);
        Ok(Self {
            chain_id: trust.chain_id,
            board: trust.board.to_string(),
            board_kind: trust.board_kind,
            ethereum_block: state.head().number,
            segment: segment.id,
            halted: segment.first_disputed.is_some(),
            views,
            disputes,
        })
    }
}

async fn view_row(
    state: &BlockState,
    trust: &Trust,
    names: &MemberNames,
    index: u32,
) -> Result<ViewRow, Error> {
    let board = Board::new(state, trust.board);
    let (view, explicit, implicit, is_voided) = match trust.board_kind {
        BoardKind::Chained => {
            let (view, explicit) =
                tokio::try_join!(board.view(index), board.explicit_endorsers(index))?;
            let keys = names.keys();
            let progress = board.progress(view.segment, &keys).await?;
            let endorsers = keys.into_iter().zip(progress).filter(|(_, it)| it.endorses(index));
            let (explicit, implicit) =
                endorsers.map(|(key, _)| key).partition(|key| explicit.contains(key));
            (view, explicit, implicit, false)
        }
        BoardKind::Joint => {
            let record = JointBoard::new(state, trust.board).record(index).await?;
            (record.as_view(), record.signers, Vec::new(), record.voided)
        }
    };
    let segment = board.segment(view.segment).await?;
    let named = |keys: Vec<Account>| keys.into_iter().map(|key| names.name(key)).collect();
    Ok(ViewRow {
        view: index,
        segment: view.segment,
        height: view.height,
        digest: view.digest,
        rolling_hash: trust.board_kind.is_chained().then_some(view.rolling_hash),
        identity: (index, view.rolling_hash),
        ethereum_block: view.block,
        published_seconds_ago: unix_now().saturating_sub(view.published_at),
        tainted: is_voided || segment.taints(index),
        explicit: named(explicit),
        implicit: named(implicit),
    })
}

async fn dispute_row(
    state: &BlockState,
    trust: &Trust,
    names: &MemberNames,
    dispute: &Dispute,
) -> Result<DisputeRow, Error> {
    let ViewRow { view, height, digest, explicit, implicit, .. } =
        view_row(state, trust, names, dispute.view).await?;
    let claim = counter_claim(dispute, names.name(dispute.reporter));
    Ok(DisputeRow { view, height, digest, endorsers: [explicit, implicit].concat(), claim })
}
