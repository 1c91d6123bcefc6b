//! Typed reads of the committee, and the calls that change it.

use std::ops::Range;

use alloy_primitives::Log;
use alloy_sol_types::SolCall;
use futures_util::future::try_join_all;
use porthole_net::Account;

use super::bindings::{self, abi};
use super::model::{Change, Governance, Member, Proposal, Schedule, Tenure, Vote};
use crate::state::{read, try_read};
use crate::{Call, ChainState, Error, Question};

const MAX_MEMBERS: usize = 64;
/// The most proposals that are read together.
const PROPOSALS_IN_PAGE: u32 = 64;

/// `ManagementCommittee` at one block. `contracts/interfaces/IManagementCommittee.sol` documents
/// the getters.
pub struct Committee<'a, S> {
    state: &'a S,
    address: Account,
}

pub(crate) fn keys_question(committee: Account) -> Question {
    Question::new(committee, &abi::keysCall)
}

#[allow(missing_docs, reason = "a plain getter is documented in the contract")]
impl<'a, S: ChainState> Committee<'a, S> {
    pub(crate) fn new(state: &'a S, address: Account) -> Self {
        Self { state, address }
    }

    pub async fn keys(&self) -> Result<Vec<Account>, Error> {
        let keys = self.read(abi::keysCall).await?;
        match keys.len() {
            ..=MAX_MEMBERS => Ok(keys),
            count => Err(Error::nonsense(self.address, &format!("{count} members"))),
        }
    }

    pub async fn members(&self) -> Result<Vec<Member>, Error> {
        Ok(self.read(abi::membersCall).await?.into_iter().map(bindings::member).collect())
    }

    pub async fn former_members(&self) -> Result<Vec<Member>, Error> {
        Ok(self.read(abi::formerMembersCall).await?.into_iter().map(bindings::member).collect())
    }

    pub async fn tenure(&self, key: Account) -> Result<Tenure, Error> {
        self.read(abi::tenureOfCall { key }).await.map(bindings::tenure)
    }

    pub async fn schedule(&self) -> Result<Schedule, Error> {
        self.read(abi::policyCall).await.map(bindings::schedule)
    }

    pub async fn governance(&self) -> Result<Governance, Error> {
        self.read(abi::governanceCall).await.map(bindings::governance)
    }

    pub async fn proposal_count(&self) -> Result<u32, Error> {
        self.read(abi::proposalCountCall).await
    }

    pub async fn proposal(&self, id: u32) -> Result<Proposal, Error> {
        let proposal = bindings::proposal(id, self.read(abi::getProposalCall { id }).await?);
        proposal.ok_or_else(|| Error::nonsense(self.address, &format!("proposal {id} is garbled")))
    }

    /// A page of the proposals at the end of `ids`, newest first. It takes them off `ids`.
    pub async fn last_proposals(&self, ids: &mut Range<u32>) -> Result<Vec<Proposal>, Error> {
        let page = ids.end.saturating_sub(PROPOSALS_IN_PAGE).max(ids.start)..ids.end;
        ids.end = page.start;
        try_join_all(page.rev().map(|id| self.proposal(id))).await
    }

    /// Whether it takes [`Vote::ApproveExactly`].
    pub async fn checks_fingerprints(&self) -> Result<bool, Error> {
        Ok(try_read(self.state, self.address, abi::REVISIONCall).await?.is_some())
    }

    /// The call that proposes `change`, and approves it.
    pub fn propose(&self, change: Change) -> Call {
        bindings::propose(self.address, change)
    }

    /// The number that such a call gave its proposal, from its receipt's logs.
    pub fn proposed_id(&self, logs: &[Log]) -> Option<u32> {
        logs.iter().filter(|log| log.address == self.address).find_map(bindings::proposed_id)
    }

    /// The call that casts `vote` on proposal `id`.
    pub fn vote(&self, id: u32, vote: Vote) -> Call {
        bindings::vote(self.address, id, vote)
    }

    async fn read<C: SolCall>(&self, call: C) -> Result<C::Return, Error> {
        read(self.state, self.address, call).await
    }
}
