//! B, the baseline that speeds are compared with. Other crates' benchmarks include it with `#[path]`.

use std::hint::black_box;
use std::time::Instant;

use porthole_accumulator::{Accumulator, Prime};
use porthole_proof::Hash;
use rug::Integer;
use rug::integer::{IsPrime, Order};

/// The time of one of B's writes: the paper's hash to a prime and exponentiation, on plain GMP.
pub(crate) fn seconds_a_write() -> f64 {
    const WRITES: u32 = 2000;
    // Up to this many rounds, GMP runs Baillie-PSW and nothing more.
    const ROUNDS: u32 = 24;

    let vectors: serde_json::Value =
        serde_json::from_str(include_str!("../../../../fixtures/vectors.json")).expect("JSON");
    let digits = vectors["modulus"].as_str().and_then(|hex| hex.strip_prefix("0x"));
    let modulus = Integer::from_str_radix(digits.expect("a modulus"), 16).expect("hex");
    let base = Integer::from_digits(&Accumulator::empty().to_bytes(), Order::Msf);

    let write = |accumulator: Integer, number: u32| {
        let element = Hash::of(number.to_be_bytes());
        let prime = (0..=u32::MAX)
            .map(|counter| Prime::from_counter(&element.0, counter).to_bytes())
            .map(|bytes| Integer::from_digits(&bytes, Order::Msf))
            .find(|candidate| candidate.is_probably_prime(ROUNDS) != IsPrime::No);
        accumulator.pow_mod(&prime.expect("a prime"), &modulus).expect("a positive exponent")
    };
    let started = Instant::now();
    black_box((0..WRITES).fold(base, write));
    started.elapsed().as_secs_f64() / f64::from(WRITES)
}
