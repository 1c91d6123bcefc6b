//! A proof verifies as it was made, and in no other form.

use std::sync::LazyLock;

use porthole_accumulator::Prime;
use porthole_proof::{
    Address, Claim, Evidence, Hash, InvalidProof, MAX_PROOF_BYTES, Outcome, Proof, hex,
};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use crate::masking::Masks;
use crate::reference::{Facts, Reference};
use crate::{sample, vectors};

static VIEW: LazyLock<Reference> = LazyLock::new(|| sample::view(sample::fabric(4), 20));
static SCOPED: LazyLock<Reference> = LazyLock::new(|| sample::view(sample::scoped(4), 20));

/// Proofs of both claims for every kind of address, with a scope and without, and their digests.
static PROOFS: LazyLock<Vec<(Proof, Hash)>> = LazyLock::new(|| {
    let live = sample::live().map(|(_, address, _)| address);
    let addresses = live.into_iter().chain(sample::vacant().map(|(_, address)| address));
    let scoped = [7, 20].map(|number| (SCOPED.prove(&sample::account(number)), SCOPED.digest()));
    addresses.map(|address| (VIEW.prove(&address), VIEW.digest())).chain(scoped).collect()
});

fn accepts(json: &Value, digest: &Hash) -> bool {
    let json = json.to_string();
    Evidence::from_json(&json)
        .is_ok_and(|evidence| evidence.verify(&evidence.query(), digest).is_ok())
        || Proof::from_json(&json).is_ok_and(|proof| proof.verify(digest).is_ok())
}

/// Every document that differs from `json` in one place, at any depth.
fn mutations(json: &Value) -> Vec<Value> {
    let mut found = vec![Value::Null];
    match json {
        Value::Null => return Vec::new(),
        Value::Bool(flag) => found.push(json!(!flag)),
        Value::Number(number) => {
            let number = i128::from(number.as_u64().unwrap());
            found.extend([-1, 1, 1 << 32].map(|step| json!(number + step)));
        }
        Value::String(text) => {
            found.extend([json!(format!("{text}00")), json!(format!("00{text}"))]);
            let characters: Vec<_> = text.chars().collect();
            for index in [0, characters.len() / 2, characters.len().saturating_sub(1)] {
                let mut changed = characters.clone();
                if let Some(character) = changed.get_mut(index) {
                    *character = if *character == '1' { '2' } else { '1' };
                    found.extend([json!(String::from_iter(changed)), json!("")]);
                }
            }
        }
        Value::Array(items) => {
            for (index, item) in items.iter().enumerate() {
                let (before, after) = (&items[..index], &items[index + 1..]);
                let mut replacements = vec![vec![], vec![item.clone(), item.clone()]];
                replacements.extend(mutations(item).into_iter().map(|changed| vec![changed]));
                found.extend(replacements.iter().map(|new| json!([before, new, after].concat())));
            }
            for index in 1..items.len() {
                let mut swapped = items.clone();
                swapped.swap(index - 1, index);
                found.push(json!(swapped));
            }
        }
        Value::Object(fields) => {
            let with = |name: &str, value: Option<Value>| {
                let mut fields = fields.clone();
                match value {
                    Some(value) => fields.insert(name.to_owned(), value),
                    None => fields.remove(name),
                };
                Value::Object(fields)
            };
            found.push(with("note", Some(json!("unchecked"))));
            for (name, value) in fields {
                found.extend(mutations(value).into_iter().map(|changed| with(name, Some(changed))));
                // `"transactions": false` is the default: leaving it out says the same.
                if *value != json!(false) {
                    found.push(with(name, None));
                }
            }
        }
    }
    found
}

#[test]
fn no_proof_survives_a_change_to_any_field() {
    for (proof, digest) in &*PROOFS {
        let hidden = || Masks::seeded(&proof.address, 0).hide(proof, digest);
        for json in proof.claim.fact().is_none().then(hidden).into_iter().chain([json!(proof)]) {
            assert!(accepts(&json, digest));
            for changed in mutations(&json) {
                assert!(!accepts(&changed, digest), "accepted {changed:#}");
            }
        }
    }
}

#[test]
fn no_number_has_a_second_form() {
    let modulus = vectors::modulus();
    for (proof, digest) in &*PROOFS {
        let json = json!(proof);
        let fields: &[_] = match proof.claim {
            Claim::Present(_) => &["present/witness"],
            Claim::Absent(_) => &["absent/witness", "absent/addresses", "absent/coefficient"],
        };
        for pointer in fields.iter().map(|field| format!("/claim/{field}_hex")) {
            let number = hex::decode(json.pointer(&pointer).unwrap().as_str().unwrap()).unwrap();
            let prime = Prime::find(&proof.address.hash().0).0.to_bytes();
            let modulus: &[u8] = if number.len() == prime.len() { &prime } else { &modulus };
            let (zero, all_ones) = (vec![0; number.len()], vec![0xff; number.len()]);
            let (negated, wrapped) = (combine(modulus, -1, &number), combine(modulus, 1, &number));

            for other in [zero, all_ones, modulus.to_vec(), negated, wrapped] {
                let mut changed = json.clone();
                *changed.pointer_mut(&pointer).unwrap() = json!(hex::encode(other));
                assert!(!accepts(&changed, digest), "accepted {changed:#}");
            }
        }
    }
}

/// `left + sign * right` in big-endian bytes, with one more if it carries.
fn combine(left: &[u8], sign: i16, right: &[u8]) -> Vec<u8> {
    let (mut sum, mut carry) = (left.to_vec(), 0);
    for (digit, other) in sum.iter_mut().zip(right).rev() {
        carry += i16::from(*digit) + sign * i16::from(*other);
        (*digit, carry) = (carry as u8, carry >> 8);
    }
    if carry == 1 { [&[1], &sum[..]].concat() } else { sum }
}

#[test]
fn a_live_key_cannot_be_shown_absent_with_another_counter() {
    let address = sample::account(3);
    let (_, true_counter) = Prime::find(&address.hash().0);
    let (_, bucket) = VIEW.descend(&address);
    for counter in (0..20).filter(|counter| *counter != true_counter) {
        let claim = bucket.absence(&Prime::from_counter(&address.hash().0, counter));
        let forged = Proof { claim, ..VIEW.prove(&address) };
        assert!(matches!(forged.verify(&VIEW.digest()), Err(InvalidProof::Witness)));
    }
}

#[test]
fn a_live_key_cannot_be_shown_absent_from_another_bucket() {
    let address = sample::account(3);
    let (prime, _) = Prime::find(&address.hash().0);
    let (own_path, _) = VIEW.descend(&address);
    let elsewhere = VIEW.facts.keys().map(|other| VIEW.descend(other));
    let elsewhere: Vec<_> = elsewhere.filter(|(path, _)| *path != own_path).collect();
    assert!(!elsewhere.is_empty());

    for (path, bucket) in elsewhere {
        let forged = Proof { claim: bucket.absence(&prime), path, ..VIEW.prove(&address) };
        assert!(matches!(forged.verify(&VIEW.digest()), Err(InvalidProof::Digest { .. })));
    }
}

#[test]
fn a_key_out_of_scope_is_never_absent() {
    for address in [Address::state("bank", "loan-1"), Address::Transaction { id: "any".into() }] {
        let mut proof = SCOPED.prove(&address);
        assert!(matches!(proof.verify(&SCOPED.digest()), Err(InvalidProof::OutOfScope)));

        proof.parameters = proof.parameters.with_scope(Vec::new()).with_transactions(true);
        assert!(matches!(proof.verify(&SCOPED.digest()), Err(InvalidProof::Digest { .. })));
    }
}

#[test]
fn a_proof_holds_only_for_its_own_view() {
    let address = sample::account(3);
    let changed = |change: fn(&mut Facts)| {
        let mut facts = VIEW.facts.clone();
        change(&mut facts);
        Reference::new(VIEW.parameters.clone(), VIEW.height, VIEW.block_hash, facts)
    };
    let views = [
        changed(|_| {}),
        changed(|facts| facts.get_mut(&sample::account(3)).unwrap().value.push(b'0')),
        changed(|facts| facts.get_mut(&sample::account(3)).unwrap().block += 1),
        changed(|facts| drop(facts.remove(&sample::account(3)))),
        Reference::new(sample::fabric(4), VIEW.height + 1, VIEW.block_hash, VIEW.facts.clone()),
        Reference::new(sample::fabric(5), VIEW.height, VIEW.block_hash, VIEW.facts.clone()),
    ];
    for (made_for, source) in views.iter().enumerate() {
        let proof = source.prove(&address);
        for (index, view) in views.iter().enumerate() {
            assert_eq!(proof.verify(&view.digest()).is_ok(), index == made_for);
            // Nor does the claim pass in a proof that is otherwise the other view's.
            let own = view.prove(&address);
            let grafted = Proof { claim: proof.claim.clone(), ..own.clone() };
            assert_eq!(grafted.verify(&view.digest()).is_ok(), grafted == own);
        }
    }
}

#[test]
fn a_path_may_not_outrun_the_address() {
    let (proof, digest) = &PROOFS[0];
    let with_path = |length| Proof { path: vec![Hash::default(); length], ..proof.clone() };
    assert!(matches!(with_path(256).verify(digest), Err(InvalidProof::Digest { .. })));
    assert!(matches!(with_path(257).verify(digest), Err(InvalidProof::PathTooLong)));
}

#[test]
fn unreadable_proofs_are_refused_with_the_cause() {
    let json = json!(PROOFS[0].0).to_string();
    let twice = json.replacen('{', r#"{"height": 1,"#, 1);
    for text in ["", "null", &json[..json.len() - 1], &twice, &"[".repeat(100_000)] {
        assert!(matches!(Proof::from_json(text), Err(InvalidProof::Malformed(_))));
    }
    assert!(matches!(Proof::from_json(r#"{"format": 2}"#), Err(InvalidProof::Format(2))));
    let huge = " ".repeat(MAX_PROOF_BYTES) + &json;
    assert!(matches!(Proof::from_json(&huge), Err(InvalidProof::TooLarge)));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_proof_holds_only_for_its_own_key(own in 0..40_u32, other in 0..40_u32) {
        let mut proof = VIEW.prove(&sample::account(own));
        let expected = VIEW.facts.get(&proof.address).map_or(Outcome::Absent, Outcome::Present);
        prop_assert_eq!(proof.verify(&VIEW.digest())?, expected);

        proof.address = sample::account(other);
        prop_assert_eq!(proof.verify(&VIEW.digest()).is_ok(), own == other);
    }

    #[test]
    fn no_flipped_bit_changes_what_a_proof_says(
        (proof, digest) in select(&PROOFS[..]),
        position: prop::sample::Index,
        bit in 0..7_u8,
    ) {
        let mut text = json!(proof).to_string().into_bytes();
        *position.get_mut(&mut text) ^= 1_u8 << bit;
        if let Ok(changed) = Proof::from_json(&String::from_utf8_lossy(&text)) {
            prop_assert_eq!(changed.verify(&digest).is_ok(), changed == proof);
        }
    }
}
