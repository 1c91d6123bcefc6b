//! What a token learns of the keys outside its grant by asking for everything that it may.

use std::collections::BTreeSet;

use porthole_proof::{Address, Hash, KeyRange, Page, Query, StateRange};

use super::ledgers::{fact, holding, long, parameters};
use super::model::{Leaf, Model, SECRET, chain, encode, path, sha, start};

const GRANT: &str = "client-m/";
const OWN: [&str; 3] = ["client-m/1", "client-m/2", "client-m/\u{10ffff}"];

fn key(key: impl Into<Vec<u8>>) -> Address {
    Address::state("bank", key)
}

/// Every fact is the same, so a guess of a key is a guess of all that its leaf holds.
fn ledger(others: &[&str]) -> Model {
    let facts = OWN.iter().chain(others).map(|name| (key(*name), fact("1", 7, 0)));
    Model::new(parameters(), facts.collect())
}

/// The queries that the grant allows, of many that press on its ends from within and without.
fn allowed() -> Vec<Query> {
    let grant = KeyRange { namespace: "bank".into(), key_prefix: GRANT.into() };
    let tails = [&b""[..], b"\0", b"\x01", b"1", b"15", b"\xff", &[0; 200], &[0xff; 200]];
    let keys = ["client-m", GRANT, "client-m0"].map(str::as_bytes);
    let keys =
        Vec::from_iter(keys.iter().flat_map(|head| tails.map(|tail| [*head, tail].concat())));
    let mut queries = Vec::from_iter(keys.iter().map(|it| Query::from(key(&it[..]))));
    for (from, to) in keys.iter().flat_map(|from| keys.iter().map(move |to| (from, to))) {
        let range = StateRange::prefix("bank", "").between(from, Some(to));
        let cursors = keys.iter().map(|it| Some(start("bank", it))).chain([None]);
        let pages = cursors.map(|after| Page { range: range.clone(), after, limit: 2 });
        queries.extend(pages.map(Query::Page));
        queries.push(range.into());
    }
    queries.retain(|query| {
        query.check(&parameters()).is_ok()
            && query.addresses().iter().all(|address| grant.contains(address))
            && query.range().is_none_or(|range| range.widened().is_within([&grant]))
    });
    assert!(queries.len() > 100, "{}", queries.len());
    queries
}

/// All that some proofs hold.
#[derive(Default)]
struct Seen {
    /// The trees, without their hashes.
    plain: Vec<u8>,
    /// The addresses of rows, and the bytes of edges.
    names: BTreeSet<Vec<u8>>,
    hashes: BTreeSet<Hash>,
}

fn ask_everything(model: &Model) -> Seen {
    let mut seen = Seen::default();
    let number = |bytes: &[u8]| u32::from_be_bytes(bytes[..4].try_into().unwrap()) as usize;
    for query in allowed() {
        let proof = model.prove(&query).unwrap();
        let mut tree = proof.tree();
        while let [kind, rest @ ..] = tree {
            let (name, plain, hashes) = match kind {
                0 => (None, 0, 1),
                1 => (None, 0, 0),
                2 => {
                    let address = number(rest);
                    (Some(4..4 + address), 20 + address + number(&rest[4 + address..]), 2)
                }
                _ => (Some(1..1 + usize::from(rest[0])), 1 + usize::from(rest[0]), 2),
            };
            seen.names.extend(name.map(|name| rest[name].to_vec()));
            seen.plain.extend(&tree[..=plain]);
            seen.hashes.extend(rest[plain..].as_chunks().0[..hashes].iter().copied().map(Hash));
            tree = &rest[plain + 32 * hashes..];
        }
    }
    seen
}

#[test]
fn it_sees_two_neighbours_through_the_first_byte_that_leaves_its_prefix() {
    for (others, stated) in [
        (["alice", "client-acme/1", "client-zenith/1", "zoe"], ["client-a", "client-z"]),
        (
            ["client-l", "client-m.secret", "client-m0secret", "client-n"],
            ["client-m.", "client-m0"],
        ),
        (["a", "bob", "dora", "e"], ["b", "d"]),
    ] {
        let mut names = ask_everything(&ledger(&others)).names;
        names.retain(|name| !OWN.iter().any(|own| encode(&key(*own)).starts_with(name)));
        let stated = stated.map(|shown| start("bank", shown.as_bytes()));
        assert_eq!(names, BTreeSet::from(stated));
    }
}

#[test]
fn ledgers_that_differ_beyond_those_bytes_differ_only_in_hashes() {
    let [one, other] = [
        ["alice", "client-acme/1", "client-zenith/1", "zoe"],
        ["arthur", "client-apex", "client-zoo/77", "zack"],
    ]
    .map(|others| ask_everything(&ledger(&others)));
    assert!(one.plain == other.plain);
    assert_ne!(one.hashes, other.hashes);
}

#[test]
fn no_hash_confirms_a_right_guess_without_the_secret() {
    let others = ["alice", "client-acme/1", "client-zenith/1", "zoe"];
    let model = ledger(&others);
    let seen = ask_everything(&model).hashes;
    // The links of its own keys would match any guess that ends as they do.
    let own = OWN.map(|own| &model.leaves[model.position(&key(own))]);
    let own = own.iter().flat_map(|leaf| (0..=leaf.path.len()).map(|shown| leaf.link_after(shown)));
    let telling = &seen - &own.collect();
    // Each hash that was seen is tried as the secret, as the salt and as the last link.
    let confirms = |guess: &str, key_material: &Hash| {
        let leaf = Leaf::new(&key_material.0, encode(&key(guess)), Some(&fact("1", 7, 0)));
        let [address, value] = [&leaf.address, &leaf.value].map(Hash::of);
        let salted = sha(&[&[0], &key_material.0, &leaf.version, &address.0, &value.0]);
        let last_links = [sha(&[&[5], &key_material.0, &address.0]), *key_material, address];
        let links = last_links.into_iter().flat_map(|last| {
            (0..leaf.path.len()).map(|shown| chain(&leaf.path[shown..], last)).collect::<Vec<_>>()
        });
        links
            .chain([address, leaf.salt, leaf.fact, leaf.hash, salted])
            .any(|it| telling.contains(&it))
    };
    let public = [Hash::default(), parameters().secret_hash().unwrap(), model.digest()];
    for guess in others {
        assert!(!seen.iter().chain(&public).any(|known| confirms(guess, known)), "{guess}");
        assert!(confirms(guess, &Hash(SECRET)), "{guess}");
    }
    assert!(!confirms("client-apex", &Hash(SECRET)));
}

/// The one stated exception, and why a grant must not end beyond the ordered bytes.
#[test]
fn keys_that_share_128_bytes_show_the_start_of_each_others_hashes() {
    let other = long("/theirs");
    let (model, path) = (holding([other.clone()]), path(&encode(&other)));
    let shows_hash = |number: u32| {
        let proof = model.prove(&long(&format!("/mine/{number}")).into()).unwrap();
        proof.tree().windows(130).any(|bytes| bytes == &path[..130])
    };
    assert!((0..2000).any(shows_hash));
}
