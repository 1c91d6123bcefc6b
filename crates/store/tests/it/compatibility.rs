//! A store of each format, which every later version must open and carry on with.

use std::fs::File;
use std::path::Path;
use std::{env, io};

use flate2::Compression;
use flate2::read::{GzDecoder, GzEncoder};
use porthole_ledger::{Block, Change};
use porthole_proof::{Address, Parameters};
use tempfile::TempDir;

use crate::ledgers::{self, chain, key, lifetime, member, open, policy, private, put};
use crate::model;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures");
const STORED_BLOCKS: usize = 4;
const STORED_DIGESTS: [usize; 2] = [1, 3];

/// Uses every table and every kind of address. A private fact is yet to expire when the fixture ends.
fn ledger() -> Vec<Block> {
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

#[test]
fn a_format_1_store_opens_and_carries_on() {
    assert_carries_on("store-v1.db.gz", &ledgers::parameters(12).with_transactions(true));
}

#[test]
fn a_format_2_store_opens_and_carries_on() {
    assert_carries_on("store-v2.db.gz", &ledgers::ordered().with_transactions(true));
}

fn assert_carries_on(name: &str, parameters: &Parameters) {
    let fixture = &Path::new(FIXTURES).join(name);
    if env::var_os("PORTHOLE_WRITE_FIXTURES").is_some() && !fixture.exists() {
        write_fixture(fixture, parameters);
    }
    let (folder, blocks) = (TempDir::new().unwrap(), ledger());
    let mut unpacked = File::create(folder.path().join("store.db")).unwrap();
    io::copy(&mut GzDecoder::new(File::open(fixture).unwrap()), &mut unpacked).unwrap();

    let store = open(folder.path(), parameters).unwrap();
    store.append(&blocks[STORED_BLOCKS..]).unwrap();
    for height in 1..=blocks.len() {
        let expected = model::view(parameters, &blocks[..height]);
        let stored = STORED_DIGESTS.contains(&height).then(|| expected.digest());
        assert_eq!(store.known_digest(expected.height).unwrap(), stored);
        assert_eq!(store.digest(expected.height).unwrap(), expected.digest());
        assert_eq!(ledgers::facts(&store, expected.height), expected.facts);
        for address in [key(1), key(2), private("x", 1)] {
            expected.assert_answers(&store, address);
        }
    }
}
