//! Ethereum's state at one block, and typed calls on it.

mod batch;
mod block;

use alloy_primitives::Bytes;
use alloy_sol_types::SolCall;
use alloy_sol_types::abi::AbiDecoderConfig;
use porthole_net::Account;

pub use self::block::{BlockState, Chain};
use crate::Error;

/// One read-only call.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Question {
    /// Whom it asks.
    pub contract: Account,
    /// Its calldata.
    pub data: Bytes,
}

impl Question {
    pub(crate) fn new(contract: Account, call: &impl SolCall) -> Self {
        Self { contract, data: call.abi_encode().into() }
    }
}

/// Ethereum's state at one block: a node's, or the simulation's.
pub trait ChainState: Sync {
    /// What the call returns, or `None` if it reverts.
    fn ask(&self, question: Question) -> impl Future<Output = Result<Option<Bytes>, Error>> + Send;

    /// Checks an answer that says in which block it was given.
    fn check_block(&self, number: u64, timestamp: u64) -> Result<(), Error>;
}

/// Offsets in ABI data may overlap, so a small answer could otherwise decode into a huge value.
pub(crate) fn bounded() -> AbiDecoderConfig {
    AbiDecoderConfig::default().memory_limit(16 << 20)
}

/// `None` if the call reverts.
pub(crate) async fn try_read<C: SolCall>(
    state: &impl ChainState,
    contract: Account,
    call: C,
) -> Result<Option<C::Return>, Error> {
    let Some(answer) = state.ask(Question::new(contract, &call)).await? else { return Ok(None) };
    if answer.is_empty() {
        return Err(Error::NoContract(contract));
    }
    let decoded = C::abi_decode_returns_with_config(&answer, bounded());
    decoded
        .map(Some)
        .map_err(|error| Error::nonsense(contract, &format!("{}: {error}", C::SIGNATURE)))
}

pub(crate) async fn read<C: SolCall>(
    state: &impl ChainState,
    contract: Account,
    call: C,
) -> Result<C::Return, Error> {
    let answer = try_read(state, contract, call).await?;
    answer.ok_or_else(|| Error::nonsense(contract, &format!("{} reverted", C::SIGNATURE)))
}
