//! Typed reads of a joint board.

use std::ops::Range;

use alloy_sol_types::SolCall;
use porthole_net::Account;

use super::bindings::{self, abi};
use super::certificate::MAX_SIGNERS;
use super::model::{Cutoff, Epoch, Record, Survey};
use crate::state::read;
use crate::{Board, ChainState, Error, Question};

/// `JointLedgerState` at one block. `contracts/interfaces/IJointLedgerState.sol` documents the
/// getters.
pub struct JointBoard<'a, S> {
    state: &'a S,
    address: Account,
}

#[allow(missing_docs, reason = "a plain getter is documented in the contract")]
impl<'a, S: ChainState> JointBoard<'a, S> {
    /// The records that one question asks for.
    pub const PAGE: u32 = 16;

    pub fn new(state: &'a S, address: Account) -> Self {
        Self { state, address }
    }

    /// For the getters that both kinds of board have: the committee, segments and disputes.
    pub fn common(&self) -> Board<'a, S> {
        Board::new(self.state, self.address)
    }

    pub async fn current_epoch(&self) -> Result<Epoch, Error> {
        self.epoch(self.read(abi::currentEpochCall).await?).await
    }

    pub async fn epoch(&self, id: u32) -> Result<Epoch, Error> {
        let abi::Epoch { first, end, keys: roster, .. } =
            self.read(abi::getEpochCall { id }).await?;
        if !(1..=MAX_SIGNERS).contains(&roster.len()) {
            return Err(self.common().nonsense(&format!("a roster of {}", roster.len())));
        }
        Ok(Epoch { id, first, end, roster })
    }

    pub async fn record(&self, index: u32) -> Result<Record, Error> {
        let page = self.page(index - index % Self::PAGE).await?;
        let record = page.into_iter().find(|record| record.index == index);
        record.ok_or_else(|| self.common().nonsense(&format!("it has no record {index}")))
    }

    /// A page of records from `from`, as far as they exist.
    pub async fn page(&self, from: u32) -> Result<Vec<Record>, Error> {
        let page = self.read(abi::getRecordsCall { from, limit: Self::PAGE }).await?;
        let indexes = from..from.saturating_add(Self::PAGE);
        if !page.iter().map(|record| record.index).eq(indexes.take(page.len())) {
            return Err(self.common().nonsense("its records are not those that were asked for"));
        }
        self.plain(page)
    }

    pub async fn newest_signed_by(
        &self,
        keys: &[Account],
        needed: usize,
        Range { start: first, end }: Range<u32>,
    ) -> Result<Vec<Record>, Error> {
        let (keys, needed) = (keys.to_vec(), needed.try_into().unwrap_or(u8::MAX));
        let records = self.read(abi::newestSignedByCall { keys, needed, first, end }).await?;
        self.plain(records)
    }

    /// `cutoffs` are the reader's range, and what it takes as final.
    pub async fn survey(
        &self,
        keys: &[Account],
        needed: usize,
        cutoffs: [Cutoff; 2],
    ) -> Result<Survey, Error> {
        let survey = self.read(survey_call(keys, needed, cutoffs)).await?;
        self.state.check_block(survey.blockNumber, survey.timestamp)?;
        Ok(Survey {
            timestamp: survey.timestamp,
            in_range: survey.viewsInRange,
            settled: survey.viewsSettled,
            segment: bindings::segment(survey.segmentId, survey.segment),
            candidates: self.plain(survey.candidates)?,
        })
    }

    fn plain(&self, records: Vec<abi::Record>) -> Result<Vec<Record>, Error> {
        let is_impossible =
            |record: &abi::Record| record.height == 0 || record.signers.len() > MAX_SIGNERS;
        if records.len() > MAX_SIGNERS || records.iter().any(is_impossible) {
            return Err(self.common().nonsense("it has records that no board takes"));
        }
        Ok(records.into_iter().map(bindings::record).collect())
    }

    async fn read<C: SolCall>(&self, call: C) -> Result<C::Return, Error> {
        read(self.state, self.address, call).await
    }
}

impl Survey {
    /// What [`JointBoard::survey`] will ask.
    pub fn question(
        board: Account,
        keys: &[Account],
        needed: usize,
        cutoffs: [Cutoff; 2],
    ) -> Question {
        Question::new(board, &survey_call(keys, needed, cutoffs))
    }
}

fn survey_call(keys: &[Account], needed: usize, cutoffs: [Cutoff; 2]) -> abi::surveyCall {
    let [range, settled] = cutoffs.map(bindings::cutoff);
    abi::surveyCall {
        keys: keys.to_vec(),
        needed: needed.try_into().unwrap_or(u8::MAX),
        range,
        settled,
    }
}
