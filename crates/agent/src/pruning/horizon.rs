//! Reads from the board which views must stay provable.

use std::collections::BTreeSet;

use porthole_board::joint::{Cutoff, JointBoard, Record};
use porthole_board::{BlockState, Board, BoardKind, Chain, Error, Segment, View};
use porthole_client::trust::Trust;
use porthole_net::{BlockTag, Pinned, unix_now};

use crate::store_settings::PruningSettings;

pub(super) struct Horizon<'a> {
    trust: &'a Trust,
    settings: &'a PruningSettings,
    chain: Chain,
    /// How many views were last found to be older than `keep_for`. The next search starts there.
    old_views: u32,
}

/// What one look at the board found.
pub(super) struct Needed {
    /// The newest view that all members have endorsed in a final block, which default clients read.
    pub(super) settled: View,
    /// The lowest height that this view and the settings call for.
    pub(super) from: u64,
    latest: BlockState,
    count: u32,
}

impl<'a> Horizon<'a> {
    pub(super) fn new(trust: &'a Trust, settings: &'a PruningSettings, chain: Chain) -> Self {
        Self { trust, settings, chain, old_views: 0 }
    }

    /// `None` if everything is needed.
    pub(super) async fn look(&mut self) -> Result<Option<Needed>, Error> {
        let last_final = self.chain.rpc().at(BlockTag::Finalized).await?;
        let latest = self.chain.at(BlockTag::Latest, &[]).await?;
        let segment = Board::new(&latest, self.trust.board).current_segment().await?;
        // Whoever settles a dispute will want the facts at its height.
        if segment.first_disputed.is_some() {
            return Ok(None);
        }
        let settled = match self.trust.board_kind {
            BoardKind::Chained => self.endorsed_by_all(last_final, &latest, &segment).await?,
            BoardKind::Joint => self.signed_by_all(&last_final, &latest).await?,
        };
        let Some(settled) = settled else { return Ok(None) };
        let Some(first) = self.first_kept(&latest, segment.end).await? else { return Ok(None) };
        let from = self.lowest_around(&latest, &segment, first).await?.min(settled.height);
        Ok(Some(Needed { settled, from, latest, count: segment.end }))
    }

    /// The heights of the views that were published after the settled one, and yet are below `from`.
    pub(super) async fn stragglers(
        &self,
        needed: &Needed,
        from: u64,
    ) -> Result<BTreeSet<u64>, Error> {
        let mut heights = BTreeSet::new();
        // Within a chained segment, heights only rise.
        if self.trust.board_kind == BoardKind::Joint {
            let board = JointBoard::new(&needed.latest, self.trust.board);
            let page = JointBoard::<BlockState>::PAGE as usize;
            for first in (needed.settled.index..needed.count).step_by(page) {
                let records = board.page(first).await?.into_iter();
                heights.extend(records.map(|it| it.view.height).filter(|&height| height < from));
            }
        }
        Ok(heights)
    }

    async fn endorsed_by_all(
        &self,
        last_final: Pinned,
        latest: &BlockState,
        segment: &Segment,
    ) -> Result<Option<View>, Error> {
        let keys = Board::new(latest, self.trust.board).committee().keys().await?;
        let state = self.chain.open(last_final, &[]).await?;
        let board = Board::new(&state, self.trust.board);
        let survey = match board.survey(&keys, None).await {
            Err(Error::NoContract(_)) => return Ok(None),
            survey => survey?,
        };
        let index = survey.progress.iter().map(|member| member.endorsed).min().flatten();
        match index.filter(|_| survey.segment.id == segment.id) {
            Some(index) => board.view(index).await.map(Some),
            None => Ok(None),
        }
    }

    async fn signed_by_all(
        &self,
        last_final: &Pinned,
        latest: &BlockState,
    ) -> Result<Option<View>, Error> {
        let board = JointBoard::new(latest, self.trust.board);
        let roster = board.current_epoch().await?.roster;
        let cutoffs = [Cutoff::NONE, Cutoff::at(last_final.head(), latest.head())];
        let candidates = board.survey(&roster, roster.len(), cutoffs).await?.candidates;
        Ok(candidates.iter().max_by_key(|record| record.rank()).map(Record::as_view))
    }

    /// The index of the first of `count` views that the settings keep, unless they keep them all.
    async fn first_kept(&mut self, latest: &BlockState, count: u32) -> Result<Option<u32>, Error> {
        let by_number = self.settings.keep_views.map(|views| count.checked_sub(views.get()));
        let by_age = match self.settings.keep_for {
            Some(age) => {
                // Either clock may run ahead.
                let time = unix_now().min(latest.head().timestamp).saturating_sub(age.as_secs());
                self.old_views = self.published_by(latest, count, time).await?;
                // The last of them was still the newest at that time.
                Some(self.old_views.checked_sub(1))
            }
            None => None,
        };
        Ok(by_number.into_iter().chain(by_age).min().flatten())
    }

    /// How many views had been published by `time`.
    async fn published_by(&self, latest: &BlockState, count: u32, time: u64) -> Result<u32, Error> {
        let (mut low, mut high, mut stride) = (self.old_views.min(count), count, 1_u32);
        while low < high {
            let index = low.saturating_add(stride - 1).min(low.midpoint(high));
            match self.view(latest, index).await?.published_at <= time {
                true => (low, stride) = (index + 1, stride.saturating_mul(2)),
                false => high = index,
            }
        }
        Ok(low)
    }

    /// The height of the view at `index`, or of a lower one that came soon after or began `segment`.
    async fn lowest_around(
        &self,
        latest: &BlockState,
        segment: &Segment,
        index: u32,
    ) -> Result<u64, Error> {
        if self.trust.board_kind == BoardKind::Joint {
            let page = JointBoard::new(latest, self.trust.board).page(index).await?;
            return Ok(page.iter().map(|record| record.view.height).min().unwrap_or(0));
        }
        let (view, in_segment) = tokio::try_join!(
            self.view(latest, index),
            self.view(latest, index.max(segment.first))
        )?;
        Ok(view.height.min(in_segment.height))
    }

    async fn view(&self, state: &BlockState, index: u32) -> Result<View, Error> {
        Ok(match self.trust.board_kind {
            BoardKind::Chained => Board::new(state, self.trust.board).view(index).await?,
            BoardKind::Joint => {
                JointBoard::new(state, self.trust.board).record(index).await?.as_view()
            }
        })
    }
}
