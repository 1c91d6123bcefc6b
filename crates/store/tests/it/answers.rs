//! Queries of every kind, and whose fault it is when one has no answer.

use std::num::NonZero;

use porthole_ledger::Change;
use porthole_proof::{Address, InvalidQuery, MAX_ROWS, Query, StateRange};
use porthole_store::Error;
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::ledgers::{both_schemes, chain, churn, facts, key, ordered, parameters, put, store_of};
use crate::model;

/// Keys that start one another, need escapes, and end on either side of the ordered bytes.
fn any_key() -> impl Strategy<Value = Vec<u8>> {
    let tail = vec(select(&[0, 1, 2, b'k', 0x80, 0xff][..]), 0..4);
    (select(&[0, 0, 0, 1, 122, 124, 200][..]), tail)
        .prop_map(|(length, tail)| [vec![b'k'; length], tail].concat())
}

fn any_address() -> impl Strategy<Value = Address> {
    (select(&["m", "n", "n", "n", "n\0"][..]), any_key())
        .prop_map(|(namespace, key)| Address::state(namespace, key))
}

fn any_change() -> impl Strategy<Value = Change> {
    prop_oneof![
        5 => (any_address(), vec(any::<u8>(), 0..3)).prop_map(|(at, value)| Change::Put(at, value)),
        1 => any_address().prop_map(Change::Touch),
        3 => any_address().prop_map(Change::Delete),
    ]
}

fn any_range() -> impl Strategy<Value = StateRange> {
    let between = |(one, other): (Vec<u8>, Vec<u8>)| {
        let to = (one != other).then(|| one.clone().max(other.clone()));
        StateRange { namespace: "n".into(), from: one.min(other), to }
    };
    prop_oneof![
        any_key().prop_map(|prefix| StateRange::prefix("n", prefix)),
        (any_key(), any_key()).prop_map(between),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn ordered_answers_equal_the_model_whichever_digests_came_first(
        blocks in vec(vec(any_change(), 0..40), 1..8).prop_map(chain),
        step_writes in select(&[1, 7, 1000][..]),
        heights in vec(any::<Index>(), 1..4),
        addresses in btree_set(any_address(), 1..12),
        ranges in vec((any_range(), 1..6_usize), 3),
    ) {
        let store = store_of(&ordered(), &blocks).with_slice_edits(NonZero::new(step_writes).unwrap());
        for height in heights {
            let expected = model::view(&ordered(), &blocks[..=height.index(blocks.len())]);
            prop_assert_eq!(store.digest(expected.height)?, expected.digest());
            prop_assert_eq!(&facts(&store, expected.height), &expected.facts);
            expected.assert_answers(&store, Vec::from_iter(addresses.clone()));
            for (range, page_rows) in &ranges {
                expected.assert_answers(&store, range.clone());
                expected.assert_lists(&store, range, *page_rows);
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 8,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    })]

    /// A block deletes or writes runs of keys, so whole subtrees come and go.
    #[test]
    fn blocks_that_are_divided_among_threads_equal_the_model(
        runs in vec(vec((select(&["a", "b", "c"][..]), 0..900_u32, 0..700_u32, any::<bool>()), 1..4), 6),
    ) {
        let run = |(namespace, first, length, deletes): (&'static str, u32, u32, bool)| {
            let addresses = (first..first + length).map(move |n| Address::state(namespace, format!("{n:04}")));
            addresses.map(move |at| if deletes { Change::Delete(at) } else { put(at, "1") })
        };
        let blocks = chain(runs.into_iter().map(|runs| runs.into_iter().flat_map(run).collect()));
        let store = store_of(&ordered(), &blocks);
        for height in 1..=blocks.len() {
            let expected = model::view(&ordered(), &blocks[..height]);
            prop_assert_eq!(store.digest(expected.height)?, expected.digest());
            expected.assert_answers(&store, StateRange::prefix("b", "05"));
        }
    }
}

#[test]
fn several_addresses_are_answered_in_the_order_asked() {
    for parameters in both_schemes() {
        let blocks = churn(6, 4, 23);
        let (store, expected) = (store_of(&parameters, &blocks), model::view(&parameters, &blocks));
        store.digest(6).unwrap();
        expected.assert_answers(&store, [7, 99, 0, 5, 14].map(key).to_vec());
        expected.assert_answers(&store, vec![key(7)]);
    }
}

#[test]
fn a_bad_query_is_told_from_a_failure_of_the_store() {
    let refusal = |parameters, query: Query| match store_of(parameters, &[]).answer(1, &query) {
        Err(Error::InvalidQuery(cause)) => cause,
        other => panic!("{other:?}"),
    };
    let schemes @ [rsa, _] = &both_schemes();
    for parameters in schemes {
        assert_eq!(refusal(parameters, vec![].into()), InvalidQuery::AddressCount(0));
        assert_eq!(refusal(parameters, vec![key(1), key(1)].into()), InvalidQuery::Repeated);
    }
    let range = StateRange::prefix("bank", "");
    assert_eq!(refusal(rsa, range.into()), InvalidQuery::Unordered(rsa.scheme()));
}

#[test]
fn only_rsa_gives_proofs_of_format_1() {
    let store = store_of(&ordered(), &churn(1, 2, 9));
    store.digest(1).unwrap();
    assert!(matches!(store.prove(1, &key(0)), Err(Error::NotRsa)));
}

#[test]
fn a_range_that_is_too_long_for_one_proof_comes_in_pages() {
    let blocks = chain([(0..=MAX_ROWS as u32).map(|number| put(key(number), "1")).collect()]);
    let (store, range) = (store_of(&ordered(), &blocks), StateRange::prefix("bank", ""));
    store.digest(1).unwrap();
    assert!(matches!(store.answer(1, &range.clone().into()), Err(Error::TooLarge)));
    model::view(&ordered(), &blocks).assert_lists(&store, &range, MAX_ROWS);
}

#[test]
fn values_that_do_not_fit_one_proof_are_too_large() {
    for (parameters, value_bytes) in [(parameters(4), 17 << 20), (ordered(), 24 << 20)] {
        let large = |number| Change::Put(key(number), vec![7; value_bytes]);
        let store = store_of(&parameters, &chain([vec![large(0), large(1)]]));
        store.digest(1).unwrap();
        store.answer(1, &key(0).into()).unwrap();
        assert!(matches!(store.answer(1, &vec![key(0), key(1)].into()), Err(Error::TooLarge)));
    }
}
