//! Bindings of the tests' own, for what an outside program would do with the contracts.

use alloy_sol_types::{SolConstructor, sol};
use anyhow::{Context, Result};
use porthole_board::Call;
use porthole_proof::Hash;
use porthole_wallet::{Purpose, TransactionRequest, confirm};

use crate::fixture::{Net, PATIENCE};

sol!(LedgerState, "../board/artifacts/LedgerState.json");
sol!(ExampleConsumer, "../board/artifacts/ExampleConsumer.json");

/// Creates a board from `code` as version 0.1.0 did, and points the sandbox at it. The trust file is
/// left for the caller to save. Returns the transaction's hash.
pub(crate) async fn deploy_directly(net: &mut Net, code: &[u8]) -> Result<Hash> {
    let trust = &net.sandbox.trust;
    let members = trust.members.iter().map(|member| LedgerState::Member {
        key: member.address,
        mspId: member.name.clone(),
        publicKey: Default::default(),
    });
    let founding = LedgerState::constructorCall {
        parametersHash_: trust.parameters.hash().0.into(),
        members: members.collect(),
        policy: LedgerState::Policy {
            interval: 10,
            longestDelay: 2,
            heartbeat: 60,
            strategy: 0,
            faults: 0,
        },
        governance: LedgerState::Governance {
            threshold: trust.members.len() as u8 / 2 + 1,
            delay: 0,
        },
    };
    let call = Call { to: None, data: [code, &founding.abi_encode()].concat().into() };
    let mut sender = net.sandbox.sender(net.sandbox.members[0].key.clone());
    let receipt =
        confirm(&mut sender, &TransactionRequest::new(call, Purpose::Deploy), PATIENCE).await?;
    net.sandbox.trust.board = receipt.contract_address.context("no board")?;
    net.sandbox.trust.deployment = None;
    Ok(Hash(receipt.transaction_hash.0))
}
