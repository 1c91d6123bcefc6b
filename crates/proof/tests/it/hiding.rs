//! Holds `fixtures/hiding/` true: hiding proofs of absence that must verify, and that must not.

use std::sync::LazyLock;

use num_bigint::BigUint;
use porthole_accumulator::{Accumulator, HidingWitness, Prime};
use porthole_proof::{Address, Evidence, Hash, InvalidProof, Proof, hex};
use serde_json::{Value, json};

use crate::masking::{Masks, N, absence, field, int, padded, prime_of};
use crate::reference::{Facts, Reference};
use crate::{fixtures, sample};

const Z: &str = "masked_coefficient_hex";
const Y: &str = "masked_witness_hex";

/// The view of the saved proofs.
static VIEW: LazyLock<Reference> = LazyLock::new(|| sample::view(sample::fabric(8), 100));

fn vacant() -> Address {
    sample::vacant()[0].1.clone()
}

fn hide(view: &Reference, address: &Address, seed: u32) -> Value {
    Masks::seeded(address, seed).hide(&view.prove(address), &view.digest())
}

fn check(proof: &Value, digest: &Hash) -> Result<(), InvalidProof> {
    let evidence = Evidence::from_json(&proof.to_string())?;
    evidence.verify(&evidence.query(), digest).map(|rows| assert_eq!(rows, []))
}

fn valid(name: &str, view: &Reference, address: &Address, masks: Masks) -> Value {
    let (open, digest) = (view.prove(address), view.digest());
    let proof = masks.hide(&open, &digest);
    check(&proof, &digest).expect(name);
    json!({
        "name": name,
        "digest": digest,
        "proof": proof,
        "p": hex::encode(padded(&masks.p, 32)),
        "a": hex::encode(absence(&open).coefficient),
        "d": hex::encode(absence(&open).witness),
        "r": hex::encode(padded(&masks.r, 32)),
        "s": hex::encode(padded(&masks.s, 256)),
        "t": hex::encode(padded(&masks.commitment(&open), 256)),
    })
}

fn invalid(name: &str, proof: Value, digest: Hash, cause: &str) -> Value {
    let message = check(&proof, &digest).expect_err(name).to_string();
    assert!(message.contains(cause), "{name}: {message}");
    json!({ "name": name, "digest": digest, "proof": proof })
}

fn with(mut proof: Value, name: &str, number: BigUint) -> Value {
    let written = &mut proof["claim"]["absent"][name];
    *written = json!(hex::encode(padded(&number, written.as_str().unwrap().len() / 2)));
    proof
}

fn honest_proofs() -> Vec<Value> {
    let at = &vacant();
    let empty = Reference::new(sample::json_lines(32), 1, Hash::of("first line"), Facts::new());
    let (scoped, account) = (sample::view(sample::scoped(4), 20), &sample::account(20));
    let least = Masks { p: prime_of(at), r: BigUint::ZERO, s: int([1]) };
    let most = Masks { p: prime_of(at), r: prime_of(at) - 1u32, s: &*N - 1u32 };
    vec![
        valid("typical", &VIEW, at, Masks::seeded(at, 0)),
        valid("empty ledger", &empty, at, Masks::seeded(at, 1)),
        valid("scoped", &scoped, account, Masks::seeded(account, 2)),
        valid("least masks", &VIEW, at, least),
        valid("greatest masks", &VIEW, at, most),
    ]
}

/// Each says the same as an honest proof, in another way.
fn second_encodings() -> Vec<Value> {
    let (p, proof) = (prime_of(&vacant()), hide(&VIEW, &vacant(), 0));
    let with_room = |name, added: &BigUint, bits| {
        let mut proofs = (0..100).map(|seed| hide(&VIEW, &vacant(), seed));
        let proof = proofs.find(|proof| (field(proof, name) + added).bits() <= bits).unwrap();
        with(proof.clone(), name, field(&proof, name) + added)
    };
    let shifted = with_room(Z, &p, 256);
    let y_times_a = field(&shifted, Y) * field(&shifted, "addresses_hex") % &*N;
    let edited = |pointer, value| {
        let mut proof = proof.clone();
        *proof.pointer_mut(pointer).unwrap() = value;
        proof
    };
    let array = json!(["trade", hex::encode("trade-0016")]);
    [
        ("z + p, with y times A", with(shifted, Y, y_times_a), "does not show"),
        ("y + N", with_room(Y, &N, 2048), "below the modulus"),
        ("N - y", with(proof.clone(), Y, &*N - field(&proof, Y)), "does not show"),
        ("y = 0", with(proof.clone(), Y, BigUint::ZERO), "above zero"),
        ("labelled format 1", edited("/format", json!(1)), "malformed"),
        ("another scheme", edited("/parameters/scheme", json!("rsa1024-sha1")), "`scheme`"),
        ("an array for an object", edited("/address/state", array), "malformed"),
    ]
    .map(|(name, proof, cause)| invalid(name, proof, VIEW.digest(), cause))
    .into()
}

/// Each claims what its maker had no witness for.
fn forgeries() -> Vec<Value> {
    let (live, digest) = (sample::account(3), VIEW.digest());
    let (own_path, own_bucket) = VIEW.descend(&live);
    let (prime, counter) = Prime::find(&live.hash().0);
    let masks = Masks::seeded(&live, 0);

    let decoy = Prime::from_counter(&live.hash().0, counter + 1);
    let for_decoy = Proof { claim: own_bucket.absence(&decoy), ..VIEW.prove(&live) };
    let decoy_masks = Masks { p: int(decoy.to_bytes()), ..masks.clone() };
    // With no challenge, any z and y give some t, and no witness is needed.
    let unchallenged = with(masks.hide(&for_decoy, &digest), "challenge_hex", BigUint::ZERO);

    let mut buckets = VIEW.facts.keys().map(|other| VIEW.descend(other));
    let (path, bucket) = buckets.find(|(path, _)| *path != own_path).unwrap();
    let elsewhere = Proof { claim: bucket.absence(&prime), path, ..VIEW.prove(&live) };
    let Err(InvalidProof::Digest { found: own_digest, .. }) = elsewhere.verify(&digest) else {
        panic!("the witness holds in the other bucket");
    };

    let next = Reference::new(sample::fabric(8), 481, VIEW.block_hash, VIEW.facts.clone());
    let mut relabelled = hide(&VIEW, &vacant(), 0);
    relabelled["height"] = json!(next.height);

    let (scoped, loan) = (sample::view(sample::scoped(4), 20), Address::state("bank", "loan-1"));
    let unproven = "does not show";
    vec![
        invalid(
            "a live key, by another counter",
            decoy_masks.hide(&for_decoy, &digest),
            digest,
            unproven,
        ),
        invalid("a live key, with c = 0", unchallenged, digest, unproven),
        invalid(
            "a live key, in another bucket",
            masks.hide(&elsewhere, &own_digest),
            digest,
            "leads to",
        ),
        invalid("made for another view", relabelled, next.digest(), unproven),
        invalid("out of scope", hide(&scoped, &loan, 0), scoped.digest(), "outside the committed"),
    ]
}

/// Each meets the trusted digest's challenge, so only the climb to that digest can refuse it.
fn misplaced() -> Vec<Value> {
    let (live, digest) = (sample::account(3), VIEW.digest());
    let masks = Masks::seeded(&live, 0);
    let empty = Reference::new(sample::fabric(8), 1, VIEW.block_hash, Facts::new());
    let in_empty = Proof { claim: empty.prove(&live).claim, ..VIEW.prove(&live) };
    let mut wrong_path = hide(&VIEW, &vacant(), 0);
    wrong_path["path"][0] = json!(Hash::default());
    let mut wrong_height = hide(&VIEW, &vacant(), 0);
    wrong_height["height"] = json!(VIEW.height + 1);
    [
        ("a live key, with A = g and a = d = 1", masks.hide(&in_empty, &digest), live),
        ("a wrong path", wrong_path, vacant()),
        ("a wrong height", wrong_height, vacant()),
    ]
    .map(|(name, proof, address)| {
        assert!(meets_challenge(&proof, &address, &digest), "{name}");
        // Porthole takes the challenge for the digest that the proof leads to.
        invalid(name, proof, digest, "does not show")
    })
    .into()
}

fn meets_challenge(proof: &Value, address: &Address, digest: &Hash) -> bool {
    fn bytes<const LENGTH: usize>(proof: &Value, name: &str) -> [u8; LENGTH] {
        padded(&field(proof, name), LENGTH).try_into().unwrap()
    }
    let (c, z, y) = (bytes(proof, "challenge_hex"), bytes(proof, Z), bytes::<256>(proof, Y));
    let addresses = Accumulator::from_bytes(&bytes::<256>(proof, "addresses_hex")).unwrap();
    HidingWitness::from_parts(&c, &z, &y).unwrap().verify(&addresses, &address.hash().0, &digest.0)
}

/// Each would verify, if its reader were lenient.
fn wrong_shapes() -> Vec<Value> {
    let proof = hide(&VIEW, &vacant(), 0);
    let with_field = |object, name: &str, value| {
        let mut proof = proof.clone();
        proof.pointer_mut(object).unwrap()[name] = value;
        proof
    };
    let claim = "/claim/absent";
    let longer = json!(hex::encode(padded(&field(&proof, Z), 33)));
    let mut proofs = (0..).map(|seed| hide(&VIEW, &vacant(), seed));
    let mut shorter = proofs.find(|proof| field(proof, Z).bits() <= 248).unwrap();
    shorter["claim"]["absent"][Z] = json!(hex::encode(padded(&field(&shorter, Z), 31)));
    [
        ("labelled format 3", with_field("", "format", json!(3)), "has format 3"),
        ("an unknown field", with_field("", "note", json!("")), "unknown field"),
        ("an unknown field in the claim", with_field(claim, "note", json!("")), "unknown field"),
        ("z in 33 bytes", with_field(claim, Z, longer), "expected 64 hex digits"),
        ("z in 31 bytes", shorter, "expected 64 hex digits"),
    ]
    .map(|(name, proof, cause)| invalid(name, proof, VIEW.digest(), cause))
    .into()
}

/// These are kept as text, since a JSON parser would mend them in reading the vectors.
fn wrong_texts() -> Vec<Value> {
    let (honest, digest) = (hide(&VIEW, &vacant(), 0).to_string(), VIEW.digest());
    let height = format!(r#""height":{}"#, VIEW.height);
    [
        ("a repeated field", format!("{height},{height}"), "duplicate field"),
        ("a height with a decimal point", format!("{height}.0"), "floating point"),
    ]
    .map(|(name, written, cause)| {
        let text = honest.replace(&height, &written);
        let message = Evidence::from_json(&text).expect_err(name).to_string();
        assert!(message.contains(cause), "{name}: {message}");
        json!({ "name": name, "digest": digest, "proof": text })
    })
    .into()
}

#[test]
fn the_vectors_hold() {
    let invalid = [second_encodings(), forgeries(), misplaced(), wrong_shapes()].concat();
    let vectors =
        json!({ "valid": honest_proofs(), "invalid": invalid, "invalid_text": wrong_texts() });
    fixtures::assert_holds("hiding/vectors.json", &vectors);
}

#[test]
fn the_saved_proof_is_still_written_the_same_and_still_verifies() {
    let evidence = Evidence::from_json(&hide(&VIEW, &vacant(), 0).to_string()).unwrap();
    fixtures::assert_holds("hiding/absent-state.json", &evidence);

    let read = |name| std::fs::read_to_string(fixtures::path(name)).unwrap();
    let (json, digest) = (read("hiding/absent-state.json"), read("proofs/digest.txt"));
    let saved = Evidence::from_json(&json).unwrap();
    assert_eq!(saved.verify(&vacant().into(), &digest.parse().unwrap()).unwrap(), []);
    assert_eq!(saved.parameters(), &VIEW.parameters);
    assert_eq!((saved.height(), saved.block_hash()), (VIEW.height, VIEW.block_hash));
    assert_eq!(saved.as_proof(), None);
    assert!(matches!(Proof::from_json(&json), Err(InvalidProof::Format(2))));
}
