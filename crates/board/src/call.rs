//! A transaction's content.

use alloy_primitives::Bytes;
use alloy_sol_types::SolCall;
use porthole_net::Account;

/// What a transaction does, before anyone has priced or signed it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    /// The contract to call, or `None` to create one.
    pub to: Option<Account>,
    /// The call's data, or the creation code.
    pub data: Bytes,
}

impl Call {
    pub(crate) fn new(contract: Account, call: &impl SolCall) -> Self {
        Self { to: Some(contract), data: call.abi_encode().into() }
    }
}
