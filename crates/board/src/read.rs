//! Typed reads of the two contracts, from current storage alone: no logs and no archive node.

use alloy_primitives::{B256, Bytes};
use alloy_sol_types::SolCall;
use porthole_proof::{Hash, Parameters};

use crate::abi::{
    self, Dispute, Governance, LedgerState as board, ManagementCommittee as committee, Member,
    Policy, Progress, Proposal, Segment, Survey, Tenure, View,
};
use crate::{Account, Error};

/// The most views or disputes that one call asks for.
const PAGE: u32 = 256;

/// Ethereum's state at one block.
pub trait ChainState: Sync {
    /// Runs a read-only call.
    fn call(
        &self,
        contract: Account,
        data: Bytes,
    ) -> impl Future<Output = Result<Bytes, Error>> + Send;
}

/// Chains a view onto `previous`, as the board does.
pub fn rolling_hash(previous: B256, height: u64, digest: B256) -> B256 {
    Hash::of([previous.as_slice(), &height.to_be_bytes(), digest.as_slice()].concat()).0.into()
}

async fn read<C: SolCall>(
    state: &impl ChainState,
    contract: Account,
    call: C,
) -> Result<C::Return, Error> {
    let answer = state.call(contract, call.abi_encode().into()).await?;
    if answer.is_empty() {
        return Err(Error::NoContract(contract));
    }
    C::abi_decode_returns_with_config(&answer, abi::bounded())
        .map_err(|error| nonsense(contract, &format!("{}: {error}", C::SIGNATURE)))
}

fn nonsense(contract: Account, cause: &str) -> Error {
    Error::Nonsense { contract, cause: porthole_files::excerpt(cause) }
}

/// `LedgerState` at one block. `contracts/interfaces/ILedgerState.sol` documents the getters.
pub struct Board<'a, S> {
    state: &'a S,
    address: Account,
}

#[allow(missing_docs, reason = "a plain getter is documented in the contract")]
impl<'a, S: ChainState> Board<'a, S> {
    pub fn new(state: &'a S, address: Account) -> Self {
        Self { state, address }
    }

    /// Checks that this is a board of a known format for these parameters.
    pub async fn check(&self, parameters: &Parameters) -> Result<(), Error> {
        let format = self.read(board::FORMATCall).await?;
        if format != abi::FORMAT {
            return Err(Error::BoardFormat(format));
        }
        let (board, pinned) =
            (Hash(self.read(board::parametersHashCall).await?.0), parameters.hash());
        if board == pinned { Ok(()) } else { Err(Error::WrongParameters { board, pinned }) }
    }

    pub async fn committee(&self) -> Result<Committee<'a, S>, Error> {
        Ok(Committee::new(self.state, self.read(board::committeeCall).await?))
    }

    pub async fn view_count(&self) -> Result<u32, Error> {
        self.read(board::viewCountCall).await
    }

    pub async fn current_segment(&self) -> Result<u32, Error> {
        self.read(board::currentSegmentCall).await
    }

    pub async fn segment(&self, id: u32) -> Result<Segment, Error> {
        self.read(board::getSegmentCall { id }).await
    }

    pub async fn view(&self, index: u32) -> Result<View, Error> {
        self.read(board::getViewCall { index }).await
    }

    /// The newest view of a segment, unless it has none.
    pub async fn head(&self, segment: &Segment) -> Result<Option<View>, Error> {
        match segment.end > segment.first {
            true => self.view(segment.end - 1).await.map(Some),
            false => Ok(None),
        }
    }

    /// The first views of `from..end`, which must exist: at least one, and at most a page.
    pub async fn views(&self, from: u32, end: u32) -> Result<Vec<View>, Error> {
        let limit = end.saturating_sub(from).min(PAGE);
        self.exactly(limit as usize, self.read(board::getViewsCall { from, limit }).await?)
    }

    pub async fn find_by_height(&self, segment: u32, height: u64) -> Result<Option<u32>, Error> {
        let answer = self.read(board::findByHeightCall { segment, height }).await?;
        Ok(answer.found.then_some(answer.index))
    }

    /// One entry for each of `keys`.
    pub async fn progress(&self, segment: u32, keys: &[Account]) -> Result<Vec<Progress>, Error> {
        let call = board::progressOfCall { segment, keys: keys.to_vec() };
        self.exactly(keys.len(), self.read(call).await?)
    }

    /// Its `progress` has one entry for each of `keys`.
    pub async fn survey(&self, keys: &[Account], at_block: u64) -> Result<Survey, Error> {
        let survey =
            self.read(board::surveyCall { keys: keys.to_vec(), atBlock: at_block }).await?;
        Ok(Survey { progress: self.exactly(keys.len(), survey.progress)?, ..survey })
    }

    pub async fn explicit_endorsers(&self, index: u32) -> Result<Vec<Account>, Error> {
        self.read(board::explicitEndorsersCall { index }).await
    }

    pub async fn has_disputed(&self, index: u32, key: Account) -> Result<bool, Error> {
        self.read(board::hasDisputedCall { index, key }).await
    }

    pub async fn first_dispute_of(&self, index: u32) -> Result<Dispute, Error> {
        self.read(board::firstDisputeOfCall { index }).await
    }

    pub async fn dispute_count(&self) -> Result<u32, Error> {
        self.read(board::disputeCountCall).await
    }

    /// The latest page of disputes, oldest first.
    pub async fn recent_disputes(&self) -> Result<Vec<Dispute>, Error> {
        let from = self.dispute_count().await?.saturating_sub(PAGE);
        self.read(board::getDisputesCall { from, limit: PAGE }).await
    }

    /// The error for an answer that the real contract cannot give.
    pub fn nonsense(&self, cause: &str) -> Error {
        nonsense(self.address, cause)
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

/// `ManagementCommittee` at one block. `contracts/interfaces/IManagementCommittee.sol` documents
/// the getters.
pub struct Committee<'a, S> {
    state: &'a S,
    address: Account,
}

#[allow(missing_docs, reason = "a plain getter is documented in the contract")]
impl<'a, S: ChainState> Committee<'a, S> {
    pub fn new(state: &'a S, address: Account) -> Self {
        Self { state, address }
    }

    pub fn address(&self) -> Account {
        self.address
    }

    pub async fn keys(&self) -> Result<Vec<Account>, Error> {
        self.read(committee::keysCall).await
    }

    pub async fn members(&self) -> Result<Vec<Member>, Error> {
        self.read(committee::membersCall).await
    }

    pub async fn former_members(&self) -> Result<Vec<Member>, Error> {
        self.read(committee::formerMembersCall).await
    }

    /// The key may dispute the views below this index: all of them while it is a member, and once
    /// it has left, those published before.
    pub async fn disputable_end(&self, key: Account) -> Result<u32, Error> {
        const CURRENT: u8 = 1;
        let tenure = self.tenure(key).await?;
        Ok(if tenure.standing == CURRENT { u32::MAX } else { tenure.leftAt })
    }

    pub async fn tenure(&self, key: Account) -> Result<Tenure, Error> {
        self.read(committee::tenureOfCall { key }).await
    }

    pub async fn policy(&self) -> Result<Policy, Error> {
        self.read(committee::policyCall).await
    }

    pub async fn governance(&self) -> Result<Governance, Error> {
        self.read(committee::governanceCall).await
    }

    pub async fn proposal_count(&self) -> Result<u32, Error> {
        self.read(committee::proposalCountCall).await
    }

    pub async fn proposal(&self, id: u32) -> Result<Proposal, Error> {
        self.read(committee::getProposalCall { id }).await
    }

    async fn read<C: SolCall>(&self, call: C) -> Result<C::Return, Error> {
        read(self.state, self.address, call).await
    }
}
