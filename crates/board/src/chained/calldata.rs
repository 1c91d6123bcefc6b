//! A proof as the Solidity library `LedgerFacts` takes it.

use alloy_sol_types::{SolValue, sol};
use porthole_proof::{Claim, Proof};

// A library's structs reach an ABI only through a contract that uses them.
sol!(ExampleConsumer, "artifacts/ExampleConsumer.json");

/// `abi.encode` of a `PresenceProof` under the view at `view_index`, or `None` for absence.
pub fn presence_calldata(proof: &Proof, view_index: u32) -> Option<Vec<u8>> {
    let Claim::Present(presence) = &proof.claim else { return None };
    let encoded = ExampleConsumer::PresenceProof {
        viewIndex: view_index,
        blockHash: proof.block_hash.0.into(),
        value: presence.fact.value.clone().into(),
        blockNumber: presence.fact.block,
        txIndex: presence.fact.tx,
        txId: presence.fact.tx_id.clone(),
        counter: presence.counter,
        witness: presence.witness.into(),
        addressesHash: presence.addresses_hash.0.into(),
        path: proof.path.iter().map(|hash| hash.0.into()).collect(),
    };
    Some(encoded.abi_encode())
}
