//! Keys that a hostile writer picks to make the ordered tree as deep as it can be.

use std::thread;

use porthole_ledger::Change;
use porthole_proof::ordered::ORDERED_BYTES;
use porthole_proof::{Address, StateRange};
use porthole_store::Keep;

use crate::ledgers::{self, chain, ordered, put, store_of};
use crate::model;

/// An eighth of what Rust gives a thread.
const STACK_BYTES: usize = 256 << 10;

/// One long key, and for each of its ordered bits another that parts from it there. Beyond those bits
/// a path is a hash, which the last keys share.
fn hostile_keys() -> Vec<Address> {
    let long = [0xaa; ORDERED_BYTES];
    let parting = (0..8 * ORDERED_BYTES).map(|bit| {
        let mut key = long.to_vec();
        key[bit / 8] ^= 0x80 >> (bit % 8);
        key
    });
    [long.to_vec()].into_iter().chain(parting).map(|key| Address::state("", key)).collect()
}

#[test]
fn the_deepest_tree_is_built_changed_read_emptied_and_pruned_on_a_small_stack() {
    let keys = hostile_keys();
    let blocks = chain([
        keys.iter().map(|key| put(key.clone(), "first")).collect(),
        vec![put(keys[0].clone(), "second")],
        keys.iter().step_by(2).cloned().map(Change::Delete).collect(),
        keys.iter().map(|key| put(key.clone(), "third")).collect(),
        keys.iter().cloned().map(Change::Delete).collect(),
    ]);
    let views = [1, 2, 3, 4, 5].map(|height| model::view(&ordered(), &blocks[..height]));
    let work = move || {
        let store = store_of(&ordered(), &blocks);
        for expected in &views {
            assert_eq!(store.digest(expected.height).unwrap(), expected.digest());
            assert_eq!(ledgers::facts(&store, expected.height), expected.facts);
            expected.assert_answers(&store, keys[0].clone());
            expected.assert_lists(&store, &StateRange::prefix("", [0xaa; 120]), 50);
        }
        store.prune(&Keep { from: 3, also: [1].into() }).unwrap();
        assert_eq!(store.check(|_| {}).unwrap().trees, 4);
        views[0].assert_answers(&store, keys[0].clone());
    };
    thread::Builder::new().stack_size(STACK_BYTES).spawn(work).unwrap().join().unwrap();
}
