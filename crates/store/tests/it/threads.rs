//! Appends, digests and proofs on different threads at once.

use std::sync::mpsc;
use std::thread;

use porthole_store::Keep;

use crate::ledgers::{both_schemes, churn, key, store_of};
use crate::model;

#[test]
fn racing_threads_get_the_same_digests() {
    for parameters in both_schemes() {
        let blocks = &churn(24, 6, 31);
        let store = &store_of(&parameters, &[]);
        thread::scope(|scope| {
            let readers = [1, 2].map(|divisor| {
                let (sender, tips) = mpsc::channel::<u64>();
                scope.spawn(move || {
                    for height in tips.iter().map(|tip| tip.div_ceil(divisor)) {
                        let digest = store.digest(height).unwrap();
                        let query = key(7).into();
                        store.answer(height, &query).unwrap().verify(&query, &digest).unwrap();
                    }
                });
                sender
            });
            for block in blocks.chunks(1) {
                store.append(block).unwrap();
                readers.iter().for_each(|reader| reader.send(block[0].number + 1).unwrap());
            }
        });
        for height in [5, 12, 24] {
            let expected = model::view(&parameters, &blocks[..height]);
            assert_eq!(store.known_digest(expected.height).unwrap(), Some(expected.digest()));
        }
    }
}

#[test]
fn prunes_race_with_appends_digests_and_proofs() {
    for parameters in both_schemes() {
        let blocks = churn(60, 6, 31);
        let store = &store_of(&parameters, &[]);
        thread::scope(|scope| {
            let (sender, heights) = mpsc::channel();
            scope.spawn(move || {
                for from in heights {
                    store.prune(&Keep { from, ..Keep::default() }).unwrap();
                }
            });
            for (height, block) in (1..).zip(blocks.chunks(1)) {
                store.append(block).unwrap();
                let (digest, query) = (store.digest(height).unwrap(), key(7).into());
                sender.send(height).unwrap();
                store.answer(height, &query).unwrap().verify(&query, &digest).unwrap();
            }
        });
        let summary = store.check(|_| {}).unwrap();
        assert_eq!((summary.digests, summary.trees), (60, 1));
        assert_eq!(store.digest(60).unwrap(), model::view(&parameters, &blocks).digest());
    }
}

#[test]
fn a_reader_keeps_its_snapshot_and_holds_up_no_writer() {
    for parameters in both_schemes() {
        let blocks = churn(6, 4, 9);
        let (store, mut seen) = (store_of(&parameters, &blocks[..2]), Vec::new());
        let visited = store.facts(2, |address, fact| {
            if seen.is_empty() {
                store.append(&blocks[2..]).unwrap();
                store.digest(6).unwrap();
                store.prune(&Keep { from: 6, ..Keep::default() }).unwrap();
            }
            seen.push((address.clone(), fact.clone()));
            Ok(())
        });
        visited.unwrap();
        assert_eq!(seen, Vec::from_iter(model::view(&parameters, &blocks[..2]).facts));
    }
}
