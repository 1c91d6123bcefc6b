//! What each kind of change does, spelt out.

use porthole_ledger::Change::{self, Configure, Delete, PutIfAbsent, Touch};
use porthole_proof::{Address, Fact, Parameters, Scheme};

use crate::ledgers::{
    self, both_schemes, chain, key, lifetime, member, policy, private, put, store_of,
};

/// What `address` holds after each block, as `value@block.tx` or `-`.
fn story(address: &Address, blocks: &[Vec<Change>]) -> String {
    let [rsa, ordered] = both_schemes().map(|parameters| story_under(&parameters, address, blocks));
    assert_eq!(rsa, ordered);
    rsa
}

fn story_under(parameters: &Parameters, address: &Address, blocks: &[Vec<Change>]) -> String {
    let store = store_of(parameters, &chain(blocks.to_vec()));
    let after = |height| match ledgers::facts(&store, height).remove(address) {
        Some(Fact { value, block, tx, tx_id }) => {
            let has_ids = parameters.scheme() == Scheme::Rsa2048Sha256;
            assert_eq!(tx_id, if has_ids { format!("tx-{block}-{tx}") } else { String::new() });
            format!("{}@{block}.{tx}", value.escape_ascii())
        }
        None => "-".to_owned(),
    };
    Vec::from_iter((1..=blocks.len() as u64).map(after)).join(" ")
}

#[test]
fn the_last_write_in_a_block_wins() {
    let blocks = [
        vec![put(key(1), "a"), put(key(1), "b")],
        vec![put(key(1), "c"), Delete(key(1))],
        vec![Delete(key(1)), put(key(1), "d")],
        vec![put(key(1), "d")],
    ];
    assert_eq!(story(&key(1), &blocks), "b@0.1 - d@2.1 d@3.0");
}

#[test]
fn a_touch_changes_only_the_version_of_a_live_fact() {
    let touch = || Touch(key(1));
    let blocks = [
        vec![touch()],
        vec![put(key(1), "a"), touch()],
        vec![touch()],
        vec![Delete(key(1)), touch()],
    ];
    assert_eq!(story(&key(1), &blocks), "- a@1.1 a@2.0 -");
}

#[test]
fn put_if_absent_keeps_the_first_value() {
    let offer = |value: &str| PutIfAbsent(key(1), value.into());
    assert_eq!(story(&key(1), &[vec![offer("a"), offer("b")], vec![offer("c")]]), "a@0.0 a@0.0");
}

#[test]
fn a_configuration_replaces_members_and_policies_only() {
    let fact = |address: Address, value: &str| (address, value.into());
    let blocks = [
        vec![Configure(vec![fact(member("A"), "a"), fact(policy("P"), "any")]), put(key(1), "k")],
        vec![Configure(vec![fact(member("A"), "a"), fact(policy("P"), "all")])],
        vec![Configure(vec![fact(member("B"), "b")])],
    ];
    // A snapshot could not tell when an unchanged member was first configured.
    let unchanged =
        both_schemes().map(|parameters| story_under(&parameters, &member("A"), &blocks));
    assert_eq!(unchanged, ["a@0.0 a@0.0 -", "a@0.0 a@1.0 -"]);
    assert_eq!(story(&member("B"), &blocks), "- - b@2.0");
    assert_eq!(story(&policy("P"), &blocks), "any@0.0 all@1.0 -");
    assert_eq!(story(&key(1), &blocks), "k@0.1 k@0.1 k@0.1");
}

/// Writes a secret in block 0 under a lifetime, and makes one more change in block 2.
fn secret_story(blocks_to_live: u64, in_block_2: Change) -> String {
    let first = vec![lifetime("x", blocks_to_live), put(private("x", 1), "s")];
    story(&private("x", 1), &[first, vec![], vec![in_block_2], vec![], vec![]])
}

#[test]
fn a_private_fact_expires_after_its_lifetime() {
    assert_eq!(secret_story(1, Touch(key(1))), "s@0.1 s@0.1 - - -");
    assert_eq!(secret_story(3, Touch(key(1))), "s@0.1 s@0.1 s@0.1 s@0.1 -");
    for for_ever in [0, u64::MAX] {
        assert_eq!(secret_story(for_ever, Touch(key(1))), ["s@0.1"; 5].join(" "));
    }
}

#[test]
fn a_write_or_a_touch_restarts_the_count_even_in_the_last_block() {
    assert_eq!(secret_story(1, Touch(private("x", 1))), "s@0.1 s@0.1 s@2.0 s@2.0 -");
    assert_eq!(secret_story(1, put(private("x", 1), "t")), "s@0.1 s@0.1 t@2.0 t@2.0 -");
}

#[test]
fn a_lifetime_binds_only_its_own_collection() {
    let blocks = [vec![lifetime("x", 1), put(private("y", 1), "s")], vec![], vec![]];
    assert_eq!(story(&private("y", 1), &blocks), "s@0.1 s@0.1 s@0.1");
}
