//! What the store will not do, and that refusing changes nothing.

use std::os::unix::fs::PermissionsExt;
use std::{fs, io};

use porthole_ledger::Block;
use porthole_proof::{Hash, KeyRange, LedgerId, LedgerKind, Parameters};
use porthole_store::{Error, Store};
use tempfile::TempDir;

use crate::ledgers::{self, churn, key, parameters, store_of};

#[test]
fn other_parameters_are_refused_by_name() {
    let folder = TempDir::new().unwrap();
    Store::open(folder.path(), &parameters(4)).unwrap().append(&churn(3, 2, 9)).unwrap();

    let other_ledger = |kind, genesis_hash| Parameters::new(LedgerId { kind, genesis_hash });
    let genesis_hash = parameters(4).ledger().genesis_hash;
    let scope = vec![KeyRange { namespace: "bank".into(), key_prefix: Vec::new() }];
    for (other, cause) in [
        (parameters(8), "`bucket_capacity` is 4, not 8"),
        (parameters(4).with_transactions(true), "`transactions` is false, not true"),
        (parameters(4).with_scope(scope), r#"`scope` is unset, not [{"namespace":"bank"}]"#),
        (other_ledger(LedgerKind::Fabric("trade".into()), genesis_hash), r#"not "fabric:trade""#),
        (other_ledger(LedgerKind::JsonLines, Hash([0xab; 32])), "genesis block abababab"),
    ] {
        let message = Store::open(folder.path(), &other).unwrap_err().to_string();
        assert!(message.contains(cause), "{message:?} lacks {cause:?}");
    }
    assert_eq!(Store::open(folder.path(), &parameters(4)).unwrap().tip().unwrap().0, 3);
}

#[test]
fn a_store_is_open_only_once_at_a_time() {
    let folder = TempDir::new().unwrap();
    let first = Store::open(folder.path(), &parameters(4)).unwrap();
    assert!(matches!(Store::open(folder.path(), &parameters(4)), Err(Error::InUse)));
    drop(first);
    Store::open(folder.path(), &parameters(4)).unwrap();
}

#[test]
fn only_the_owner_can_read_a_store() {
    let parent = TempDir::new().unwrap();
    let folder = parent.path().join("new/store");
    Store::open(&folder, &parameters(4)).unwrap();
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    assert_eq!((mode(folder.join("store.db")), mode(folder)), (0o600, 0o700));
}

#[test]
fn a_file_is_no_folder() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let refusal = Store::open(file.path(), &parameters(4));
    assert!(matches!(refusal, Err(Error::File { path, .. }) if path == file.path()));
}

#[test]
fn a_batch_with_a_bad_block_leaves_no_trace() {
    let blocks = churn(4, 2, 9);
    let store = store_of(&parameters(4), &blocks[..1]);
    let after_good = |bad: Block| store.append(&[blocks[1].clone(), bad]).unwrap_err();

    let (gap, repeat) = (after_good(blocks[3].clone()), after_good(blocks[1].clone()));
    assert!(matches!(gap, Error::OutOfOrder { expected: 2, found: 3 }));
    assert!(matches!(repeat, Error::OutOfOrder { expected: 2, found: 1 }));
    for previous_hash in [None, Some(Hash::of("another block"))] {
        let fork = after_good(Block { previous_hash, ..blocks[2].clone() });
        assert!(matches!(fork, Error::Fork { number: 2 }));
    }
    assert_eq!(store.tip().unwrap(), (1, Some(blocks[0].hash)));

    store.append(&[Block { transactions: Vec::new(), ..blocks[1].clone() }]).unwrap();
    assert_eq!(ledgers::facts(&store, 2), ledgers::facts(&store, 1));
}

#[test]
fn another_genesis_block_is_refused() {
    let store = Store::temporary(&parameters(4)).unwrap();
    let foreign = Block { hash: Hash::of("another block"), ..churn(1, 2, 9).remove(0) };
    assert!(matches!(store.append(&[foreign]), Err(Error::Genesis { .. })));
    assert_eq!(store.tip().unwrap(), (0, None));
}

#[test]
fn heights_run_from_one_to_the_tip() {
    let store = store_of(&parameters(4), &churn(3, 2, 9));
    for height in [0, 4, u64::MAX] {
        assert!(matches!(store.digest(height), Err(Error::NoSuchHeight { tip: 3, .. })));
        assert!(matches!(store.facts(height, |_, _| Ok(())), Err(Error::NoSuchHeight { .. })));
        assert_eq!(store.known_digest(height).unwrap(), None);
    }
}

#[test]
fn asking_for_a_proof_never_computes_a_digest() {
    let store = store_of(&parameters(4), &churn(3, 2, 9));
    assert!(matches!(store.prove(2, &key(0)), Err(Error::NoDigest { height: 2 })));
    assert_eq!(store.known_digest(2).unwrap(), None);

    let digest = store.digest(2).unwrap();
    assert_eq!(store.known_digest(2).unwrap(), Some(digest));
    store.prove(2, &key(0)).unwrap().verify(&digest).unwrap();
}

#[test]
fn a_visitor_stops_the_walk_with_its_own_error() {
    let (store, mut visits) = (store_of(&parameters(4), &churn(3, 2, 9)), 0);
    let stopped = store.facts(3, |_, _| {
        visits += 1;
        Err(io::ErrorKind::BrokenPipe.into())
    });
    assert!(matches!(stopped, Err(Error::Visitor(own)) if own.kind() == io::ErrorKind::BrokenPipe));
    assert_eq!(visits, 1);
}
