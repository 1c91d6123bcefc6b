//! Typed reads of the board.

use std::ops::Range;

use alloy_sol_types::SolCall;
use porthole_net::Account;
use porthole_proof::{Hash, Parameters};

use super::bindings::{self, abi};
use crate::state::{read, try_read};
use crate::{
    BoardKind, ChainState, Committee, Dispute, Error, Progress, Question, Segment, Survey, View,
};

/// The views that one question asks for, which leaves room in a batch for the other questions.
const VIEWS_IN_PAGE: u32 = 48;
const DISPUTES_IN_PAGE: u32 = 16;
const RECENT_DISPUTES: u32 = 256;
const MAX_DISPUTES: u32 = 1 << 20;

/// `LedgerState` at one block. `contracts/interfaces/ILedgerState.sol` documents the getters.
///
/// A joint board has the same getters for its parameters, committee, segments and disputes.
pub struct Board<'a, S> {
    state: &'a S,
    address: Account,
}

#[allow(missing_docs, reason = "a plain getter is documented in the contract")]
impl<'a, S: ChainState> Board<'a, S> {
    pub fn new(state: &'a S, address: Account) -> Self {
        Self { state, address }
    }

    /// Checks that this is a board of this kind for these parameters.
    pub async fn check(&self, kind: BoardKind, parameters: &Parameters) -> Result<(), Error> {
        let format = self.read(abi::FORMATCall).await?;
        match BoardKind::ALL.into_iter().find(|known| known.format() == format) {
            None => return Err(Error::Format { found: format }),
            Some(found) if found != kind => return Err(Error::OtherKind { found }),
            Some(_) => {}
        }
        let (board, pinned) =
            (Hash(self.read(abi::parametersHashCall).await?.0), parameters.hash());
        if board == pinned { Ok(()) } else { Err(Error::WrongParameters { board, pinned }) }
    }

    /// The board's constructor creates its committee and nothing else, which fixes the address.
    pub fn committee(&self) -> Committee<'a, S> {
        Committee::new(self.state, committee_address(self.address))
    }

    pub async fn view_count(&self) -> Result<u32, Error> {
        self.read(abi::viewCountCall).await
    }

    pub async fn current_segment(&self) -> Result<Segment, Error> {
        self.segment(self.read(abi::currentSegmentCall).await?).await
    }

    pub async fn segment(&self, id: u32) -> Result<Segment, Error> {
        Ok(bindings::segment(id, self.read(abi::getSegmentCall { id }).await?))
    }

    pub async fn view(&self, index: u32) -> Result<View, Error> {
        Ok(bindings::view(index, self.read(abi::getViewCall { index }).await?))
    }

    /// The newest view of a segment, unless it has none.
    pub async fn head(&self, segment: &Segment) -> Result<Option<View>, Error> {
        match segment.head() {
            Some(index) => self.view(index).await.map(Some),
            None => Ok(None),
        }
    }

    /// The first views of `indexes`, which must exist: at least one, and at most a page.
    pub async fn views(&self, indexes: Range<u32>) -> Result<Vec<View>, Error> {
        // Always a whole page, so that the question stays the same as the board grows.
        let mut views = self.views_ahead(indexes.start).await?;
        let wanted = indexes.len().min(VIEWS_IN_PAGE as usize);
        views.truncate(wanted);
        self.exactly(wanted, views)
    }

    /// A page of views from `from`, as far as they exist.
    pub async fn views_ahead(&self, from: u32) -> Result<Vec<View>, Error> {
        let views = self.read(abi::getViewsCall { from, limit: VIEWS_IN_PAGE }).await?;
        let indexes = from..from.saturating_add(VIEWS_IN_PAGE);
        Ok(indexes.zip(views).map(|(index, view)| bindings::view(index, view)).collect())
    }

    /// Of the views at `indexes`, which are of one segment, the first page of those at or above
    /// `height`.
    pub async fn views_from_height(
        &self,
        indexes: Range<u32>,
        height: u64,
    ) -> Result<Vec<View>, Error> {
        // The first such view is at `low` or later, and at `high` or earlier.
        let (mut low, mut high) = (indexes.start, indexes.end);
        while high.saturating_sub(low) >= VIEWS_IN_PAGE / 4 {
            let middle = low.midpoint(high);
            match self.view(middle).await?.height < height {
                true => low = middle + 1,
                false => high = middle,
            }
        }
        let mut views = self.views(low..indexes.end).await?;
        if !views.is_sorted_by(|one, next| one.height < next.height) {
            return Err(self.nonsense("the heights of a segment's views do not rise"));
        }
        views.retain(|view| view.height >= height);
        Ok(views)
    }

    pub async fn find_by_height(&self, segment: u32, height: u64) -> Result<Option<u32>, Error> {
        let answer = self.read(abi::findByHeightCall { segment, height }).await?;
        Ok(answer.found.then_some(answer.index))
    }

    /// One entry for each of `keys`.
    pub async fn progress(&self, segment: u32, keys: &[Account]) -> Result<Vec<Progress>, Error> {
        let progress = self.read(abi::progressOfCall { segment, keys: keys.to_vec() }).await?;
        self.exactly(keys.len(), progress.into_iter().map(bindings::progress).collect())
    }

    /// Its `progress` has one entry for each of `keys`. With no `at_block`, every view is in range.
    pub async fn survey(&self, keys: &[Account], at_block: Option<u64>) -> Result<Survey, Error> {
        let survey = self.read(survey_call(keys, at_block)).await?;
        self.state.check_block(survey.blockNumber, survey.timestamp)?;
        let progress = survey.progress.into_iter().map(bindings::progress).collect();
        Ok(Survey {
            block: survey.blockNumber,
            timestamp: survey.timestamp,
            newest_in_range: survey.viewsInRange.checked_sub(1),
            segment: bindings::segment(survey.segmentId, survey.segment),
            progress: self.exactly(keys.len(), progress)?,
        })
    }

    pub async fn explicit_endorsers(&self, index: u32) -> Result<Vec<Account>, Error> {
        self.read(abi::explicitEndorsersCall { index }).await
    }

    pub async fn has_disputed(&self, index: u32, key: Account) -> Result<bool, Error> {
        self.read(abi::hasDisputedCall { index, key }).await
    }

    pub async fn first_dispute_of(&self, index: u32) -> Result<Option<Dispute>, Error> {
        let dispute = try_read(self.state, self.address, abi::firstDisputeOfCall { index }).await?;
        Ok(dispute.map(bindings::dispute))
    }

    pub async fn dispute_count(&self) -> Result<u32, Error> {
        self.read(abi::disputeCountCall).await
    }

    /// The dispute at `index`, if there is one. Those near it take the same question.
    pub async fn dispute(&self, index: u32) -> Result<Option<Dispute>, Error> {
        let (from, limit) = (index - index % DISPUTES_IN_PAGE, DISPUTES_IN_PAGE);
        let page = self.read(abi::getDisputesCall { from, limit }).await?;
        Ok(page.into_iter().nth((index - from) as usize).map(bindings::dispute))
    }

    pub async fn last_dispute(&self) -> Result<Option<Dispute>, Error> {
        self.dispute(self.dispute_count().await?.saturating_sub(1)).await
    }

    /// The latest 256 disputes, oldest first.
    pub async fn recent_disputes(&self) -> Result<Vec<Dispute>, Error> {
        let (from, limit) =
            (self.dispute_count().await?.saturating_sub(RECENT_DISPUTES), RECENT_DISPUTES);
        let disputes = self.read(abi::getDisputesCall { from, limit }).await?;
        Ok(disputes.into_iter().take(limit as usize).map(bindings::dispute).collect())
    }

    /// Every dispute, oldest first, or an error if there are too many to be real.
    pub async fn all_disputes(&self) -> Result<Vec<Dispute>, Error> {
        let (count, mut disputes) = (self.dispute_count().await?, Vec::new());
        if count > MAX_DISPUTES {
            return Err(self.nonsense(&format!("it has {count} disputes")));
        }
        for from in (0..count).step_by(RECENT_DISPUTES as usize) {
            let page = self.read(abi::getDisputesCall { from, limit: RECENT_DISPUTES }).await?;
            disputes.extend(page.into_iter().take(RECENT_DISPUTES as usize).map(bindings::dispute));
        }
        Ok(disputes)
    }

    /// The error for an answer that the real contract cannot give.
    pub fn nonsense(&self, cause: &str) -> Error {
        Error::nonsense(self.address, cause)
    }

    async fn read<C: SolCall>(&self, call: C) -> Result<C::Return, Error> {
        read(self.state, self.address, call).await
    }

    fn exactly<T>(&self, expected: usize, items: Vec<T>) -> Result<Vec<T>, Error> {
        if items.len() != expected {
            let cause = format!("{} entries where {expected} were asked for", items.len());
            return Err(self.nonsense(&cause));
        }
        Ok(items)
    }
}

pub(super) fn committee_address(board: Account) -> Account {
    board.create(1)
}

fn survey_call(keys: &[Account], at_block: Option<u64>) -> abi::surveyCall {
    abi::surveyCall { keys: keys.to_vec(), atBlock: at_block.unwrap_or(u64::MAX) }
}

/// The questions behind reads that are about to be made, so that one call can answer them all.
pub struct Forecast {
    board: Account,
    /// For [`Chain::at`](crate::Chain::at).
    pub questions: Vec<Question>,
}

impl Forecast {
    /// Starts with [`Board::check`], [`Board::dispute_count`] and [`Committee::keys`].
    pub fn new(board: Account) -> Self {
        let questions = vec![crate::committee::keys_question(committee_address(board))];
        Self { board, questions }
            .with(&abi::FORMATCall)
            .with(&abi::parametersHashCall)
            .with(&abi::disputeCountCall)
    }

    /// Adds [`Board::survey`].
    pub fn survey(self, keys: &[Account], at_block: Option<u64>) -> Self {
        self.with(&survey_call(keys, at_block))
    }

    /// Adds [`Board::views_ahead`].
    pub fn views_ahead(self, from: u32) -> Self {
        self.with(&abi::getViewsCall { from, limit: VIEWS_IN_PAGE })
    }

    fn with(mut self, call: &impl SolCall) -> Self {
        self.questions.push(Question::new(self.board, call));
        self
    }
}
