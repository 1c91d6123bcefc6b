//! Ledgers exported as JSON Lines.

use std::fs;

use porthole_ledger::{Block, Change, Error};
use porthole_proof::{Address, Hash};
use tempfile::TempDir;

use crate::assert_mentions;

const LEDGER: &str = r#"{"block": 0, "writes": [{"namespace": "bank", "key": "a", "value": "Ċ上📦"}]}
{"block": 1, "id": "t", "writes": [{"namespace": "bank", "key": "a", "value": null}, {"namespace": "bank", "key": "a", "value": "", "id": "u"}]}
{"block": 2, "writes": []}
"#;

fn read(content: impl AsRef<[u8]>) -> Result<Vec<Block>, Error> {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("ledger.jsonl");
    fs::write(&path, content).unwrap();
    crate::read(&path)
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn each_write_is_a_transaction() {
    let blocks = read(LEDGER).unwrap();
    let key = Address::state("bank", "a");
    let valid =
        |id: &str| Change::PutIfAbsent(Address::Transaction { id: id.into() }, "VALID".into());
    let found: Vec<_> = (blocks.iter().flat_map(|block| &block.transactions))
        .map(|transaction| (transaction.index, &*transaction.id, transaction.changes.clone()))
        .collect();
    let expected = [
        (0, "", vec![Change::Put(key.clone(), "Ċ上📦".into())]),
        (0, "t", vec![Change::Delete(key.clone()), valid("t")]),
        (1, "u", vec![Change::Put(key, vec![]), valid("u")]),
    ];
    assert_eq!(found, expected);
}

#[test]
fn hashes_are_as_documented() {
    let number = |number: u64| number.to_be_bytes().to_vec();
    let sized = |text: &str| [number(text.len() as u64), text.into()].concat();
    let hash = |previous: Hash, block, writes: &[Vec<u8>]| {
        let (tag, count) = (b"porthole/v1/jsonl-block\0".to_vec(), number(writes.len() as u64));
        Hash::of([tag, previous.0.into(), number(block), count, writes.concat()].concat())
    };
    let write = |id, value: Option<&str>| {
        let value = value.map_or(vec![0], |value| [vec![1], sized(value)].concat());
        [sized(id), sized("bank"), sized("a"), value].concat()
    };
    let first = hash(Hash([0; 32]), 0, &[write("", Some("Ċ上📦"))]);
    let second = hash(first, 1, &[write("t", None), write("u", Some(""))]);
    let links: Vec<_> = read(LEDGER).unwrap().iter().map(|b| (b.previous_hash, b.hash)).collect();
    assert_eq!(links, [(None, first), (Some(first), second), (Some(second), hash(second, 2, &[]))]);
}

#[test]
fn how_a_file_is_written_does_not_matter() {
    let windows = format!("\u{feff}{}", LEDGER.replace('\n', "\r\n \t\r\n"));
    let respelt = LEDGER
        .replace(
            r#""namespace": "bank", "key": "a""#,
            r#""key_hex":"0x61","namespace":"b\u0061nk""#,
        )
        .replace(r#""value": """#, r#""value_hex": """#)
        .replace(r#""id": "t", "writes": [{"#, r#""writes": [{"id": "t", "#);
    let variants = [
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        utf16(LEDGER.trim_end(), u16::to_le_bytes),
        utf16(LEDGER, u16::to_be_bytes),
        LEDGER.trim_end().into(),
        windows.into(),
        respelt.into(),
    ];
    for (index, variant) in variants.iter().enumerate() {
        assert_eq!(read(variant).unwrap(), read(LEDGER).unwrap(), "variant {index}");
    }
}

#[test]
fn anything_ambiguous_is_refused_with_its_line() {
    let with_write =
        |fields: &str| format!(r#"{{"block":3,"writes":[{{"namespace":"n",{fields}}}]}}"#);
    let long_id = format!(r#""key":"k","value":"v","id":"{}""#, "x".repeat(257));
    let writes = [
        (r#""key":"k""#, "exactly one of `value` and `value_hex`"),
        (r#""key":"k","value":null,"value_hex":"00""#, "exactly one of `value` and `value_hex`"),
        (r#""value":"v""#, "exactly one of `key` and `key_hex`"),
        (r#""key":"k","key_hex":"6b","value":"v""#, "exactly one of `key` and `key_hex`"),
        (r#""key":"k","value":null,"value":"v""#, "duplicate field `value`"),
        (r#""key":"k","value":100"#, "expected a string"),
        (r#""key":null,"value":"v""#, "expected a string"),
        (r#""key":"k","\u001b[2J":"v""#, r"unknown field `\u{1b}[2J`"),
        (r#""key_hex":"abc","value":"v""#, "`key_hex`: hex needs an even number"),
        (r#""key":"\ud83d","value":"v""#, "escape"),
        (&long_id, "limit of 256 bytes"),
    ];
    let lines = [
        (r#"{"block":4,"writes":[]}"#, "expected block 3, found block 4"),
        (r#"{"block":2,"writes":[]}"#, "expected block 3, found block 2"),
        (r#"{"block":3.0,"writes":[]}"#, "floating point"),
        (r#"{"block":3}"#, "missing field `writes`"),
        (r#"{"block":3,"block":3,"writes":[]}"#, "duplicate field `block`"),
        (r#"{"block":3,"writes":[]} {}"#, "trailing characters"),
        (r#"{"block":3,"writes":["#, "EOF"),
        (r#"[3,null,[]]"#, "expected an object"),
        (r#"{"block":3,"writes":[[null,"n","k"]]}"#, "expected an object"),
    ];
    let writes = writes.map(|(fields, cause)| (with_write(fields), cause));
    for (line, cause) in writes.into_iter().chain(lines.map(|(line, cause)| (line.into(), cause))) {
        let error = read(format!("{LEDGER}\n{line}\n")).unwrap_err();
        assert!(matches!(error, Error::Invalid(_)), "{error}");
        assert_mentions(error, &["ledger.jsonl: line 5: ", cause]);
    }
    let latin1 = [LEDGER.as_bytes(), b"caf\xe9\n"].concat();
    assert_mentions(read(latin1).unwrap_err(), &["line 4", "not UTF-8"]);
}

#[test]
fn a_file_that_is_cut_inside_a_line_is_incomplete() {
    let line = LEDGER.lines().next().unwrap();
    for bytes in [line.into(), utf16(line, u16::to_le_bytes), utf16(line, u16::to_be_bytes)] {
        for length in 0..bytes.len() {
            let outcome = read(&bytes[..length]);
            assert!(matches!(outcome, Err(Error::Incomplete(_))), "{length}: {outcome:?}");
        }
    }
}

#[test]
fn an_endless_line_is_refused_at_the_limit() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("ledger.jsonl");
    fs::File::create(&path).unwrap().set_len(1 << 34).unwrap();
    assert_mentions(crate::read(&path).unwrap_err(), &["line 1", "limit of 64 MiB"]);
}
