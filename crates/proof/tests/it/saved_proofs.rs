//! Proofs saved by the first release, which every later one must accept.

use std::fs;

use porthole_proof::{Address, Hash, Outcome, Proof};

use crate::{fixtures, sample};

/// Each file's name, its address, and what it proves.
fn for_each_saved(mut check: impl FnMut(&str, &Address, Outcome<'_>)) {
    for (name, address, fact) in sample::live() {
        check(&format!("proofs/present-{name}.json"), &address, Outcome::Present(&fact));
    }
    for (name, address) in sample::vacant() {
        check(&format!("proofs/absent-{name}.json"), &address, Outcome::Absent);
    }
}

#[test]
fn saved_proofs_are_still_written_the_same_and_still_verify() {
    let read = |name: &str| fs::read_to_string(fixtures::path(name)).unwrap();
    let digest: Hash = read("proofs/digest.txt").parse().unwrap();
    let view = sample::view(sample::fabric(8), 100);

    for_each_saved(|name, address, outcome| {
        fixtures::assert_holds(name, &view.prove(address));
        let proof = Proof::from_json(&read(name)).unwrap();
        assert_eq!((&proof.address, proof.verify(&digest).unwrap()), (address, outcome), "{name}");
    });
}
