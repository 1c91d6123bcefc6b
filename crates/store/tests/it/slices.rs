//! A digest with more edits than fit in memory, or in one step.

use std::num::NonZero;

use porthole_ledger::Change;

use crate::ledgers::{chain, churn, key, ordered, parameters, put, store_of};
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
    assert_eq!(reports.len(), 10);
    for (tenths, share) in (1..).zip(reports) {
        assert!((share - f64::from(tenths) / 10.0).abs() < 0.05, "{share} after {tenths} tenths");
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
