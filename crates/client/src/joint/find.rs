//! Reads what the choice of a record needs, from a joint board's latest state.

use std::ops::Range;
use std::time::Duration;

use porthole_board::joint::{Cutoff, JointBoard, Record};
use porthole_board::{Account, ChainState, Error};

use super::choice::{choose, counts};
use crate::answer::View;
use crate::choice::{Demand, Rejection};
use crate::dispute::Dispute;
use crate::found::{Found, Wanted, committee_change};
use crate::no_view::NoView;
use crate::policy::Policy;
use crate::read_error::{BadEvidence, ReadError, from_board};
use crate::trust::Trust;

/// The views that a joint board names. **None is to be believed until its certificate is checked.**
///
/// `cutoffs` are the policy's range, and what it takes as final.
pub async fn find_records(
    trust: &Trust,
    policy: &Policy,
    wanted: Wanted,
    (latest, cutoffs): (&impl ChainState, [Cutoff; 2]),
    now: u64,
) -> Result<Found, ReadError> {
    let (board, keys) = (JointBoard::new(latest, trust.board), trust.keys());
    let (demand, common) = (policy.demand(keys.len())?, board.common());
    let (survey, committee_change) = tokio::try_join!(
        board.survey(&keys, demand.needed, cutoffs),
        committee_change(&common, trust)
    )
    .map_err(from_board)?;
    let now = now.max(survey.timestamp);
    let newest = match choose(&survey, &keys, demand, now) {
        Ok(newest) => newest,
        Err(Rejection::Disputed { view }) => {
            let dispute = dispute(&board, trust, view).await.map_err(from_board)?;
            return Err(ReadError::Disputed(dispute.into()));
        }
        Err(Rejection::NoView(reason)) => {
            return Err(ReadError::NoView { reason, committee_change });
        }
        Err(Rejection::Inconsistent(cause)) => return Err(ReadError::Ethereum(cause.into())),
    };
    // A later dispute leaves earlier records readable, but one of those may be of the same view.
    let is_wary = demand.needed < keys.len() && survey.segment.first_disputed.is_some();
    if is_wary {
        refuse_if_disputed(&board, trust, newest).await?;
    }
    let mut found = Found { committee_change, ..Found::new(describe(newest, now), now) };
    let (Wanted::At(height) | Wanted::From(height)) = wanted else { return Ok(found) };

    let first = if demand.needed == keys.len() { 0 } else { survey.segment.first };
    found.resumed_at = (first > 0).then_some(first);
    let search = Search { board, keys: &keys, demand, indexes: first..survey.settled, newest };
    let span = search.views_from(height).await.map_err(from_board)?;
    for record in span.iter().filter(|_| is_wary) {
        refuse_if_disputed(&search.board, trust, record).await?;
    }
    found.span = span.iter().map(|record| describe(record, now)).collect();
    if let Wanted::At(_) = wanted {
        found.view = match found.span.drain(..).next() {
            Some(view) if view.height == height => view,
            Some(_) => return Err(ReadError::BadEvidence(BadEvidence::NoSuchView { height })),
            None => return Err(NoView::HeightNotReached { height }.into()),
        };
        found.superseded_at = Some(newest.view.height).filter(|&newest| newest != height);
    }
    Ok(found)
}

struct Search<'a, S> {
    board: JointBoard<'a, S>,
    keys: &'a [Account],
    demand: Demand,
    indexes: Range<u32>,
    newest: &'a Record,
}

impl<S: ChainState> Search<'_, S> {
    /// The first few records at or above `height` that count, each higher than the one before.
    async fn views_from(&self, height: u64) -> Result<Vec<Record>, Error> {
        if height >= self.newest.view.height {
            return Ok(Vec::from_iter(
                (height == self.newest.view.height).then(|| self.newest.clone()),
            ));
        }
        let mut span: Vec<Record> = Vec::new();
        for record in self.board.page(self.first_reaching(height).await?).await? {
            let least = span.last().map_or(height, |last| last.view.height + 1);
            if self.indexes.contains(&record.index)
                && counts(&record, self.keys, self.demand.needed)
                && (least..self.newest.view.height).contains(&record.view.height)
            {
                span.push(record);
            } else if record.index == self.newest.index {
                break;
            }
        }
        if span.is_empty() {
            span.push(self.newest.clone());
        }
        Ok(span)
    }

    /// The index of the first record that counts and is at or above `height`. The highest of the
    /// records before an index rises with that index, which is what makes this a binary search.
    async fn first_reaching(&self, height: u64) -> Result<u32, Error> {
        let (mut low, mut high) = (self.indexes.start, self.newest.index);
        while low < high {
            let middle = low.midpoint(high);
            let up_to = self.indexes.start..middle + 1;
            let heads = self.board.newest_signed_by(self.keys, self.demand.needed, up_to).await?;
            match heads.iter().any(|head| head.view.height >= height) {
                true => high = middle,
                false => low = middle + 1,
            }
        }
        Ok(low)
    }
}

/// Its age and its endorsers are left for the certificate to give.
fn describe(record: &Record, now: u64) -> View {
    View {
        index: record.index,
        ethereum_block: record.block,
        published_ago: Duration::from_secs(now.saturating_sub(record.published_at)),
        on_board: true,
        ..View::off_board(record.view)
    }
}

async fn refuse_if_disputed(
    board: &JointBoard<'_, impl ChainState>,
    trust: &Trust,
    record: &Record,
) -> Result<(), ReadError> {
    if record.voided
        || board.common().first_dispute_of(record.index).await.map_err(from_board)?.is_none()
    {
        return Ok(());
    }
    Err(ReadError::Disputed(dispute(board, trust, record.index).await.map_err(from_board)?.into()))
}

async fn dispute(
    board: &JointBoard<'_, impl ChainState>,
    trust: &Trust,
    index: u32,
) -> Result<Dispute, Error> {
    let record = board.record(index).await?;
    let signers = trust.keys().into_iter().filter(|key| record.signers.contains(key));
    let endorsers = signers.map(|key| trust.name_of(key)).collect();
    Dispute::read(&board.common(), trust, &record.as_view(), endorsers).await
}
