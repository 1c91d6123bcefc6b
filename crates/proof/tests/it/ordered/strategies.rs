//! Random ledgers and queries, from so few bytes that they keep meeting the scheme's corners.

use porthole_proof::{Address, KeyRange, StateRange, composite_key};
use proptest::collection::{btree_set, vec};
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

pub(super) fn seeded(cases: u32) -> ProptestConfig {
    let config = ProptestConfig::with_cases(cases);
    ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..config }
}

pub(super) fn namespace() -> impl Strategy<Value = String> {
    prop_oneof![9 => Just("n"), 1 => select(&["", "n\0", "no"][..])].prop_map(String::from)
}

/// In the namespace `n`, 125 bytes of a key are ordered. Tails take the long heads across that.
pub(super) fn key() -> impl Strategy<Value = Vec<u8>> {
    let heads = vec![
        Vec::new(),
        Vec::new(),
        vec![b'k'; 123],
        vec![b'k'; 125],
        vec![0xff; 124],
        vec![1; 62],
        composite_key("owner", &["ann"]).unwrap(),
    ];
    let tail = vec(select(&[0, 1, 2, b'k', 0xff][..]), 0..4);
    (select(heads), tail).prop_map(|(head, tail)| [head, tail].concat())
}

pub(super) fn address() -> impl Strategy<Value = Address> {
    prop_oneof![
        16 => (namespace(), key()).prop_map(|(namespace, key)| Address::state(namespace, key)),
        1 => (namespace(), key()).prop_map(|(namespace, key)| Address::private(namespace, "c", key)),
        1 => namespace().prop_map(|msp_id| Address::Member { msp_id }),
        1 => namespace().prop_map(|path| Address::Policy { path }),
        1 => namespace().prop_map(|id| Address::Transaction { id }),
    ]
}

pub(super) fn addresses(most: usize) -> impl Strategy<Value = Vec<Address>> {
    btree_set(address(), 0..=most).prop_map(Vec::from_iter).prop_shuffle()
}

/// Never empty.
pub(super) fn range() -> impl Strategy<Value = StateRange> {
    let between =
        (namespace(), key(), option::of(key())).prop_map(|(namespace, from, to)| match to {
            Some(to) if to < from => StateRange { namespace, from: to, to: Some(from) },
            to => StateRange { namespace, to: to.filter(|to| *to != from), from },
        });
    prop_oneof![between, (namespace(), key()).prop_map(|(name, key)| StateRange::prefix(name, key))]
}

pub(super) fn prefixes() -> impl Strategy<Value = Vec<KeyRange>> {
    let prefix = |(namespace, key_prefix)| KeyRange { namespace, key_prefix };
    vec((namespace(), key()).prop_map(prefix), 1..5)
}
