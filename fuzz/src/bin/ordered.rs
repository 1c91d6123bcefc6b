//! The ordered verifier, against a prover that holds the true tree and the secret. The input chooses
//! a ledger, a query and what is shown of each leaf. Whatever is accepted must be the true answer.

#![no_main]

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../../crates/proof/tests/it/ordered/model.rs"]
mod model;

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use model::{Model, SECRET, Show};
use porthole_fuzz::check_message;
use porthole_proof::{
    Address, Evidence, Fact, Hash, InvalidProof, LedgerId, LedgerKind, Listing, Parameters, Query,
    Secret, StateRange,
};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // Running out of input just ends the case.
    let _ = run(&mut Unstructured::new(input));
});

fn run(input: &mut Unstructured<'_>) -> Result<()> {
    let ledger = LedgerId { kind: LedgerKind::JsonLines, genesis_hash: Hash::default() };
    let parameters = Parameters::ordered(ledger, Secret::from_bytes(SECRET).hash());
    let fact = |tx| Fact { value: vec![1], block: 1, tx, tx_id: String::new() };
    let facts = (0..input.int_in_range(0..=8)?).map(|tx| Ok((address(input)?, fact(tx))));
    let model = Model::new(parameters, facts.collect::<Result<_>>()?);

    let query: Query = match input.int_in_range(0..=3)? {
        0 => address(input)?.into(),
        1 => vec![address(input)?, address(input)?].into(),
        2 => range(input)?.into(),
        _ => return list(&model, range(input)?, input),
    };
    let evidence = forge(&model, &query, input)?;
    if let (Evidence::Ordered(proof), [address]) = (&evidence, query.addresses()) {
        proof.flatten(address);
    }
    match evidence.verify(&query, &model.digest()) {
        Ok(rows) => assert_eq!(rows, model.answer(&query)),
        Err(refusal) => check_refusal(refusal),
    }
    Ok(())
}

fn list(model: &Model, range: StateRange, input: &mut Unstructured<'_>) -> Result<()> {
    let expected = model.answer(&range.clone().into());
    let (mut listing, mut rows) = (Listing::new(range, model.digest()), Vec::new());
    for _ in 0..12 {
        let Some(query) = listing.next_query() else { break };
        match listing.accept(&forge(model, &query, input)?) {
            Ok(page) => rows.extend(page),
            Err(refusal) => check_refusal(refusal),
        }
        assert!(if listing.is_complete() { expected == rows } else { expected.starts_with(&rows) });
    }
    Ok(())
}

fn check_refusal(refusal: InvalidProof) {
    assert!(!matches!(refusal, InvalidProof::OtherQuery | InvalidProof::OtherPage), "{refusal}");
    check_message(refusal);
}

/// A tree with the true root, in which a few bytes may then be replaced.
fn forge(model: &Model, query: &Query, input: &mut Unstructured<'_>) -> Result<Evidence> {
    let mut showing = model::Showing::new();
    for (position, leaf) in model.leaves.iter().enumerate() {
        match usize::from(input.arbitrary::<u8>()?) {
            0..64 => showing.insert(position, Show::Row),
            64..96 => None,
            shown => showing.insert(position, Show::Edge((shown - 95).min(leaf.path.len()))),
        };
    }
    let mut tree = model.prune(&showing);
    if input.arbitrary()? {
        let start = input.choose_index(tree.len())?;
        let end = input.int_in_range(start..=tree.len())?;
        tree.splice(start..end, input.arbitrary::<Vec<u8>>()?);
    }
    Ok(model.evidence(query, &tree))
}

fn range(input: &mut Unstructured<'_>) -> Result<StateRange> {
    let (namespace, from) = (namespace(input)?.into(), key(input)?);
    let to = if input.arbitrary()? { Some(key(input)?) } else { None };
    Ok(StateRange { namespace, from, to })
}

fn address(input: &mut Unstructured<'_>) -> Result<Address> {
    Ok(Address::state(namespace(input)?, key(input)?))
}

fn namespace(input: &mut Unstructured<'_>) -> Result<&'static str> {
    input.choose(&["n", "n", "n", "n\0"]).copied()
}

/// Some keys are near the 128 bytes beyond which addresses are hashed.
fn key(input: &mut Unstructured<'_>) -> Result<Vec<u8>> {
    let mut key = vec![0xff; *input.choose(&[0, 0, 0, 123])?];
    for _ in 0..input.int_in_range(0..=4)? {
        key.push(*input.choose(&[0, 1, 2, 0xfe, 0xff])?);
    }
    Ok(key)
}
