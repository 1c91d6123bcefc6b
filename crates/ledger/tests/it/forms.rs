//! A ledger's form is told from its content, and reading can start part of the way in.

use std::fs;

use porthole_fake_peer::Recording;
use porthole_ledger::{Error, Files, Position};
use porthole_proof::Hash;
use tempfile::TempDir;

use crate::{assert_mentions, read};

const LINE: &str = r#"{"block":0,"writes":[{"namespace":"n","key":"k","value":"v"}]}"#;

#[test]
fn a_file_is_read_by_its_content_whatever_its_name() {
    let (trade, folder) = (Recording::trade(), TempDir::new().unwrap());
    let (json, utf16) = (folder.path().join("a.jsonl"), folder.path().join("b.jsonl"));
    fs::write(&json, format!("\n{LINE}")).unwrap();
    let text = format!("\u{feff}\r\n {LINE}");
    fs::write(&utf16, text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>()).unwrap();

    for original in [trade.path("blocks/000000.block"), trade.path("blockfile_000000"), json, utf16]
    {
        let expected = read(&original).unwrap();
        for name in
            ["genesis_block.pb", "ledger", "x.block", "x.jsonl", "blockfile_000000", ".x.tmp"]
        {
            fs::copy(&original, folder.path().join(name)).unwrap();
            assert_eq!(read(&folder.path().join(name)).as_ref(), Ok(&expected), "{name}");
        }
    }
}

#[test]
fn a_folder_is_read_by_content_too() {
    let trade = Recording::trade();
    let expected = read(&trade.path("blocks")).unwrap();
    let rename = |number: usize| {
        let name = format!("blocks/block_{number}{}", ["", ".pb", ".bin"][number % 3]);
        fs::rename(trade.path(&format!("blocks/{number:06}.block")), trade.path(&name)).unwrap();
    };
    fs::write(trade.path("blocks/config.json"), "{\n".repeat(100)).unwrap();
    fs::write(trade.path("blocks/current"), "").unwrap();
    fs::create_dir(trade.path("blocks/old")).unwrap();
    for renamed in [&[0, 7, 47][..], &(1..47).filter(|&number| number != 7).collect::<Vec<_>>()] {
        renamed.iter().copied().for_each(rename);
        let mut files = Files::open(&trade.path("blocks")).unwrap();
        assert_eq!(files.by_ref().collect::<Result<Vec<_>, _>>().unwrap(), expected);
        let (bytes_read, bytes_in_all) = files.progress();
        assert_eq!(bytes_read, bytes_in_all);
    }

    let last = trade.path("blocks/block_47.bin");
    fs::write(&last, &fs::read(&last).unwrap()[..1000]).unwrap();
    assert_mentions(read(&trade.path("blocks")).unwrap_err(), &["block_47.bin", "cut short"]);
}

#[test]
fn what_gathers_beside_block_files_does_not_disturb_them() {
    let edge = Recording::edge();
    let expected = read(&edge.path("blocks")).unwrap();
    fs::copy(edge.path("orderer-000008.block"), edge.path("blocks/config_block.pb")).unwrap();
    let last = edge.path("blocks/000063.block");
    fs::write(edge.path("blocks/000063.block.tmp"), &fs::read(&last).unwrap()[..1000]).unwrap();
    fs::remove_file(last).unwrap();
    assert_eq!(read(&edge.path("blocks")).unwrap(), expected[..63]);
}

#[test]
fn decoded_json_is_not_taken_for_a_ledger() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("config_block.json");
    fs::write(&path, "{\n\t\"data\": {}\n}\n").unwrap();
    assert_mentions(read(&path).unwrap_err(), &["does not start as a ledger", "channel fetch"]);
}

#[test]
fn reading_starts_at_a_position_that_the_files_lead_to() {
    let trade = Recording::trade();
    for path in ["blocks", "blockfile_000000"].map(|form| trade.path(form)) {
        let all = read(&path).unwrap();
        let ledger = Files::open(&path).unwrap().ledger().clone();
        let from = |start| Files::resume(&path, &ledger, start)?.collect::<Result<Vec<_>, _>>();
        for last in [0, 20, 47] {
            assert_eq!(from(Position::after(&all[last])).unwrap(), all[last + 1..]);
        }
        let hash = Hash::of("another history");
        assert_mentions(from(Position::After { number: 20, hash }).unwrap_err(), &["20", "forked"]);
        assert!(matches!(from(Position::After { number: 48, hash }), Err(Error::Incomplete(_))));
    }
}
