//! Reads what the choice of a view needs, and puts its outcome in the client's terms.

use std::sync::{Mutex, MutexGuard, PoisonError};

use porthole_board::chained::Forecast;
use porthole_board::history::{self, SegmentRecord, Succession};
use porthole_board::{Account, Board, ChainState, Error, Question, Survey};

use crate::answer::{CommitteeChange, View};
use crate::choice::{Candidate, Chosen, Demand, Reading, Rejection, choose};
use crate::dispute::{Dispute, counter_claim};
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

#[derive(Default)]
struct Memory {
    /// The view that was chosen last. The next is likely to be just after it.
    view: u32,
    era: Option<Era>,
    /// What has been read in that era.
    histories: Vec<(Succession, Vec<SegmentRecord>)>,
}

/// While this stays the same, so does all of the history that the choice uses.
#[derive(Clone, PartialEq)]
struct Era {
    segment: u32,
    first_view: u32,
    disputes: u32,
    committee: Vec<Account>,
}

/// What the board says for one read.
pub struct Found {
    /// The view that meets the policy.
    pub view: View,
    /// The height of a newer one that does too.
    pub superseded_at: Option<u64>,
    /// Set if the committee on chain is not the pinned one.
    pub committee_change: Option<CommitteeChange>,
}

/// Why a search stopped.
enum Stop {
    Board(Error),
    Rejected(Rejection),
    Evidence(BadEvidence),
}

impl Memory {
    /// The histories of `era`. Those of any other are forgotten.
    fn histories(&mut self, era: &Era) -> &mut Vec<(Succession, Vec<SegmentRecord>)> {
        if self.era.replace(era.clone()).as_ref() != Some(era) {
            self.histories.clear();
        }
        &mut self.histories
    }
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

    pub(crate) fn demand(&self, policy: &Policy) -> Result<Demand, ReadError> {
        let pinned = self.keys.len();
        let needed = match policy.collusion {
            None => pinned,
            Some(collusion) if collusion < pinned => collusion + 1,
            Some(collusion) => return Err(ReadError::Collusion { collusion, pinned }),
        };
        Ok(Demand { needed, at_block: policy.at_block, max_age: policy.max_age })
    }

    /// The newest view that meets `policy`, or else the one at `height`. It reads disputes at
    /// `latest`, and views and endorsements at `settled`.
    pub async fn find<S: ChainState>(
        &self,
        policy: &Policy,
        height: Option<u64>,
        [settled, latest]: [&S; 2],
        now: u64,
    ) -> Result<Found, ReadError> {
        let demand = self.demand(policy)?;
        let [settled, latest] = [settled, latest].map(|state| Board::new(state, self.trust.board));
        let (mut reading, committee_change) = tokio::try_join!(
            self.survey(&settled, &latest, demand, now),
            self.committee_change(&latest)
        )
        .map_err(from_board)?;
        let mut outcome =
            self.search(&settled, &mut reading, demand, height, Succession::Presumed).await;
        // The floor may rest on the word of members who have since been removed.
        if let Err(Stop::Rejected(Rejection::NoView(NoView::WentBack { .. }))) = outcome {
            outcome =
                self.search(&settled, &mut reading, demand, height, Succession::Checked).await;
        }
        match outcome {
            Ok((view, superseded_at)) => Ok(Found { view, superseded_at, committee_change }),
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

    /// The view, and the height of the newest if that is another.
    async fn search(
        &self,
        board: &Board<'_, impl ChainState>,
        reading: &mut Reading,
        demand: Demand,
        height: Option<u64>,
        succession: Succession,
    ) -> Result<(View, Option<u64>), Stop> {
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
        let chosen = choose(reading, demand)?;
        let Some(height) = height.filter(|&height| height != newest.height) else {
            return Ok((describe(chosen, &newest, reading), None));
        };

        let earlier = match board.find_by_height(survey.segment.id, height).await? {
            Some(index) if index <= newest.index => board.view(index).await?,
            Some(_) => return Err(Rejection::from(NoView::HeightNotEndorsed { height }).into()),
            None if height > newest.height => {
                return Err(Rejection::from(NoView::HeightNotReached { height }).into());
            }
            None if survey.segment.id == 0 => {
                return Err(Stop::Evidence(BadEvidence::NoSuchView { height }));
            }
            None => return Err(Stop::Evidence(BadEvidence::NoSuchViewSinceResume { height })),
        };
        reading.heights.insert(earlier.index, earlier.height);
        let chosen = reading.vouched_for(earlier.index, demand)?;
        Ok((describe(chosen, &earlier, reading), Some(newest.height)))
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

    async fn committee_change(
        &self,
        board: &Board<'_, impl ChainState>,
    ) -> Result<Option<CommitteeChange>, Error> {
        let on_chain = board.committee().keys().await?;
        let only_in = |these: &[Account], those: &[Account]| -> Vec<String> {
            let keys = these.iter().filter(|key| !those.contains(key));
            keys.map(|&key| self.trust.name_of(key)).collect()
        };
        let (joined, left) = (only_in(&on_chain, &self.keys), only_in(&self.keys, &on_chain));
        Ok((!joined.is_empty() || !left.is_empty()).then_some(CommitteeChange { joined, left }))
    }

    async fn dispute(
        &self,
        board: &Board<'_, impl ChainState>,
        reading: &Reading,
        index: u32,
    ) -> Result<Dispute, Error> {
        let (view, first, recent) = tokio::try_join!(
            board.view(index),
            board.first_dispute_of(index),
            board.recent_disputes()
        )?;
        let later = recent.into_iter().filter(|later| later.view == index && Some(*later) != first);
        let claims = first.into_iter().chain(later);
        Ok(Dispute {
            height: view.height,
            digest: view.digest,
            endorsers: reading.names(&reading.latest, |progress| progress.endorses(index)),
            claims: claims
                .map(|claim| counter_claim(&claim, self.trust.name_of(claim.reporter)))
                .collect(),
        })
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

fn describe(chosen: Chosen, view: &porthole_board::View, reading: &Reading) -> View {
    View {
        index: chosen.view,
        height: chosen.height,
        digest: view.digest,
        ethereum_block: view.block,
        published_ago: reading.since(view.published_at),
        age: chosen.age,
        endorsers: chosen.endorsers,
    }
}
