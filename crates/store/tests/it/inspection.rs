//! Looking at a store's folder foresees what opening it does, and changes nothing.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use porthole_proof::{Hash, LedgerId, LedgerKind, Parameters};
use porthole_store::{Error, Inspection, Store};
use tempfile::TempDir;

use crate::ledgers::{both_schemes, churn, open, parameters};

fn inspect(folder: &Path) -> Result<Inspection, Error> {
    Store::inspect(folder, &parameters(4))
}

fn files(folder: &Path) -> BTreeMap<OsString, Hash> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    entries.map(|entry| (entry.file_name(), Hash::of(fs::read(entry.path()).unwrap()))).collect()
}

fn store_of_three_blocks(folder: &Path, parameters: &Parameters) -> Store {
    let store = open(folder, parameters).unwrap();
    store.append(&churn(3, 2, 9)).unwrap();
    store.digest(3).unwrap();
    store
}

#[test]
fn a_store_that_could_be_made_is_not_made() {
    let folder = TempDir::new().unwrap();
    for path in [folder.path(), &folder.path().join("new/store")] {
        assert_eq!(inspect(path).unwrap(), Inspection::Absent);
    }
    assert_eq!(files(folder.path()).len(), 0);
}

#[test]
fn a_store_is_read_and_left_as_it_was_even_after_a_crash() {
    for parameters in both_schemes() {
        let (closed, crashed) = (TempDir::new().unwrap(), TempDir::new().unwrap());
        let store = store_of_three_blocks(closed.path(), &parameters);
        assert_eq!(inspect(closed.path()).unwrap(), Inspection::InUse);
        fs::copy(closed.path().join("store.db"), crashed.path().join("store.db")).unwrap();
        drop(store);

        for folder in [closed.path(), crashed.path()] {
            let before = files(folder);
            assert_eq!(
                Store::inspect(folder, &parameters).unwrap(),
                Inspection::Holds { height: 3 }
            );
            assert_eq!(files(folder), before);
        }
    }
}

#[test]
fn another_store_is_refused() {
    let folder = TempDir::new().unwrap();
    store_of_three_blocks(folder.path(), &parameters(4));
    let ledger = LedgerId { kind: LedgerKind::JsonLines, genesis_hash: Hash::of("another") };
    let inspect_with = |parameters| Store::inspect(folder.path(), &parameters);
    assert!(matches!(inspect_with(Parameters::new(ledger)), Err(Error::OtherLedger { .. })));
    assert!(matches!(inspect_with(parameters(8)), Err(Error::OtherParameters { .. })));
    for foreign in [Vec::new(), b"notes".repeat(50_000)] {
        fs::write(folder.path().join("store.db"), foreign).unwrap();
        assert!(matches!(inspect(folder.path()), Err(Error::Corrupt(_))));
    }
}

#[test]
fn a_place_where_opening_fails_is_refused_with_the_cause() {
    let folder = TempDir::new().unwrap();
    let at = |name: &str| folder.path().join(name);
    fs::write(at("file"), "").unwrap();
    for taken in ["a/store.db", "b/store.lock", "c/store.db.new", "unmounted"] {
        fs::create_dir_all(at(taken)).unwrap();
    }
    symlink("nowhere", at("dangling")).unwrap();
    symlink("nowhere", at("unmounted/store.db")).unwrap();
    symlink("loop", at("loop")).unwrap();

    for (name, cause) in [
        ("file", "not a directory"),
        ("file/new/store", "not a directory"),
        ("dangling", "dangling: no such file"),
        ("dangling/store", "dangling: no such file"),
        ("unmounted", "store.db: no such file"),
        ("loop/store", "symbolic links"),
        ("a", "store.db: is a directory"),
        ("b", "store.lock: is a directory"),
        ("c", "store.db.new: is a directory"),
        (&format!("new/{}", "n".repeat(300)), "too long"),
    ] {
        let message = inspect(&at(name)).unwrap_err().to_string().to_lowercase();
        assert!(message.contains(cause), "{name}: {message}");
        open(&at(name), &parameters(4)).unwrap_err();
    }
}

/// Both fail for most users, and both succeed for root.
#[test]
fn permissions_stop_an_inspection_just_when_they_stop_an_opening() {
    for (closed, mode, store) in [
        ("", 0o500, "new/store"),
        ("old", 0o600, "old"),
        ("old/store.db", 0o400, "old"),
        ("old/store.lock", 0o400, "old"),
        ("old", 0o500, "old"),
    ] {
        let folder = TempDir::new().unwrap();
        store_of_three_blocks(&folder.path().join("old"), &parameters(4));
        let (closed, store) = (folder.path().join(closed), folder.path().join(store));
        fs::set_permissions(&closed, PermissionsExt::from_mode(mode)).unwrap();
        let cause = |error| match error {
            Error::File { cause, .. } => cause.kind(),
            other => panic!("{other}"),
        };
        let foreseen = inspect(&store).err().map(cause);
        let met = open(&store, &parameters(4)).err().map(cause);
        fs::set_permissions(&closed, PermissionsExt::from_mode(0o700)).unwrap();
        assert_eq!(foreseen, met, "{}", closed.display());
    }
}

/// Not even root can make a file there, so this holds whoever runs the tests.
#[cfg(target_os = "linux")]
#[test]
fn a_folder_that_takes_no_files_is_refused() {
    let refusal = inspect(Path::new("/proc/porthole/store"));
    assert!(matches!(refusal, Err(Error::File { path, .. }) if path == Path::new("/proc")));
}

#[test]
fn inspecting_never_keeps_a_store_from_opening() {
    let (folder, done) = (TempDir::new().unwrap(), AtomicBool::new(false));
    store_of_three_blocks(folder.path(), &parameters(4));
    thread::scope(|scope| {
        scope.spawn(|| {
            while !done.load(Ordering::Relaxed) {
                let found = inspect(folder.path()).unwrap();
                assert!(matches!(found, Inspection::InUse | Inspection::Holds { height: 3 }));
                thread::sleep(std::time::Duration::from_millis(1));
            }
        });
        let opened = (0..20).try_for_each(|_| open(folder.path(), &parameters(4)).map(drop));
        done.store(true, Ordering::Relaxed);
        opened.unwrap();
    });
}
