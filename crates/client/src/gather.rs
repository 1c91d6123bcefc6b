//! Reads what the choice of a view on a chained board needs, and puts its outcome in the client's terms.

use std::sync::{Mutex, MutexGuard, PoisonError};

use porthole_board::chained::Forecast;
use porthole_board::history::{self, SegmentRecord, Succession};
use porthole_board::{Account, Board, ChainState, Error, Question, Segment, Survey};

use crate::answer::View;
use crate::choice::{Candidate, Chosen, Demand, Reading, Rejection, choose};
use crate::dispute::Dispute;
use crate::found::{Found, Wanted, committee_change};
use crate::memory::{Era, Memory};
use crate::no_view::NoView;
use crate::policy::Policy;
use crate::read_error::{BadEvidence, ReadError, from_board};
use crate::trust::Trust;

/// Finds views on one board. It remembers enough to make its next read short, and nothing that could
/// make it wrong.
pub struct ViewFinder {
    trust: Trust,
    keys: Vec<Account>,
    memory: Mutex<Memory>,
}

/// Why a search stopped.
enum Stop {
    Board(Error),
    Rejected(Rejection),
    Evidence(BadEvidence),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Board(error)
    }
}

impl From<Rejection> for Stop {
    fn from(rejection: Rejection) -> Self {
        Self::Rejected(rejection)
    }
}

impl ViewFinder {
    /// It starts knowing nothing.
    pub fn new(trust: Trust) -> Self {
        Self { keys: trust.keys(), trust, memory: Mutex::default() }
    }

    pub(crate) fn trust(&self) -> &Trust {
        &self.trust
    }

    /// What [`find`](Self::find) will ask of the latest block, if all goes as usual.
    pub(crate) fn latest_questions(&self, policy: &Policy) -> Vec<Question> {
        self.forecast(policy).questions
    }

    /// Likewise, of the settled block.
    pub(crate) fn settled_questions(&self, policy: &Policy) -> Vec<Question> {
        self.forecast(policy).views_ahead(self.memory().view).questions
    }

    fn forecast(&self, policy: &Policy) -> Forecast {
        Forecast::new(self.trust.board).survey(&self.keys, policy.at_block)
    }

    /// It reads disputes at `latest`, and views and endorsements at `settled`.
    pub async fn find<S: ChainState>(
        &self,
        policy: &Policy,
        wanted: Wanted,
        [settled, latest]: [&S; 2],
        now: u64,
    ) -> Result<Found, ReadError> {
        let demand = policy.demand(self.keys.len())?;
        let [settled, latest] = [settled, latest].map(|state| Board::new(state, self.trust.board));
        let (mut reading, committee_change) = tokio::try_join!(
            self.survey(&settled, &latest, demand, now),
            committee_change(&latest, &self.trust)
        )
        .map_err(from_board)?;
        let mut outcome =
            self.search(&settled, &mut reading, demand, wanted, Succession::Presumed).await;
        // The floor may rest on the word of members who have since been removed.
        if let Err(Stop::Rejected(Rejection::NoView(NoView::WentBack { .. }))) = outcome {
            outcome =
                self.search(&settled, &mut reading, demand, wanted, Succession::Checked).await;
        }
        match outcome {
            Ok(found) => Ok(Found { committee_change, ..found }),
            Err(Stop::Board(error)) => Err(from_board(error)),
            Err(Stop::Evidence(cause)) => Err(ReadError::BadEvidence(cause)),
            Err(Stop::Rejected(Rejection::Inconsistent(cause))) => {
                Err(ReadError::Ethereum(cause.into()))
            }
            Err(Stop::Rejected(Rejection::NoView(reason))) => {
                Err(ReadError::NoView { reason, committee_change })
            }
            Err(Stop::Rejected(Rejection::Disputed { view })) => {
                let dispute = self.dispute(&latest, &reading, view).await.map_err(from_board)?;
                Err(ReadError::Disputed(dispute.into()))
            }
        }
    }

    async fn survey<S: ChainState>(
        &self,
        settled: &Board<'_, S>,
        latest: &Board<'_, S>,
        demand: Demand,
        now: u64,
    ) -> Result<Reading, Error> {
        let (settled, latest) = tokio::join!(
            settled.survey(&self.keys, demand.at_block),
            latest.survey(&self.keys, demand.at_block)
        );
        Ok(Reading {
            now,
            members: self.keys.iter().map(|&key| self.trust.name_of(key)).collect(),
            latest: latest?,
            settled: match settled {
                Err(Error::NoContract(_)) => None,
                settled => Some(settled?),
            },
            history: Vec::new(),
            heights: Default::default(),
        })
    }

    async fn search(
        &self,
        board: &Board<'_, impl ChainState>,
        reading: &mut Reading,
        demand: Demand,
        wanted: Wanted,
        succession: Succession,
    ) -> Result<Found, Stop> {
        let survey = reading.settled(demand)?.clone();
        let from = self.memory().view;
        let (history, ahead) =
            tokio::try_join!(self.history(board, &survey, succession), board.views_ahead(from))?;
        reading.history = history;

        let Candidate { newest, reached } = reading.candidate(demand)?;
        let (newest, reached) =
            tokio::try_join!(view(board, &ahead, newest), view(board, &ahead, reached))?;
        self.memory().view = newest.index;
        reading.heights.extend([newest, reached].map(|view| (view.index, view.height)));
        let view = describe(choose(reading, demand)?, &newest, reading);
        let resumed_at = (survey.segment.id > 0).then_some(survey.segment.first);
        let mut found =
            Found { resumed_at, ..Found::new(view, reading.now.max(reading.latest.timestamp)) };

        let mut vouched_for = |view: porthole_board::View, demand| {
            reading.heights.insert(view.index, view.height);
            reading.vouched_for(view.index, demand).map(|chosen| describe(chosen, &view, reading))
        };
        match wanted {
            Wanted::At(height) if height != newest.height => {
                let earlier = view_at(board, &survey.segment, &newest, height).await?;
                found.view = vouched_for(earlier, demand)?;
                found.superseded_at = Some(newest.height);
            }
            Wanted::From(height) => {
                let indexes = survey.segment.first..newest.index.saturating_add(1);
                for view in board.views_from_height(indexes, height).await? {
                    found.span.push(vouched_for(view, Demand { max_age: None, ..demand })?);
                }
            }
            Wanted::Newest | Wanted::At(_) => {}
        }
        Ok(found)
    }

    async fn history(
        &self,
        board: &Board<'_, impl ChainState>,
        survey: &Survey,
        succession: Succession,
    ) -> Result<Vec<SegmentRecord>, Error> {
        let committee = board.committee();
        let (disputes, committee) = tokio::try_join!(board.dispute_count(), committee.keys())?;
        let era = Era {
            segment: survey.segment.id,
            first_view: survey.segment.first,
            disputes,
            committee,
        };
        if let Some((_, records)) =
            self.memory().histories(&era).iter().find(|(how, _)| *how == succession)
        {
            return Ok(records.clone());
        }
        let records = history::read(board, &self.keys, era.segment, succession).await?;
        self.memory().histories(&era).push((succession, records.clone()));
        Ok(records)
    }

    async fn dispute(
        &self,
        board: &Board<'_, impl ChainState>,
        reading: &Reading,
        index: u32,
    ) -> Result<Dispute, Error> {
        let endorsers = reading.names(&reading.latest, |progress| progress.endorses(index));
        Dispute::read(board, &self.trust, &board.view(index).await?, endorsers).await
    }

    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

async fn view(
    board: &Board<'_, impl ChainState>,
    known: &[porthole_board::View],
    index: u32,
) -> Result<porthole_board::View, Error> {
    match known.iter().find(|view| view.index == index) {
        Some(&view) => Ok(view),
        None => board.view(index).await,
    }
}

/// The view at `height`, which must be no newer than the `newest` that meets the policy.
async fn view_at(
    board: &Board<'_, impl ChainState>,
    segment: &Segment,
    newest: &porthole_board::View,
    height: u64,
) -> Result<porthole_board::View, Stop> {
    Err(match board.find_by_height(segment.id, height).await? {
        Some(index) if index <= newest.index => return Ok(board.view(index).await?),
        Some(_) => Rejection::from(NoView::HeightNotEndorsed { height }).into(),
        None if height > newest.height => {
            Rejection::from(NoView::HeightNotReached { height }).into()
        }
        None if segment.id == 0 => Stop::Evidence(BadEvidence::NoSuchView { height }),
        None => Stop::Evidence(BadEvidence::NoSuchViewSinceResume { height }),
    })
}

fn describe(chosen: Chosen, view: &porthole_board::View, reading: &Reading) -> View {
    View {
        index: chosen.view,
        height: chosen.height,
        digest: view.digest,
        ethereum_block: view.block,
        published_ago: reading.since(view.published_at),
        age: chosen.age,
        endorsers: chosen.endorsers,
        epoch: None,
        on_board: true,
    }
}
