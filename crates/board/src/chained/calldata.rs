//! A proof as the Solidity library `LedgerFacts` takes it.

use alloy_primitives::B256;
use alloy_sol_types::{SolValue, sol};
use porthole_proof::ordered::{FlatEdge, FlatProof, Step};
use porthole_proof::{Claim, Evidence, Hash, KeyRange, Parameters, Proof};

use self::ExampleConsumer as abi;

// A library's structs reach an ABI only through a contract that uses them.
sol!(ExampleConsumer, "artifacts/ExampleConsumer.json");

/// `abi.encode` of the `PresenceProof`, `OrderedPresenceProof` or `OrderedAbsenceProof` for evidence
/// about one address, under the view at `view_index`.
///
/// `None` for what no contract checks: several addresses, a range, absence under the RSA scheme, and
/// ordered evidence that has no [flat form](porthole_proof::ordered::OrderedProof::flatten).
pub fn evidence_calldata(evidence: &Evidence, view_index: u32) -> Option<Vec<u8>> {
    let Evidence::Ordered(proof) = evidence else {
        return presence_calldata(evidence.as_proof()?, view_index);
    };
    let query = evidence.query();
    let [address] = query.addresses() else { return None };
    let block_hash = word(&evidence.block_hash());
    let parameters = ordered_parameters(evidence.parameters())?;
    Some(match proof.flatten(address)? {
        FlatProof::Present { fact, salt, link, steps } => abi::OrderedPresenceProof {
            viewIndex: view_index,
            blockHash: block_hash,
            parameters,
            value: fact.value.into(),
            blockNumber: fact.block,
            txIndex: fact.tx,
            salt: word(&salt),
            link: word(&link),
            branch: branch(&steps),
        }
        .abi_encode(),
        FlatProof::Absent { below, above, steps } => abi::OrderedAbsenceProof {
            viewIndex: view_index,
            blockHash: block_hash,
            parameters,
            below: edge(below),
            above: edge(above),
            branch: branch(&steps),
        }
        .abi_encode(),
    })
}

/// `abi.encode` of a `PresenceProof` under the view at `view_index`, or `None` for absence.
pub fn presence_calldata(proof: &Proof, view_index: u32) -> Option<Vec<u8>> {
    let Claim::Present(presence) = &proof.claim else { return None };
    let encoded = abi::PresenceProof {
        viewIndex: view_index,
        blockHash: word(&proof.block_hash),
        value: presence.fact.value.clone().into(),
        blockNumber: presence.fact.block,
        txIndex: presence.fact.tx,
        txId: presence.fact.tx_id.clone(),
        counter: presence.counter,
        witness: presence.witness.into(),
        addressesHash: word(&presence.addresses_hash),
        path: proof.path.iter().map(word).collect(),
    };
    Some(encoded.abi_encode())
}

fn ordered_parameters(parameters: &Parameters) -> Option<abi::OrderedParameters> {
    let range = |range: &KeyRange| abi::ScopeRange {
        namespace: range.namespace.clone(),
        keyPrefix: range.key_prefix.clone().into(),
    };
    Some(abi::OrderedParameters {
        ledger: parameters.ledger().kind.to_string(),
        genesisHash: word(&parameters.ledger().genesis_hash),
        secretHash: word(&parameters.secret_hash()?),
        transactions: parameters.transactions(),
        scope: parameters.scope().iter().map(range).collect(),
    })
}

fn branch(steps: &[Step]) -> abi::Branch {
    abi::Branch {
        siblings: steps.iter().map(|step| word(&step.sibling)).collect(),
        turns: steps.iter().map(|step| u8::from(step.goes_right)).collect(),
    }
}

fn edge(edge: FlatEdge) -> abi::Edge {
    abi::Edge {
        shown: edge.shown.into(),
        link: word(&edge.link),
        fact: word(&edge.fact),
        siblings: edge.siblings.iter().map(word).collect(),
    }
}

fn word(hash: &Hash) -> B256 {
    hash.0.into()
}
