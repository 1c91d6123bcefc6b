//! A damaged or foreign file gives an error or the right answer, and never a wrong one.

use std::fs;
use std::ops::Range;
use std::path::Path;

use porthole_ledger::Block;
use porthole_proof::{Address, Evidence, Hash, Parameters};
use porthole_store::Error;
use tempfile::TempDir;

use crate::compatibility::{self, FORMAT_1, fixture, format_1_parameters};
use crate::ledgers::{chain, churn, key, open, ordered, parameters, put};

/// A page of format 1 with its checksum.
const FRAME: usize = 4100;
/// The same for the RSA scheme's log, whose records are larger.
const RSA_PIECE: usize = 211;
/// Less than most of the log's records, and prime, so that damage falls on every kind of field.
const LOG_PIECE: usize = 53;

/// The file of a store with eight blocks, of which four have a digest.
fn sound_file(parameters: &Parameters) -> Vec<u8> {
    let folder = TempDir::new().unwrap();
    let store = open(folder.path(), parameters).unwrap();
    store.append(&churn(9, 6, 31)[..8]).unwrap();
    store.digest(4).unwrap();
    drop(store);
    fs::read(folder.path().join("store.db")).unwrap()
}

/// Puts a file to every use.
fn answers(
    folder: &Path,
    parameters: &Parameters,
    file: &[u8],
    blocks: &[Block],
    viewed: u64,
) -> Result<(Vec<String>, Hash, Evidence), Error> {
    fs::write(folder.join("store.db"), file).unwrap();
    let (store, mut facts) = (open(folder, parameters)?, Vec::new());
    store.append(&blocks[store.tip()?.0 as usize..])?;
    let (tip, _) = store.tip()?;
    store.facts(tip, |address, fact| {
        facts.push(format!("{address} {fact:?}"));
        Ok(())
    })?;
    Ok((facts, store.digest(tip)?, store.answer(viewed, &key(7).into())?))
}

/// `damage` is given each piece of the file in turn.
fn assert_never_wrong(damage: impl Fn(&mut Vec<u8>, Range<usize>)) {
    let eight = |parameters| (sound_file(&parameters), parameters, churn(9, 6, 31), 4);
    let old = (fixture(FORMAT_1), format_1_parameters(), compatibility::ledger(), 3);
    for ((sound, parameters, blocks, viewed), piece_bytes) in
        [(eight(parameters(4)), RSA_PIECE), (eight(ordered()), LOG_PIECE), (old, FRAME)]
    {
        let folder = TempDir::new().unwrap();
        let answers = |file: &[u8]| answers(folder.path(), &parameters, file, &blocks, viewed);
        let expected = answers(&sound).unwrap();
        let mut noticed = 0;
        for (number, piece) in sound.chunks(piece_bytes).enumerate() {
            if piece.iter().all(|byte| *byte == 0) {
                continue;
            }
            let (mut file, start) = (sound.clone(), number * piece_bytes);
            damage(&mut file, start..start + piece.len());
            match answers(&file) {
                Ok(answers) => assert_eq!(answers, expected, "byte {start}"),
                Err(Error::Corrupt(_)) => noticed += 1,
                Err(other) => panic!("byte {start} gave {other:?}"),
            }
        }
        assert!(noticed >= 5, "only {noticed} pieces mattered");
    }
}

#[test]
fn a_flipped_bit_in_any_piece() {
    assert_never_wrong(|file, piece| {
        file[piece.start + (20 + piece.start / FRAME) % piece.len()] ^= 0x10;
    });
}

#[test]
fn any_piece_zeroed() {
    assert_never_wrong(|file, piece| file[piece].fill(0));
}

#[test]
fn any_piece_in_the_place_of_another() {
    assert_never_wrong(|file, piece| {
        file.copy_within(piece.start.saturating_sub(piece.len())..piece.start, piece.start);
    });
}

#[test]
fn a_cut_in_any_piece() {
    assert_never_wrong(|file, piece| file.truncate(piece.start + piece.len() / 40));
}

#[test]
fn a_log_that_is_shortened_while_it_is_open_gives_an_error() {
    let folder = TempDir::new().unwrap();
    let store = open(folder.path(), &ordered()).unwrap();
    store.append(&churn(9, 60, 310)).unwrap();
    store.digest(8).unwrap();
    let file = fs::File::options().write(true).open(folder.path().join("store.db")).unwrap();
    file.set_len(5000).unwrap();
    assert!(matches!(store.answer(8, &key(7).into()), Err(Error::Corrupt(_))));
    assert!(matches!(store.digest(9), Err(Error::Corrupt(_))));
}

#[test]
fn a_foreign_file_is_refused_and_left_alone() {
    let folder = TempDir::new().unwrap();
    for foreign in [Vec::new(), b"notes".to_vec(), b"notes".repeat(50_000)] {
        assert!(matches!(
            answers(folder.path(), &parameters(4), &foreign, &[], 1),
            Err(Error::Corrupt(_))
        ));
        assert_eq!(fs::read(folder.path().join("store.db")).unwrap(), foreign);
    }
}

/// Otherwise the time that it takes would show the size of a value that the client may not read.
#[test]
fn a_proof_of_absence_does_not_read_a_large_neighbour() {
    let (folder, value) = (TempDir::new().unwrap(), "large".repeat(1000));
    let [short, long, between] =
        ["a".into(), "c".repeat(200), "b".into()].map(|key: String| Address::state("ns", key));
    let store = open(folder.path(), &ordered()).unwrap();
    store.append(&chain([vec![put(short.clone(), &value), put(long.clone(), &value)]])).unwrap();
    let digest = store.digest(1).unwrap();
    drop(store);

    let file = folder.path().join("store.db");
    let mut bytes = fs::read(&file).unwrap();
    while let Some(start) = bytes.windows(value.len()).position(|part| part == value.as_bytes()) {
        bytes[start..start + value.len()].fill(0);
    }
    fs::write(&file, bytes).unwrap();
    let (store, absent) = (open(folder.path(), &ordered()).unwrap(), between.into());
    assert_eq!(store.answer(1, &absent).unwrap().verify(&absent, &digest).unwrap(), []);
    for damaged in [short, long] {
        assert!(matches!(store.answer(1, &damaged.into()), Err(Error::Corrupt(_))));
    }
}
