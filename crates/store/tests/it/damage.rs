//! A damaged or foreign file gives an error or the right answer, and never a wrong one.

use std::fs;
use std::path::Path;

use porthole_proof::{Hash, Proof};
use porthole_store::{Error, Store};
use tempfile::TempDir;

use crate::ledgers::{churn, key, parameters};

/// A page of the database with its checksum.
const FRAME: usize = 4100;

/// The file of a store with eight blocks, of which four have a digest.
fn sound_file() -> Vec<u8> {
    let folder = TempDir::new().unwrap();
    let store = Store::open(folder.path(), &parameters(4)).unwrap();
    store.append(&churn(9, 6, 31)[..8]).unwrap();
    store.digest(4).unwrap();
    drop(store);
    fs::read(folder.path().join("store.db")).unwrap()
}

/// Puts a file to every use.
fn answers(folder: &Path, file: &[u8]) -> Result<(Vec<String>, Hash, Proof), Error> {
    fs::write(folder.join("store.db"), file).unwrap();
    let (store, mut facts) = (Store::open(folder, &parameters(4))?, Vec::new());
    store.append(&churn(9, 6, 31)[8..])?;
    store.facts(9, |address, fact| {
        facts.push(format!("{address} {fact:?}"));
        Ok(())
    })?;
    Ok((facts, store.digest(9)?, store.prove(4, &key(7))?))
}

fn assert_never_wrong(damaged: impl Fn(&[u8], usize) -> Vec<u8>) {
    let (folder, sound) = (TempDir::new().unwrap(), sound_file());
    let expected = answers(folder.path(), &sound).unwrap();
    let mut noticed = 0;
    for (page, frame) in sound.chunks(FRAME).enumerate() {
        if frame.iter().all(|byte| *byte == 0) {
            continue;
        }
        match answers(folder.path(), &damaged(&sound, page * FRAME)) {
            Ok(answers) => assert_eq!(answers, expected, "page {page}"),
            Err(Error::Corrupt(_)) => noticed += 1,
            Err(other) => panic!("page {page} gave {other:?}"),
        }
    }
    assert!(noticed >= 10, "only {noticed} pages mattered");
}

#[test]
fn a_flipped_bit_in_any_page() {
    assert_never_wrong(|sound, start| {
        let mut file = sound.to_vec();
        file[start + 20 + start / FRAME] ^= 0x10;
        file
    });
}

#[test]
fn any_page_zeroed() {
    assert_never_wrong(|sound, start| {
        [&sound[..start], &[0; FRAME], &sound[start + FRAME..]].concat()
    });
}

#[test]
fn any_page_in_the_place_of_another() {
    assert_never_wrong(|sound, start| {
        let mut file = sound.to_vec();
        file.copy_within(start.saturating_sub(FRAME)..start, start);
        file
    });
}

#[test]
fn a_cut_at_any_page() {
    assert_never_wrong(|sound, start| sound[..start + 100].to_vec());
}

#[test]
fn a_foreign_file_is_refused_and_left_alone() {
    let folder = TempDir::new().unwrap();
    for foreign in [Vec::new(), b"notes".to_vec(), b"notes".repeat(50_000)] {
        assert!(matches!(answers(folder.path(), &foreign), Err(Error::Corrupt(_))));
        assert_eq!(fs::read(folder.path().join("store.db")).unwrap(), foreign);
    }
}
