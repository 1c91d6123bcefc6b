//! Backing up, restoring, checking and reading a store that is in use.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use porthole_proof::Parameters;
use porthole_store::{Error, Keep, Store};
use tempfile::TempDir;

use crate::ledgers::{self, both_schemes, churn, key, open, ordered, parameters, secret_for};
use crate::model;

fn read_only(folder: &Path, parameters: &Parameters) -> Result<Store, Error> {
    Store::read_only(folder, parameters, secret_for(parameters).as_ref())
}

/// Nine blocks, of which the last digest covers eight.
fn running(folder: &Path, parameters: &Parameters) -> Store {
    let store = open(folder, parameters).unwrap();
    store.append(&churn(9, 6, 31)).unwrap();
    for height in [2, 4, 8] {
        store.digest(height).unwrap();
    }
    store
}

#[test]
fn a_running_store_is_backed_up_and_restored_with_every_digest() {
    for parameters in both_schemes() {
        let parent = TempDir::new().unwrap();
        let [live, backup, restored] = ["a", "b", "c"].map(|name| parent.path().join(name));
        let _running = running(&live, &parameters);
        let mut last = 0.0;
        let summary = Store::backup(&live, &backup, |share| last = share).unwrap();
        assert_eq!((summary.height, summary.digests, summary.trees, last), (9, 3, 3, 1.0));
        let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        assert_eq!((mode(backup.join("store.db")), mode(backup.clone())), (0o600, 0o700));
        assert_eq!(read_only(&backup, &parameters).unwrap().check(|_| {}).unwrap(), summary);

        assert_eq!(Store::restore(&backup, &restored, &parameters, |_| {}).unwrap(), summary);
        let (store, blocks) = (open(&restored, &parameters).unwrap(), churn(12, 6, 31));
        store.append(&blocks[9..]).unwrap();
        store.digest(12).unwrap();
        for height in [2, 4, 8, 12] {
            model::view(&parameters, &blocks[..height]).assert_answers(&store, key(7));
        }
    }
}

#[test]
fn neither_replaces_a_store_or_makes_one_from_nothing() {
    let parent = TempDir::new().unwrap();
    let [live, closed, new] = ["a", "b", "c"].map(|name| parent.path().join(name));
    let _running = running(&live, &ordered());
    drop(open(&closed, &ordered()).unwrap());
    let restore = |from, to, parameters| Store::restore(from, to, &parameters, |_| {}).unwrap_err();
    assert!(matches!(Store::backup(&live, &closed, |_| {}), Err(Error::NotEmpty)));
    assert!(matches!(Store::backup(&new, &closed, |_| {}), Err(Error::NoStore { .. })));
    assert!(matches!(restore(&closed, &closed, ordered()), Error::NotEmpty));
    assert!(matches!(restore(&closed, &live, ordered()), Error::InUse));
    assert!(matches!(restore(&live, &new, parameters(4)), Error::OtherParameters { .. }));
    assert!(matches!(read_only(&new, &ordered()), Err(Error::NoStore { .. })));
    assert!(!new.exists());
}

#[test]
fn a_reader_computes_its_own_digests_and_outlives_a_prune() {
    for parameters in both_schemes() {
        let (folder, blocks) = (TempDir::new().unwrap(), churn(14, 6, 31));
        let store = running(folder.path(), &parameters);
        assert_eq!(Store::parameters_in(folder.path()).unwrap(), parameters);
        let reader = read_only(folder.path(), &parameters).unwrap();
        let assert_reads = |height| {
            let expected = model::view(&parameters, &blocks[..height]);
            assert_eq!(reader.digest(expected.height).unwrap(), expected.digest());
            assert_eq!(ledgers::facts(&reader, expected.height), expected.facts);
        };
        let file = || fs::read(folder.path().join("store.db")).unwrap();
        let before = file();
        assert_reads(5);
        assert!(file() == before);

        store.append(&blocks[9..]).unwrap();
        store.digest(14).unwrap();
        assert_reads(6);
        store.prune(&Keep { from: 14, ..Keep::default() }).unwrap();
        [2, 3, 9].into_iter().for_each(assert_reads);
        assert_eq!(reader.tip().unwrap().0, 9);
    }
}

/// Only a few bytes of a backup are dead: the head's padding, and old nodes of the indexes.
#[test]
fn damage_to_anything_that_is_kept_fails_both_a_check_and_a_backup() {
    for (parameters, step) in both_schemes().into_iter().zip([307, 53]) {
        let parent = TempDir::new().unwrap();
        let [live, damaged, copy] = ["a", "b", "c"].map(|name| parent.path().join(name));
        running(&live, &parameters).prune(&Keep { from: 4, also: [2].into() }).unwrap();
        Store::backup(&live, &damaged, |_| {}).unwrap();
        let sound = fs::read(damaged.join("store.db")).unwrap();

        let places = (4096..sound.len()).step_by(step);
        let is_missed = |&place: &usize| {
            let mut file = sound.clone();
            file[place] ^= 4;
            fs::write(damaged.join("store.db"), file).unwrap();
            let _ = fs::remove_dir_all(&copy);
            let checked = read_only(&damaged, &parameters).and_then(|store| store.check(|_| {}));
            match (checked, Store::backup(&damaged, &copy, |_| {})) {
                (Ok(_), Ok(_)) => assert!(fs::read(copy.join("store.db")).unwrap() == sound),
                (Err(Error::Corrupt(_)), Err(Error::Corrupt(_))) => {
                    assert!(!copy.join("store.db").exists() && !copy.join("store.db.new").exists());
                    return false;
                }
                other => panic!("byte {place} gave {other:?}"),
            }
            true
        };
        assert!(places.clone().filter(is_missed).count() < places.len() / 20);
    }
}
