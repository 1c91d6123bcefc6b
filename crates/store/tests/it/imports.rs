//! A store that starts from a snapshot equals one that has read every block.

use std::fs;

use porthole_ledger::{Block, Change};
use porthole_proof::{Address, Fact, KeyRange, Parameters};
use porthole_store::{Error, Lifetime, Start};
use tempfile::TempDir;

use crate::ledgers::{
    self, chain, key, lifetime, member, open, ordered, parameters, policy, private, put, store_of,
};
use crate::model;

pub(crate) const HEIGHT: usize = 3;

/// After the snapshot, two private facts expire, one is written again first, and a member leaves.
pub(crate) fn ledger() -> Vec<Block> {
    let configuration = [member("A"), member("B"), policy("P")].map(|it| (it, b"root".to_vec()));
    chain([
        vec![Change::Configure(configuration.into()), lifetime("x", 2), lifetime("y", 0)],
        (0..20).map(|n| put(key(n), "100")).chain([put(private("x", 1), "s")]).collect(),
        vec![put(private("x", 2), "t"), put(private("x", 3), "u"), put(private("y", 1), "v")],
        vec![put(key(1), "90"), Change::Touch(key(2)), Change::Touch(private("x", 3))],
        vec![Change::Configure(vec![(member("A"), b"root".into())]), put(private("x", 4), "w")],
        vec![Change::Delete(key(3))],
        vec![],
        vec![],
    ])
}

pub(crate) fn start(blocks: &[Block]) -> Start {
    let lifetime = |(collection, blocks): (&str, u64)| Lifetime {
        namespace: "bank".into(),
        collection: collection.into(),
        blocks,
    };
    let lifetimes = [("x", 2), ("y", 0)].map(lifetime).into();
    Start { height: blocks.len() as u64, last_hash: blocks.last().unwrap().hash, lifetimes }
}

/// Backwards, since a snapshot promises no order.
pub(crate) fn facts(blocks: &[Block]) -> impl Iterator<Item = Result<(Address, Fact), String>> {
    model::view(&ordered(), blocks).facts.into_iter().rev().map(Ok)
}

#[test]
fn it_carries_on_as_if_it_had_read_every_block() {
    let scope = vec![KeyRange { namespace: "bank".into(), key_prefix: "acct-1".into() }];
    for parameters in [ordered(), ordered().with_scope(scope)] {
        let (folder, blocks) = (TempDir::new().unwrap(), ledger());
        let (covered, later) = blocks.split_at(HEIGHT);
        let store = open(folder.path(), &parameters).unwrap();
        assert_eq!(store.start().unwrap(), 1);
        let digest = store.import(&start(covered), facts(covered)).unwrap();
        assert_eq!(digest, model::view(&parameters, covered).digest());
        store.append(&later[..1]).unwrap();
        drop(store);

        let store = open(folder.path(), &parameters).unwrap();
        assert_eq!((store.start().unwrap(), store.known_digest(3).unwrap()), (3, Some(digest)));
        store.append(&later[1..]).unwrap();
        for height in HEIGHT..=blocks.len() {
            let expected = model::view(&parameters, &blocks[..height]);
            assert_eq!(store.digest(expected.height).unwrap(), expected.digest(), "{height}");
            expected.assert_answers(&store, key(1));
        }
        assert_eq!(store.known_digest(2).unwrap(), None);
        for refusal in [store.digest(2).err(), store.answer(2, &key(1).into()).err()] {
            assert!(matches!(refusal, Some(Error::BeforeStart { height: 2, start: 3 })));
        }
    }
}

#[test]
fn a_snapshot_may_take_several_batches() {
    let blocks = chain([(0..20_000).map(|number| put(key(number), "1")).collect()]);
    let store = store_of(&ordered(), &[]);
    let expected = store_of(&ordered(), &blocks);
    let facts = ledgers::facts(&expected, 1).into_iter().map(Ok::<_, String>);
    assert_eq!(store.import(&start(&blocks), facts).unwrap(), expected.digest(1).unwrap());
}

#[test]
fn an_error_in_the_last_item_leaves_nothing_stored() {
    let (folder, blocks) = (TempDir::new().unwrap(), &ledger()[..HEIGHT]);
    let store = open(folder.path(), &ordered()).unwrap();
    let size = || {
        let files = fs::read_dir(folder.path()).unwrap();
        files.map(|file| file.unwrap().metadata().unwrap().len()).sum::<u64>()
    };
    let before = size();
    let refusal = store.import(&start(blocks), facts(blocks).chain([Err("a bad hash".into())]));
    assert_eq!(refusal.unwrap_err().to_string(), "a bad hash");
    assert_eq!((store.tip().unwrap(), size()), ((0, None), before));
    store.import(&start(blocks), facts(blocks)).unwrap();
}

#[test]
fn what_cannot_start_from_a_snapshot_says_why() {
    let blocks = ledger();
    let refusal = |parameters: &Parameters, stored: usize, start: Start| {
        let store = store_of(parameters, &blocks[..stored]);
        let message = store.import(&start, facts(&blocks[..HEIGHT])).unwrap_err().to_string();
        assert_eq!(store.tip().unwrap().0, stored as u64);
        message
    };
    let sound = || start(&blocks[..HEIGHT]);
    for (message, cause) in [
        (refusal(&parameters(4), 0, sound()), "only the scheme ordered-sha256"),
        (refusal(&ordered().with_transactions(true), 0, sound()), "commit transactions"),
        (refusal(&ordered(), 1, sound()), "already a store"),
        (refusal(&ordered(), 0, start(&blocks[..2])), "after its last block"),
        (refusal(&ordered(), 0, Start { height: 0, ..sound() }), "height"),
        (refusal(&ordered(), 0, Start { height: u64::MAX, ..sound() }), "height"),
    ] {
        assert!(message.contains(cause), "{message:?} lacks {cause:?}");
    }
}
