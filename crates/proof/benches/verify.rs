//! The time to parse and verify a saved proof. `cargo bench -p porthole-proof --bench verify` measures
//! pure Rust, and with `--features prover` GMP and the hiding of a proof.

use std::hint::black_box;
use std::time::{Duration, Instant};

use porthole_proof::{Evidence, Hash};

const DIGEST: &str = include_str!("../../../fixtures/proofs/digest.txt");
const PRESENT: &str = include_str!("../../../fixtures/proofs/present-state.json");
const ABSENT: &str = include_str!("../../../fixtures/proofs/absent-state.json");
const HIDING: &str = include_str!("../../../fixtures/hiding/absent-state.json");

fn main() {
    let digest: Hash = DIGEST.parse().expect("a digest");
    let parse = |json| Evidence::from_json(json).expect("a saved proof");
    for (name, json) in
        [("presence", PRESENT), ("open absence", ABSENT), ("hiding absence", HIDING)]
    {
        report(&format!("verify {name}"), || {
            let proof = parse(json);
            assert!(proof.verify(&proof.query(), &digest).is_ok())
        });
    }
    #[cfg(feature = "prover")]
    if let Evidence::Open(proof) = parse(ABSENT) {
        report("hide an open proof", || Evidence::hiding(proof.clone()).expect("randomness"));
    }
}

/// Prints the best of many runs, which other work on the machine disturbs least.
fn report<T>(name: &str, run: impl Fn() -> T) {
    let time = |_| {
        let start = Instant::now();
        black_box(run());
        start.elapsed()
    };
    let best = (0..200).map(time).fold(Duration::MAX, Duration::min);
    println!("{:>7.2} ms  {name}", best.as_secs_f64() * 1e3);
}
