//! Recorded blocks that are renamed, cut, mixed up or altered.

use std::fs;
use std::path::Path;

use porthole_fake_peer::Recording;
use porthole_fake_peer::protos::Block;
use porthole_ledger::{Error, Files};
use tempfile::TempDir;

use crate::build::{record, varint};
use crate::{assert_mentions, read};

/// The error after `damage` is done to block 8 of `edge`. The blocks before it must come first.
fn error_after(damage: impl FnOnce(&Path)) -> Error {
    let edge = Recording::edge();
    damage(&edge.path("blocks/000008.block"));
    let mut files = Files::open(&edge.path("blocks")).unwrap();
    assert!(files.by_ref().take(8).all(|block| block.is_ok()));
    let error = files.next().unwrap().unwrap_err();
    assert!(files.next().is_none());
    assert_mentions(&error, &["block 8"]);
    error
}

fn error_after_edit(edit: impl FnOnce(&mut Block)) -> Error {
    error_after(|file| {
        let mut block = Block::read(file);
        edit(&mut block);
        block.write(file);
    })
}

#[test]
fn names_do_not_matter_and_equal_copies_do_no_harm() {
    let trade = Recording::trade();
    let folder = TempDir::new().unwrap();
    let blocks = Block::read_all(&trade.path("blocks"));
    for (name, block) in blocks.iter().rev().enumerate() {
        block.write(&folder.path().join(format!("trade_{name}.block")));
    }
    blocks[47].write(&folder.path().join("trade_newest.block"));
    fs::write(folder.path().join("._trade_0.block"), "from macOS").unwrap();
    assert_eq!(read(folder.path()).unwrap(), read(&trade.path("blocks")).unwrap());
}

#[test]
fn copies_that_differ_are_refused() {
    let error = error_after(|file| {
        let mut block = Block::read(file);
        block.flags_mut()[0] = 11;
        block.write(&file.with_file_name("other.block"));
    });
    assert_mentions(error, &["other.block", "differs from", "000008.block"]);
}

#[test]
fn a_gap_is_refused() {
    assert_mentions(error_after(|file| fs::remove_file(file).unwrap()), &["found block 9", "gap"]);
}

#[test]
fn a_fork_is_refused() {
    assert_mentions(error_after_edit(|block| block.header.previous_hash[0] ^= 1), &["fork"]);
}

#[test]
fn altered_transactions_are_refused() {
    assert_mentions(error_after_edit(|block| block.data.entries[0][99] ^= 1), &["data hash"]);
}

#[test]
fn moving_the_boundary_between_transactions_is_refused() {
    let joined = error_after_edit(|block| {
        let second = block.data.entries.remove(1);
        block.data.entries[0].extend(second);
        block.flags_mut().pop();
    });
    let split = error_after_edit(|block| {
        let tail = block.data.entries[0].split_off(500);
        block.data.entries.insert(1, tail);
        block.flags_mut().insert(0, 2);
    });
    for error in [joined, split] {
        assert_mentions(error, &["transaction 0", "one payload and one signature"]);
    }
}

#[test]
fn a_block_of_another_channel_is_refused() {
    let trade = Recording::trade();
    let error = error_after_edit(|block| *block = Block::read(&trade.path("blocks/000008.block")));
    assert_mentions(error, &[r#"channel "trade", not "edge""#]);
}

#[test]
fn blocks_without_the_peers_flags_are_refused() {
    let edge = Recording::edge();
    fs::copy(edge.path("orderer-000008.block"), edge.path("blocks/000008.block")).unwrap();
    assert_mentions(read(&edge.path("blocks")).unwrap_err(), &["block 8", "orderer's copy"]);
    assert_mentions(error_after_edit(|block| block.flags_mut()[1] = 254), &["orderer's copy"]);
    assert_mentions(
        error_after_edit(|block| block.flags_mut().truncate(1)),
        &["1 validation flag"],
    );
    assert_mentions(error_after_edit(|block| block.flags_mut().push(0)), &["validation flags for"]);
}

#[test]
fn metadata_that_differs_between_peers_changes_nothing() {
    let trade = Recording::trade();
    let expected = read(&trade.path("blocks")).unwrap();
    for mut block in Block::read_all(&trade.path("blocks")) {
        let flags = if block.header.number == 0 { vec![] } else { block.flags_mut().clone() };
        block.metadata.entries = vec![b"signatures".into(), vec![], flags];
        block.write(&trade.path(&format!("blocks/{:06}.block", block.header.number)));
    }
    assert_eq!(read(&trade.path("blocks")).unwrap(), expected);
}

#[test]
fn a_cut_block_file_is_refused_wherever_the_cut_is() {
    for length in [0, 30, 72, 1000] {
        let error =
            error_after(|file| fs::write(file, &fs::read(file).unwrap()[..length]).unwrap());
        assert!(matches!(error, Error::Incomplete(_)), "{length}: {error}");
        assert_mentions(error, &["000008.block", "cut short"]);
    }
}

#[test]
fn a_block_store_goes_on_in_its_successors() {
    let trade = Recording::trade();
    let records: Vec<_> = Block::read_all(&trade.path("blocks")).iter().map(record).collect();
    assert_eq!(records.concat(), fs::read(trade.path("blockfile_000000")).unwrap());
    let file = |number: usize| trade.path(&format!("blockfile_{number:06}"));
    for (number, records) in records.chunks(20).enumerate() {
        fs::write(file(number), records.concat()).unwrap();
    }
    assert_eq!(read(&file(0)).unwrap(), read(&trade.path("blocks")).unwrap());
    assert_mentions(read(&file(1)).unwrap_err(), &["block 0", "first block is 20", "snapshot"]);

    fs::write(file(1), [&records[20][..], &records[21][..100]].concat()).unwrap();
    assert_mentions(read(&file(0)).unwrap_err(), &["blockfile_000001: block 21", "cut short"]);
    fs::write(file(1), &records[19]).unwrap();
    assert_mentions(read(&file(0)).unwrap_err(), &["block 20", "found block 19"]);
    fs::remove_file(file(1)).unwrap();
    assert_mentions(read(&file(0)).unwrap_err(), &["block 20 is missing"]);
}

#[test]
fn lengths_are_not_believed() {
    let folder = TempDir::new().unwrap();
    let store = folder.path().join("blockfile_000000");
    fs::write(&store, varint(u64::MAX)).unwrap();
    assert_mentions(read(&store).unwrap_err(), &["block 0", "limit of 256 MiB"]);

    let error = error_after(|file| {
        fs::File::options().write(true).open(file).unwrap().set_len(1 << 30).unwrap();
    });
    assert_mentions(error, &["limit of 256 MiB"]);
}

#[test]
fn a_lone_block_file_is_a_ledger_only_if_it_is_the_genesis_block() {
    let edge = Recording::edge();
    let genesis = Files::open(&edge.path("blocks/000000.block")).unwrap();
    assert_eq!(genesis.ledger(), Files::open(&edge.path("blocks")).unwrap().ledger());
    assert_eq!(genesis.map(Result::unwrap).count(), 1);
    let error = read(&edge.path("blocks/000008.block")).unwrap_err();
    assert_mentions(error, &["000008.block", "block 0", "missing"]);
}

#[test]
fn a_path_that_is_no_ledger_is_refused() {
    let folder = TempDir::new().unwrap();
    let path = |name| folder.path().join(name);
    assert_mentions(read(folder.path()).unwrap_err(), &["holds no blocks", "chains/CHANNEL"]);
    assert!(matches!(read(&path("missing")), Err(Error::Unreadable(_))));
    fs::write(path("notes.txt"), "").unwrap();
    assert_mentions(read(&path("notes.txt")).unwrap_err(), &["expected a folder of"]);
    fs::write(path("\x1b[2J.block"), "not a block\n".repeat(20)).unwrap();
    assert_mentions(read(folder.path()).unwrap_err(), &[r"\u{1b}[2J.block", "Fabric block header"]);
}
