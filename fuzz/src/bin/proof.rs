//! A proof of any format, from an agent or a file.

#![no_main]

use porthole_fuzz::check_message;
use porthole_proof::{Evidence, Hash, Proof};

libfuzzer_sys::fuzz_target!(|json: &str| {
    let released = Proof::from_json(json).map_err(check_message).ok();
    let evidence = Evidence::from_json(json).map_err(check_message).ok();
    // `Proof` leaves a wrong `format` for `verify` to refuse.
    let released = released.filter(|proof| proof.format == Proof::FORMAT);
    assert_eq!(evidence.as_ref().and_then(Evidence::as_proof), released.as_ref());

    if let Some(evidence) = evidence {
        // The digest is compared last, so a wrong one still runs all the arithmetic.
        let refusal = evidence.verify(&evidence.query(), &Hash::default());
        check_message(refusal.expect_err("a proof of the zero digest"));
        let written = serde_json::to_string(&evidence).expect("JSON");
        assert_eq!(Evidence::from_json(&written).ok(), Some(evidence));
    }
});
