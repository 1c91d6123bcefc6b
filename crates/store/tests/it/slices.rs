//! A digest with more edits than fit in memory, or in one step.

use std::num::NonZero;
use std::panic::{self, AssertUnwindSafe};

use porthole_ledger::Change;
use tempfile::TempDir;

use crate::ledgers::{chain, churn, key, open, ordered, parameters, put, store_of};
use crate::model;

#[test]
fn a_digest_in_slices_equals_the_model_upwards_and_downwards() {
    let parameters = parameters(4);
    let blocks = chain([
        (0..60).map(|number| put(key(number), "first")).collect(),
        (40..90).map(|number| put(key(number), "second")).collect(),
        (20..60).map(|number| Change::Delete(key(number))).collect(),
        (50..75).map(|number| put(key(number), "third")).collect(),
    ]);
    // Height 3 is reached from 4 and then 2 from 3, so those two go down the journal.
    let heights = [1, 4, 3, 2];
    let models = heights.map(|height| model::view(&parameters, &blocks[..height]));
    for slice_edits in [1, 5, 12] {
        let store = store_of(&parameters, &blocks);
        let store = store.with_slice_edits(NonZero::new(slice_edits).unwrap());
        for expected in &models {
            let mut slices = 0;
            let digest = store.digest_with_progress(expected.height, |_| slices += 1).unwrap();
            assert_eq!(digest, expected.digest(), "slices of {slice_edits}");
            assert!(slices >= 3, "{slices} slices");
            for address in [key(0), key(30), key(52)] {
                assert_eq!(
                    store.prove(expected.height, &address).unwrap(),
                    expected.rsa_proof(&address)
                );
            }
        }
    }
}

#[test]
fn progress_is_the_share_of_the_edits_that_is_done() {
    let blocks = chain([(0..1000).map(|number| put(key(number), "value")).collect()]);
    let store = store_of(&parameters(32), &blocks).with_slice_edits(NonZero::new(100).unwrap());
    assert_eq!(store.total_edits(1).unwrap(), 1000);

    let mut reports = Vec::new();
    store.digest_with_progress(1, |share| reports.push(share)).unwrap();
    // The first is for the tree of facts, which takes little of the time.
    assert_eq!(reports.len(), 11);
    for (tenths, share) in (0..).zip(reports) {
        assert!((share - f64::from(tenths) / 10.0).abs() < 0.05, "{share} after {tenths} tenths");
    }
}

#[test]
fn a_long_rsa_digest_carries_on_after_a_restart_even_to_a_later_height() {
    let opening = (0..200).map(|number| put(key(number), "first")).collect();
    let blocks = chain([opening, vec![put(key(7), "second"), Change::Delete(key(8))]]);
    for (height, steps_left) in [(1, 3), (2, 4)] {
        let folder = TempDir::new().unwrap();
        let open = || {
            let store = open(folder.path(), &parameters(4)).unwrap();
            store.with_slice_edits(NonZero::new(20).unwrap())
        };
        let store = open();
        store.append(&blocks).unwrap();
        store.facts(2, |_, _| Ok(())).unwrap();
        let interrupt = |share| {
            if share > 0.65 {
                panic::resume_unwind(Box::new(()))
            }
        };
        panic::catch_unwind(AssertUnwindSafe(|| store.digest_with_progress(1, interrupt)))
            .unwrap_err();
        drop(store);

        let (store, mut steps) = (open(), 0);
        let digest = store.digest_with_progress(height, |_| steps += 1).unwrap();
        assert_eq!(digest, model::view(&parameters(4), &blocks[..height as usize]).digest());
        assert_eq!(steps, steps_left);
        store.check(|_| {}).unwrap();
    }
}

#[test]
fn a_long_ordered_replay_reports_its_progress_and_keeps_the_digests_on_its_way() {
    let blocks = churn(200, 5, 301);
    let store = store_of(&ordered(), &blocks).with_slice_edits(NonZero::new(250).unwrap());
    let mut reports = Vec::new();
    store.digest_with_progress(200, |share| reports.push(share)).unwrap();
    assert_eq!(reports, [0.25, 0.5, 0.75, 1.0]);
    for height in [50, 100, 150, 200] {
        let expected = model::view(&ordered(), &blocks[..height]);
        assert_eq!(store.known_digest(expected.height).unwrap(), Some(expected.digest()));
    }
    for height in [1, 63, 64, 65, 128, 199] {
        let expected = model::view(&ordered(), &blocks[..height]);
        assert_eq!(store.digest(expected.height).unwrap(), expected.digest());
    }
}
