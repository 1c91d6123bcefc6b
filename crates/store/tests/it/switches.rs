//! A power cut or a full disk, at any point while a new file is made and takes the old one's place.

use porthole_proof::Parameters;
use porthole_store::{Error, Keep, Store, Volume};
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::compatibility::{FORMAT_1, assert_carries_on, fixture, format_1_parameters};
use crate::ledgers::{both_schemes, churn, key, ordered, secret_for};
use crate::simulated_disk::{Noticed, SimulatedDisk, chance};
use crate::{imports, model};

fn open(disk: &SimulatedDisk, parameters: &Parameters) -> Result<Store, Error> {
    Store::in_volume(disk.clone(), parameters, secret_for(parameters).as_ref())
}

/// Cuts the power at each operation of `work` on a copy of `disk`. `judge` gets each disk that a restart
/// might find, and whether the work had succeeded.
fn cut_everywhere(
    disk: &SimulatedDisk,
    work: impl Fn(&SimulatedDisk) -> Result<(), Error>,
    mut judge: impl FnMut(&SimulatedDisk, bool),
) {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let undisturbed = disk.after_power_cut(|| true);
    work(&undisturbed).unwrap();
    for cut in 0..=undisturbed.operations() {
        let disk = disk.after_power_cut(|| true);
        disk.fail_power_after(cut);
        let succeeded = work(&disk).is_ok();
        for percent in [0, 50, 90, 100] {
            println!("cut at {cut}, with {percent}% of what was not synced");
            judge(&disk.after_power_cut(chance(percent, &mut random)), succeeded);
        }
    }
}

/// Twelve blocks, with a digest every three.
fn disk_with_store(parameters: &Parameters) -> SimulatedDisk {
    let disk = SimulatedDisk::default();
    let store = open(&disk, parameters).unwrap();
    store.append(&churn(12, 3, 13)).unwrap();
    (3..=12).step_by(3).for_each(|height| _ = store.digest(height).unwrap());
    disk
}

fn keep() -> Keep {
    Keep { from: 9, also: [3].into() }
}

#[test]
fn a_prune_loses_nothing_that_was_to_be_kept_or_that_came_after_it() {
    for parameters in both_schemes() {
        let blocks = churn(13, 3, 13);
        let views = [3, 6, 9, 12, 13].map(|height| model::view(&parameters, &blocks[..height]));
        let work = |disk: &SimulatedDisk| {
            let store = open(disk, &parameters)?;
            store.prune(&keep())?;
            store.append(&blocks[12..])?;
            store.digest(13).map(drop)
        };
        cut_everywhere(&disk_with_store(&parameters), work, |disk, succeeded| {
            let store = open(disk, &parameters).unwrap();
            assert!(!disk.has_next_file());
            assert!(!succeeded || store.oldest().unwrap() == 9);
            for view in &views[..if succeeded { 5 } else { 4 }] {
                assert_eq!(store.known_digest(view.height).unwrap(), Some(view.digest()));
            }
            for view in [&views[0], &views[2], &views[3]] {
                assert_eq!(crate::ledgers::facts(&store, view.height), view.facts);
            }
            store.check(|_| {}).unwrap();
        });
    }
}

#[test]
fn a_prune_that_fills_the_disk_gives_its_room_back_and_the_store_goes_on() {
    for (parameters, noticed) in both_schemes().into_iter().zip([Noticed::AtWrite, Noticed::AtSync])
    {
        let (disk, blocks) = (disk_with_store(&parameters), churn(13, 3, 13));
        let (store, used) = (open(&disk, &parameters).unwrap(), disk.used_sectors());
        let fails = |room: &usize| {
            assert_eq!(disk.used_sectors(), used);
            disk.set_room(Some((*room, noticed)));
            store
                .prune(&keep())
                .inspect_err(|error| assert!(matches!(error, Error::Io(_))))
                .is_err()
        };
        assert!((used..).take_while(fails).count() > 10);
        disk.set_room(None);
        store.append(&blocks[12..]).unwrap();
        store.digest(13).unwrap();
        let restarted = open(&disk.after_power_cut(|| false), &parameters).unwrap();
        model::view(&parameters, &blocks).assert_answers(&restarted, key(7));
    }
}

#[test]
fn an_import_is_all_or_nothing() {
    let blocks = &imports::ledger()[..imports::HEIGHT];
    let expected = model::view(&ordered(), blocks);
    let import = |store: &Store| store.import(&imports::start(blocks), imports::facts(blocks));
    let work = |disk: &SimulatedDisk| import(&open(disk, &ordered())?).map(drop);
    cut_everywhere(&SimulatedDisk::default(), work, |disk, succeeded| {
        let store = open(disk, &ordered()).unwrap();
        assert!(!disk.has_next_file());
        if !succeeded && store.tip().unwrap().0 == 0 {
            import(&store).unwrap();
        }
        expected.assert_answers(&store, key(7));
        store.check(|_| {}).unwrap();
    });
}

#[test]
fn a_backup_is_whole_or_absent() {
    for parameters in both_schemes() {
        let original = disk_with_store(&parameters);
        let work = |disk: &SimulatedDisk| Store::backup_volume(&original, disk).map(drop);
        cut_everywhere(&SimulatedDisk::default(), work, |disk, succeeded| {
            if succeeded || disk.current().unwrap().is_some() {
                let summary = open(disk, &parameters).unwrap().check(|_| {}).unwrap();
                assert_eq!((summary.height, summary.trees), (12, 4));
            }
        });
    }
}

#[test]
fn a_migration_starts_again_or_has_finished() {
    let (parameters, mut restarts) = (format_1_parameters(), 0);
    let work = |disk: &SimulatedDisk| open(disk, &parameters).map(drop);
    cut_everywhere(&SimulatedDisk::holding(&fixture(FORMAT_1)), work, |disk, _| {
        let store = open(disk, &parameters).unwrap();
        assert!(!disk.has_next_file());
        let summary = store.check(|_| {}).unwrap();
        assert_eq!((summary.height, summary.trees), (4, 2));
        restarts += 1;
        if restarts % 16 == 0 {
            assert_carries_on(&store);
        }
    });
}
