//! What the store will not do, and that refusing changes nothing.

use std::os::unix::fs::PermissionsExt;
use std::{fs, io};

use porthole_ledger::Block;
use porthole_proof::{Hash, KeyRange, LedgerId, LedgerKind, Parameters};
use porthole_store::Error;
use tempfile::TempDir;

use crate::ledgers::{self, both_schemes, churn, key, open, parameters, store_of};

#[test]
fn other_parameters_are_refused_by_name() {
    let folder = TempDir::new().unwrap();
    open(folder.path(), &parameters(4)).unwrap().append(&churn(3, 2, 9)).unwrap();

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
        let message = open(folder.path(), &other).unwrap_err().to_string();
        assert!(message.contains(cause), "{message:?} lacks {cause:?}");
    }
    assert_eq!(open(folder.path(), &parameters(4)).unwrap().tip().unwrap().0, 3);
}

#[test]
fn a_store_of_the_other_scheme_is_refused_as_that() {
    let [rsa, ordered] = both_schemes();
    for (stored, given) in [(&rsa, &ordered), (&ordered, &rsa)] {
        let folder = TempDir::new().unwrap();
        open(folder.path(), stored).unwrap().append(&churn(3, 2, 9)).unwrap();
        let refusal = open(folder.path(), given).unwrap_err();
        assert!(matches!(refusal, Error::OtherParameters { setting, .. } if setting == "scheme"));
        assert_eq!(open(folder.path(), stored).unwrap().tip().unwrap().0, 3);
    }
}

#[test]
fn a_store_is_open_only_once_at_a_time() {
    let folder = TempDir::new().unwrap();
    let first = open(folder.path(), &parameters(4)).unwrap();
    assert!(matches!(open(folder.path(), &parameters(4)), Err(Error::InUse)));
    drop(first);
    open(folder.path(), &parameters(4)).unwrap();
}

#[test]
fn only_the_owner_can_read_a_store() {
    let parent = TempDir::new().unwrap();
    let folder = parent.path().join("new/store");
    open(&folder, &parameters(4)).unwrap();
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    assert_eq!((mode(folder.join("store.db")), mode(folder)), (0o600, 0o700));
}

#[test]
fn a_file_is_no_folder() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let refusal = open(file.path(), &parameters(4));
    assert!(matches!(refusal, Err(Error::File { path, .. }) if path == file.path()));
}

#[test]
fn a_batch_with_a_bad_block_leaves_no_trace() {
    for parameters in both_schemes() {
        let blocks = churn(4, 2, 9);
        let store = store_of(&parameters, &blocks[..1]);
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
}

#[test]
fn another_genesis_block_is_refused() {
    for parameters in both_schemes() {
        let store = store_of(&parameters, &[]);
        let foreign = Block { hash: Hash::of("another block"), ..churn(1, 2, 9).remove(0) };
        assert!(matches!(store.append(&[foreign]), Err(Error::Genesis { .. })));
        assert_eq!(store.tip().unwrap(), (0, None));
    }
}

#[test]
fn heights_run_from_one_to_the_tip() {
    for parameters in both_schemes() {
        let store = store_of(&parameters, &churn(3, 2, 9));
        for height in [0, 4, u64::MAX] {
            assert!(matches!(store.digest(height), Err(Error::NoSuchHeight { tip: 3, .. })));
            assert!(matches!(store.facts(height, |_, _| Ok(())), Err(Error::NoSuchHeight { .. })));
            assert_eq!(store.known_digest(height).unwrap(), None);
        }
    }
}

#[test]
fn asking_for_a_proof_never_computes_a_digest() {
    for parameters in both_schemes() {
        let store = store_of(&parameters, &churn(3, 2, 9));
        assert!(matches!(store.answer(2, &key(0).into()), Err(Error::NoDigest { height: 2 })));
        assert_eq!(store.known_digest(2).unwrap(), None);

        let digest = store.digest(2).unwrap();
        assert_eq!(store.known_digest(2).unwrap(), Some(digest));
        store.answer(2, &key(0).into()).unwrap().verify(&key(0).into(), &digest).unwrap();
    }
}

#[test]
fn a_visitor_stops_the_walk_with_its_own_error() {
    for parameters in both_schemes() {
        let (store, mut visits) = (store_of(&parameters, &churn(3, 2, 9)), 0);
        let stopped = store.facts(3, |_, _| {
            visits += 1;
            Err(io::ErrorKind::BrokenPipe.into())
        });
        assert!(
            matches!(stopped, Err(Error::Visitor(own)) if own.kind() == io::ErrorKind::BrokenPipe)
        );
        assert_eq!(visits, 1);
    }
}
