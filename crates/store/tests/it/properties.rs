//! On any ledger, however it is fed and asked, the store equals the naive model.

use std::collections::BTreeSet;

use porthole_ledger::{Block, Change};
use porthole_proof::{Address, InvalidQuery, KeyRange, Parameters};
use porthole_store::{Error, Keep, Store};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use tempfile::TempDir;

use crate::ledgers::{self, chain, key, lifetime, member, open, policy, private, put, store_of};
use crate::model;

/// Few enough that changes collide, with names that differ only in where their fields end.
fn data_addresses() -> Vec<Address> {
    let awkward = [("a", "bc"), ("ab", "c"), ("a", ""), ("", "a"), ("a", "\0"), ("a\0", "")];
    (0..14)
        .map(key)
        .chain(awkward.map(|(namespace, key)| Address::state(namespace, key)))
        .chain((0..3).flat_map(|number| [private("x", number), private("y", number)]))
        .chain(["", "t"].map(|id| Address::Transaction { id: id.into() }))
        .collect()
}

fn configuration_addresses() -> Vec<Address> {
    vec![member("A"), member("B"), policy("A"), policy("/Channel/Readers")]
}

fn any_change() -> impl Strategy<Value = Change> {
    let (address, value) = (|| select(data_addresses()), || vec(0..2_u8, 0..2));
    prop_oneof![
        8 => (address(), value()).prop_map(|(address, value)| Change::Put(address, value)),
        2 => (address(), value()).prop_map(|(address, value)| Change::PutIfAbsent(address, value)),
        2 => address().prop_map(Change::Touch),
        5 => address().prop_map(Change::Delete),
        1 => btree_map(select(configuration_addresses()), value(), 0..4)
            .prop_map(|facts| Change::Configure(facts.into_iter().collect())),
        2 => (select(&["x", "y"][..]), select(&[0, 1, 2, u64::MAX][..]))
            .prop_map(|(collection, blocks)| lifetime(collection, blocks)),
    ]
}

fn any_ledger() -> impl Strategy<Value = Vec<Block>> {
    vec(vec(any_change(), 0..16), 1..10).prop_map(chain)
}

fn any_parameters() -> impl Strategy<Value = Parameters> {
    let range = |namespace: &str, prefix: &str| KeyRange {
        namespace: namespace.into(),
        key_prefix: prefix.into(),
    };
    let scopes = vec![
        vec![],
        vec![],
        vec![range("bank", "")],
        vec![range("bank", "acct-1"), range("a", "")],
    ];
    let rsa = select(&[1, 2, 3, 6, 32][..]).prop_map(ledgers::parameters);
    (prop_oneof![Just(ledgers::ordered()), rsa], select(scopes), any::<bool>()).prop_map(
        |(parameters, scope, transactions)| {
            parameters.with_scope(scope).with_transactions(transactions)
        },
    )
}

#[derive(Clone, Debug)]
enum Step {
    Append(usize),
    Digest(Index),
    Reopen,
}

fn any_step() -> impl Strategy<Value = Step> {
    prop_oneof![
        3 => (0..5_usize).prop_map(Step::Append),
        3 => any::<Index>().prop_map(Step::Digest),
        1 => Just(Step::Reopen),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 80,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_digest_depends_only_on_the_ledger(
        parameters in any_parameters(),
        blocks in any_ledger(),
        steps in vec(any_step(), 0..12),
    ) {
        let folder = TempDir::new()?;
        let (mut store, mut tip) = (open(folder.path(), &parameters)?, 0);
        for step in steps {
            match step {
                Step::Append(count) => {
                    let end = blocks.len().min(tip + count);
                    store.append(&blocks[tip..end])?;
                    tip = end;
                }
                Step::Digest(index) if tip > 0 => drop(store.digest(index.index(tip) as u64 + 1)?),
                Step::Digest(_) => {}
                Step::Reopen => {
                    drop(store);
                    store = open(folder.path(), &parameters)?;
                }
            }
        }
        store.append(&blocks[tip..])?;

        for height in (1..=blocks.len()).rev() {
            let expected = model::view(&parameters, &blocks[..height]);
            prop_assert_eq!(ledgers::facts(&store, height as u64), expected.facts.clone());
            prop_assert_eq!(store.digest(height as u64)?, expected.digest());
        }
    }

    #[test]
    fn pruning_and_backing_up_lose_only_what_was_not_to_be_kept(
        parameters in any_parameters(),
        blocks in any_ledger(),
        rounds in vec((0..5_usize, vec(any::<Index>(), 0..4), 0..11_u64, 0..10_u64), 1..4),
    ) {
        let (folder, backup) = (TempDir::new()?, TempDir::new()?);
        let (store, mut tip) = (open(folder.path(), &parameters)?, 0);
        let (mut known, mut provable) = (BTreeSet::new(), BTreeSet::new());
        for (count, digests, from, listed) in rounds {
            let end = blocks.len().min(tip + count + 1);
            store.append(&blocks[tip..end])?;
            tip = end;
            let heights = Vec::from_iter(store.oldest()?..=tip as u64);
            for &height in digests.iter().map(|index| index.get(&heights)) {
                store.digest(height)?;
                known.insert(height);
                provable.insert(height);
            }
            let nearest = known.range(..=from).next_back().copied();
            let oldest = nearest.unwrap_or(1).max(store.oldest()?);
            prop_assert_eq!(store.prune(&Keep { from, also: [listed].into() })?.oldest, oldest);
            provable.retain(|&height| height >= oldest || height == listed);
        }
        Store::backup(folder.path(), backup.path(), |_| {})?;

        let store = open(backup.path(), &parameters)?;
        let summary = store.check(|_| {})?;
        prop_assert_eq!([summary.digests, summary.trees], [known.len() as u64, provable.len() as u64]);
        store.append(&blocks[tip..])?;
        for height in 1..=blocks.len() as u64 {
            let expected = model::view(&parameters, &blocks[..height as usize]);
            let is_kept = height >= summary.oldest || provable.contains(&height);
            let digest = (is_kept || known.contains(&height)).then(|| expected.digest());
            prop_assert_eq!(store.digest(height).ok(), digest);
            if is_kept {
                prop_assert_eq!(ledgers::facts(&store, height), expected.facts);
            }
        }
    }

    #[test]
    fn every_address_in_scope_is_proven_present_or_absent(
        parameters in any_parameters(),
        blocks in any_ledger(),
        index: Index,
    ) {
        let store = store_of(&parameters, &blocks);
        for height in 1..=blocks.len() {
            store.digest(height as u64)?;
        }
        let expected = model::view(&parameters, &blocks[..=index.index(blocks.len())]);

        for address in [data_addresses(), configuration_addresses()].concat() {
            if parameters.covers(&address) {
                expected.assert_answers(&store, address);
            } else {
                let refusal = store.answer(expected.height, &address.into());
                prop_assert!(matches!(refusal, Err(Error::InvalidQuery(InvalidQuery::OutOfScope))));
            }
        }
    }
}

fn assert_equals_model(parameters: &Parameters, blocks: &[Block], heights: &[usize]) {
    let store = store_of(parameters, blocks);
    for &height in heights {
        let expected = model::view(parameters, &blocks[..height]);
        assert_eq!(store.digest(expected.height).unwrap(), expected.digest(), "height {height}");
        for address in [0, 5, 11].map(key) {
            expected.assert_answers(&store, address);
        }
    }
}

#[test]
fn buckets_split_and_merge_one_key_at_a_time() {
    let puts = (0..12).map(|number| vec![put(key(number), "1")]);
    let blocks = chain(puts.chain((0..12).map(|number| vec![Change::Delete(key(number))])));
    for capacity in [1, 2, 5] {
        assert_equals_model(&ledgers::parameters(capacity), &blocks, &Vec::from_iter(1..=24));
    }
}

#[test]
fn a_bucket_outlives_many_small_changes() {
    let heights = Vec::from_iter(12..=40);
    assert_equals_model(&ledgers::parameters(32), &ledgers::churn(40, 2, 24), &heights);
}

#[test]
fn a_digest_may_take_several_steps() {
    // At the largest capacity, a step is 512 edits.
    assert_equals_model(&ledgers::parameters(1024), &ledgers::churn(2, 700, 1401), &[2]);
}
