//! A proof from an agent or a file.

#![no_main]

use porthole_fuzz::check_message;
use porthole_proof::{Hash, Proof};

libfuzzer_sys::fuzz_target!(|json: &str| {
    match Proof::from_json(json) {
        Ok(proof) => {
            // The digest is compared last, so a wrong one still runs all the arithmetic.
            check_message(proof.verify(&Hash::default()).expect_err("a proof of the zero digest"));
            let written = serde_json::to_string(&proof).expect("JSON");
            assert_eq!(Proof::from_json(&written).ok(), Some(proof));
        }
        Err(error) => check_message(error),
    }
});
