//! Reading files from a position, without the blocks before it.

use std::fs;
use std::path::Path;

use porthole_ledger::{Block, Error, Files, Position};
use porthole_proof::{Hash, LedgerId};
use porthole_recordings::{Recording, protos};
use tempfile::TempDir;

use crate::build::record;
use crate::{assert_mentions, read};

fn recorded() -> (Recording, LedgerId, Vec<Block>) {
    let recording = Recording::snapshot();
    let ledger = Files::open(&recording.path("blocks")).unwrap().ledger().clone();
    let blocks = read(&recording.path("blocks")).unwrap();
    (recording, ledger, blocks)
}

fn after(path: &Path, ledger: &LedgerId, position: Position) -> Result<Vec<Block>, Error> {
    Files::resume(path, ledger, position)?.collect()
}

#[test]
fn every_form_goes_on_from_every_block_without_decoding_the_earlier_ones() {
    let (recording, ledger, blocks) = recorded();
    let store = TempDir::new().unwrap();
    let mut raw = protos::Block::read_all(&recording.path("blocks"));
    for (last, block) in blocks.iter().enumerate() {
        if last > 0 {
            raw[last].data.entries[0][100] ^= 1;
            raw[last].write(&recording.path(&format!("blocks/{last:06}.block")));
        }
        for (number, in_file) in raw.chunks(4).enumerate() {
            let records: Vec<_> = in_file.iter().flat_map(record).collect();
            fs::write(store.path().join(format!("blockfile_{number:06}")), records).unwrap();
        }
        for path in [store.path(), &recording.path("blocks")] {
            assert_eq!(after(path, &ledger, Position::after(block)).unwrap(), blocks[last + 1..]);
            let forked = Position::After { number: block.number, hash: Hash::of("x") };
            assert_mentions(after(path, &ledger, forked).unwrap_err(), &["forked"]);
        }
    }
    for path in [store.path(), &recording.path("blocks")] {
        let beyond = Position::After { number: 30, hash: Hash::of("x") };
        assert_mentions(after(path, &ledger, beyond).unwrap_err(), &["holds 19 blocks"]);
    }
}

#[test]
fn files_may_begin_after_a_snapshot() {
    let (recording, ledger, blocks) = recorded();
    for number in 0..13 {
        fs::remove_file(recording.path(&format!("blocks/{number:06}.block"))).unwrap();
    }
    let forked = Position::After { number: 12, hash: Hash::of("x") };
    for path in ["blocks", "snapshot-peer-store"].map(|name| recording.path(name)) {
        for last in [12, 15] {
            assert_eq!(
                after(&path, &ledger, Position::after(&blocks[last])).unwrap(),
                blocks[last + 1..]
            );
        }
        let too_early = after(&path, &ledger, Position::after(&blocks[11])).unwrap_err();
        assert_mentions(too_early, &["first block is 13", "block 12 is needed"]);
        assert_mentions(after(&path, &ledger, forked).unwrap_err(), &["forked"]);
        assert_mentions(after(&path, &ledger, Position::Genesis).unwrap_err(), &["snapshot"]);
    }

    let store = recording.path("snapshot-peer-store");
    fs::write(store.join("blockfile_000000"), "").unwrap();
    assert_eq!(after(&store, &ledger, Position::after(&blocks[12])).unwrap(), []);
    assert_mentions(after(&store, &ledger, forked).unwrap_err(), &["forked"]);
}
