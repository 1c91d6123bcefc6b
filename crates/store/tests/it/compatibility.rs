//! A store of each format, which every later version must open and carry on with.

use std::fs::{self, File};
use std::path::Path;
use std::{env, io};

use flate2::Compression;
use flate2::read::{GzDecoder, GzEncoder};
use porthole_ledger::{Block, Change};
use porthole_proof::{Address, Parameters};
use porthole_store::{Error, Inspection, Store};
use tempfile::TempDir;

use crate::ledgers::{self, chain, key, lifetime, member, open, policy, private, put};
use crate::model;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures");
pub(crate) const FORMAT_1: &str = "store-v1.db.gz";
const STORED_BLOCKS: usize = 4;
const STORED_DIGESTS: [usize; 2] = [1, 3];

/// Uses every table and every kind of address. A private fact is yet to expire when the fixture ends.
pub(crate) fn ledger() -> Vec<Block> {
    let configuration = vec![(member("A"), b"root".into()), (policy("P"), b"any".into())];
    let transaction = Change::PutIfAbsent(Address::Transaction { id: "t".into() }, vec![0]);
    let opening = [Change::Configure(configuration), lifetime("x", 2), transaction];
    chain([
        (0..30).map(|number| put(key(number), "100")).chain(opening).collect(),
        vec![put(key(1), "90"), Change::Delete(key(2))],
        vec![put(private("x", 1), "s")],
        vec![put(key(3), "80")],
        vec![put(private("x", 2), "t"), Change::Touch(key(4))],
        vec![Change::Configure(vec![(member("A"), b"root".into())])],
        vec![],
        vec![put(key(2), "70")],
    ])
}

/// Only for a format that has no fixture yet: one that was released is never written again.
fn write_fixture(fixture: &Path, parameters: &Parameters) {
    let folder = TempDir::new().unwrap();
    let store = open(folder.path(), parameters).unwrap();
    store.append(&ledger()[..STORED_BLOCKS]).unwrap();
    for height in STORED_DIGESTS {
        store.digest(height as u64).unwrap();
    }
    drop(store);
    let file = File::open(folder.path().join("store.db")).unwrap();
    io::copy(&mut GzEncoder::new(file, Compression::best()), &mut File::create(fixture).unwrap())
        .unwrap();
}

pub(crate) fn fixture(name: &str) -> Vec<u8> {
    let (packed, mut bytes) = (File::open(Path::new(FIXTURES).join(name)).unwrap(), Vec::new());
    io::copy(&mut GzDecoder::new(packed), &mut bytes).unwrap();
    bytes
}

pub(crate) fn format_1_parameters() -> Parameters {
    ledgers::parameters(12).with_transactions(true)
}

fn folder_with(fixture_name: &str) -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("store.db"), fixture(fixture_name)).unwrap();
    folder
}

#[test]
fn a_format_1_store_is_migrated_once_and_carries_on() {
    let (folder, parameters) = (folder_with(FORMAT_1), format_1_parameters());
    for migrates in [true, false] {
        let mut last = None;
        Store::open_with_progress(folder.path(), &parameters, None, |it| last = Some(it)).unwrap();
        assert_eq!(last, migrates.then_some(1.0));
    }
    assert_carries_on(&open(folder.path(), &parameters).unwrap());
}

#[test]
fn a_format_1_store_is_changed_by_nothing_but_opening_it_with_its_own_parameters() {
    let (folder, backup) = (folder_with(FORMAT_1), TempDir::new().unwrap());
    let (path, parameters) = (folder.path(), format_1_parameters());
    assert!(matches!(open(path, &ledgers::parameters(4)), Err(Error::OtherParameters { .. })));
    assert_eq!(Store::inspect(path, &parameters).unwrap(), Inspection::Holds { height: 4 });
    assert_eq!(Store::parameters_in(path).unwrap(), parameters);
    assert_carries_on(&Store::read_only(path, &parameters, None).unwrap());
    Store::backup(path, backup.path(), |_| {}).unwrap();
    assert_carries_on(&open(backup.path(), &parameters).unwrap());
    assert!(fs::read(path.join("store.db")).unwrap() == fixture(FORMAT_1));

    // As an agent of version 0.1.0 would hold it.
    let lock = File::open(path.join("store.lock")).unwrap();
    lock.lock().unwrap();
    assert!(matches!(Store::read_only(path, &parameters, None), Err(Error::InUse)));
}

#[test]
fn a_format_2_store_opens_and_carries_on() {
    let ordered = ledgers::ordered().with_transactions(true);
    for (name, parameters) in
        [("store-v2.db.gz", ordered), ("store-v2-rsa.db.gz", format_1_parameters())]
    {
        let path = &Path::new(FIXTURES).join(name);
        if env::var_os("PORTHOLE_WRITE_FIXTURES").is_some() && !path.exists() {
            write_fixture(path, &parameters);
        }
        assert_carries_on(&open(folder_with(name).path(), &parameters).unwrap());
    }
}

pub(crate) fn assert_carries_on(store: &Store) {
    let (parameters, blocks) = (store.parameters(), ledger());
    store.append(&blocks[STORED_BLOCKS..]).unwrap();
    for height in 1..=blocks.len() {
        let expected = model::view(parameters, &blocks[..height]);
        let stored = STORED_DIGESTS.contains(&height).then(|| expected.digest());
        assert_eq!(store.known_digest(expected.height).unwrap(), stored);
        assert_eq!(store.digest(expected.height).unwrap(), expected.digest());
        assert_eq!(ledgers::facts(store, expected.height), expected.facts);
        for address in [key(1), key(2), private("x", 1)] {
            expected.assert_answers(store, address);
        }
    }
    store.check(|_| {}).unwrap();
}
