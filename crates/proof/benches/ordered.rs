//! Sizes of ordered proofs at a million keys, and the time to make and check them on one core, from a
//! tree in memory. Run it with `cargo bench -p porthole-proof --features prover --bench ordered`.
#![allow(clippy::unwrap_used, reason = "a benchmark fails by panicking")]

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/it/ordered/model.rs"]
mod model;
#[path = "../tests/it/ordered/stored.rs"]
mod stored;

use std::time::{Duration, Instant};

use model::{Model, SECRET};
use porthole_proof::{
    Address, Evidence, Fact, Hash, LedgerId, LedgerKind, Listing, Parameters, Query, Secret,
    StateRange,
};

const KEYS: usize = 1_000_000;
const VALUE_BYTES: usize = 100;
const SAMPLES: usize = 10_000;

fn main() {
    run("numbered", |number| format!("trade-{number:07}"));
    run("random", |number| format!("{:.16}", Hash::of(number.to_be_bytes())));
}

fn run(name: &str, key: fn(usize) -> String) {
    println!("{KEYS} {name} keys such as {}, with values of {VALUE_BYTES} bytes", key(1));
    let ledger = LedgerId { kind: LedgerKind::JsonLines, genesis_hash: Hash::default() };
    let parameters = Parameters::ordered(ledger, Secret::from_bytes(SECRET).hash());
    let fact = Fact { value: vec![7; VALUE_BYTES], block: 1, tx: 0, tx_id: String::new() };
    let facts = (0..KEYS).map(|number| (Address::state("trade", key(number)), fact.clone()));
    let model = Model::new(parameters, facts.collect());

    let sample = || (0..SAMPLES).map(|number| key(number * 97));
    look_up("presence", &model, sample(), VALUE_BYTES);
    look_up("absence", &model, sample().map(|key| key + "x"), 0);
    list(&model);
}

/// The time to prove and to write JSON, the time to read and to verify it, and what that gives.
fn exchange<T>(
    model: &Model,
    query: &Query,
    verify: impl FnOnce(&Evidence) -> T,
) -> ([Duration; 2], T) {
    let start = Instant::now();
    let json = serde_json::to_string(&model.prove(query).unwrap()).unwrap();
    let proving = start.elapsed();
    let verified = verify(&Evidence::from_json(&json).unwrap());
    ([proving, start.elapsed() - proving], verified)
}

fn look_up(name: &str, model: &Model, keys: impl Iterator<Item = String>, value_bytes: usize) {
    let (digest, mut sizes, mut times) = (model.digest(), Vec::new(), Vec::new());
    for query in keys.map(|key| Query::from(Address::state("trade", key))) {
        let (time, rows) = exchange(model, &query, |proof| proof.verify(&query, &digest).unwrap());
        assert_eq!(rows.len(), value_bytes.min(1));
        sizes.push(model.prove(&query).unwrap().tree().len() - value_bytes);
        times.push(time);
    }
    let (mean, most) = (sizes.iter().sum::<usize>() / SAMPLES, sizes.iter().max().unwrap());
    let [prove, verify] = seconds(&times).map(|total| total * 1e6 / SAMPLES as f64);
    println!("  {name}: {mean} bytes of tree without the value, and at most {most}");
    println!("  {name}: {prove:.0} µs to prove, {verify:.0} µs to verify");
}

fn list(model: &Model) {
    let mut listing = Listing::new(StateRange::prefix("trade", ""), model.digest());
    let (mut rows, mut times) = (0, Vec::new());
    while let Some(query) = listing.next_query() {
        let (time, count) = exchange(model, &query, |page| listing.accept(page).unwrap().len());
        rows += count;
        times.push(time);
    }
    assert_eq!(rows, KEYS);
    let [prove, verify] = seconds(&times).map(|total| KEYS as f64 / total);
    println!("  listing: {prove:.0} rows a second proven, {verify:.0} verified");
}

fn seconds(times: &[[Duration; 2]]) -> [f64; 2] {
    [0, 1].map(|step| times.iter().map(|time| time[step].as_secs_f64()).sum())
}
