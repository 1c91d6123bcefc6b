//! Parameters as people write them, what they cover and what their hash binds.

use std::collections::BTreeSet;

use porthole_proof::{Address, Hash, Parameters};
use serde_json::{Value, json};

use crate::sample;

/// Parses the least that can be written, with some settings added or replaced.
fn parse(settings: Value) -> Result<Parameters, serde_json::Error> {
    let mut written = json!({
        "format": 1,
        "scheme": "rsa2048-sha256",
        "ledger": "jsonl",
        "genesis_hash": Hash::of("first line"),
        "bucket_capacity": 32,
    });
    written.as_object_mut().unwrap().extend(settings.as_object().unwrap().clone());
    serde_json::from_value(written)
}

#[test]
fn parameters_are_read_back_as_written() {
    for parameters in [sample::fabric(1), sample::json_lines(1024), sample::scoped(32)] {
        assert_eq!(serde_json::from_value::<Parameters>(json!(parameters)).unwrap(), parameters);
    }
}

#[test]
fn a_null_prefix_is_one_left_out() {
    let with_range = |range| parse(json!({ "scope": [range] })).unwrap();
    assert_eq!(
        with_range(json!({ "namespace": "trade", "key_prefix": "a", "key_prefix_hex": null })),
        with_range(json!({ "namespace": "trade", "key_prefix": null, "key_prefix_hex": "61" })),
    );
}

#[test]
fn spellings_of_the_same_parameters_are_equal() {
    let shouted = format!(" 0x{} ", Hash::of("first line").to_string().to_uppercase());
    for settings in [
        json!({}),
        json!({ "transactions": false, "scope": [] }),
        json!({ "ledger": " jsonl ", "scheme": "rsa2048-sha256 ", "genesis_hash": shouted }),
    ] {
        assert_eq!(parse(settings).unwrap(), sample::json_lines(32));
    }
    assert_eq!(
        parse(json!({ "scope": [{ "namespace": "bank", "key_prefix": "ab" }] })).unwrap(),
        parse(json!({ "scope": [{ "namespace": "bank", "key_prefix_hex": "6162" }] })).unwrap(),
    );
}

#[test]
fn bad_parameters_are_refused_with_the_cause() {
    for (settings, cause) in [
        (json!({ "format": 2 }), "format 2"),
        (json!({ "scheme": "rsa1024-sha1" }), "`scheme`"),
        (json!({ "ledger": "corda" }), "`ledger`"),
        (json!({ "ledger": "fabric:" }), "`ledger`"),
        (json!({ "genesis_hash": "abcd" }), "expected 64 hex digits"),
        (json!({ "bucket_capacity": 0 }), "from 1 to 1024"),
        (json!({ "bucket_capacity": 1025 }), "from 1 to 1024"),
        (json!({ "capacity": 8 }), "unknown field `capacity`"),
        (json!({ "scope": [{ "namespace": "a", "prefix": "b" }] }), "unknown field `prefix`"),
        (json!({ "scope": [{ "namespace": "a", "key_prefix_hex": "6" }] }), "`key_prefix_hex`"),
        (
            json!({ "scope": [{ "namespace": "a", "key_prefix": "b", "key_prefix_hex": "62" }] }),
            "not both",
        ),
    ] {
        let message = parse(settings).unwrap_err().to_string();
        assert!(message.contains(cause), "{message:?} lacks {cause:?}");
    }
}

#[test]
fn every_setting_changes_the_hash() {
    let variants = [
        json!({}),
        json!({ "ledger": "fabric:a" }),
        json!({ "ledger": "fabric:b" }),
        json!({ "genesis_hash": Hash::of("another") }),
        json!({ "bucket_capacity": 33 }),
        json!({ "transactions": true }),
        json!({ "scope": [{ "namespace": "" }] }),
        json!({ "scope": [{ "namespace": "ab" }] }),
        json!({ "scope": [{ "namespace": "a", "key_prefix": "b" }] }),
        json!({ "scope": [{ "namespace": "a" }, { "namespace": "b" }] }),
    ];
    let hashes = BTreeSet::from(variants.clone().map(|settings| parse(settings).unwrap().hash()));
    assert_eq!(hashes.len(), variants.len());
}

#[test]
fn a_scope_covers_its_ranges_and_the_configuration() {
    let parameters = sample::scoped(4);
    for (address, covered) in [
        (Address::state("trade", ""), true),
        (Address::state("bank", "acct-"), true),
        (Address::state("bank", "acct"), false),
        (Address::state("banks", "acct-1"), false),
        (Address::private("trade", "prices", "any"), true),
        (Address::private("bank", "prices", "acct-1"), false),
        (Address::Member { msp_id: "Org1MSP".into() }, true),
        (Address::Policy { path: "/Channel/Readers".into() }, true),
        (Address::Transaction { id: "any".into() }, false),
    ] {
        assert_eq!(parameters.covers(&address), covered, "{address}");
    }
}
