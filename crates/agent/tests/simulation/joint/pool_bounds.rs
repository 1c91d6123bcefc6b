//! What one member, or anyone who replays statements, can do to an agent's pool.

use alloy_primitives::{Signature, U256};
use porthole_agent::duty::joint::{MAX_IN_MESSAGE, Pool};
use porthole_board::Account;
use porthole_board::joint::{Epoch, JointView, SignedStatement};
use porthole_proof::Hash;

use crate::honest::true_digest;

pub(super) const KEYS: [Account; 3] =
    [Account::repeat_byte(1), Account::repeat_byte(2), Account::repeat_byte(3)];

pub(super) fn epoch() -> Epoch {
    Epoch { roster: KEYS.into(), ..Epoch::default() }
}

/// A true one. The pool leaves signatures to its caller.
pub(super) fn statement(height: u64, current_at: u64) -> SignedStatement {
    let view = JointView { epoch: 0, height, digest: true_digest(height) };
    let signature = Signature::new(U256::ONE, U256::ONE, false).into();
    SignedStatement { view, current_at, signature }
}

/// In which `signers` have signed the true view at `height`.
pub(super) fn pool(signers: &[Account], height: u64, current_at: u64) -> Pool {
    let mut pool = Pool::default();
    pool.follow(&epoch());
    pool.confirm(height, true_digest(height));
    signers.iter().for_each(|&key| pool.add(key, statement(height, current_at), 0));
    pool
}

#[test]
fn a_flood_from_one_member_pushes_out_only_its_own_statements() {
    let mut pool = pool(&KEYS, 5, 100);
    (6..2000).for_each(|height| pool.add(KEYS[0], statement(height, 100), 0));
    let is_held = |&height: &u64| pool.on(statement(height, 0).view).by_key.contains_key(&KEYS[0]);
    assert_eq!((1..2000).filter(is_held).count(), 256);
    assert_eq!(pool.latest_of(KEYS[0]).len(), MAX_IN_MESSAGE);
    assert_eq!(pool.best_signed_by(&KEYS[1..]).map(|it| it.view.height), Some(5));
}

#[test]
fn replays_neither_displace_a_members_statements_nor_make_it_seem_alive() {
    let mut pool = pool(&KEYS, 2000, 100);
    (1000..2000).for_each(|height| pool.add(KEYS[0], statement(height, 100), 0));
    let latest = pool.latest_of(KEYS[0]);
    let replays = (1..1000).map(|height| statement(height, 50));
    for replay in replays.chain([statement(2000, 99), statement(2000, 100)]) {
        pool.add(KEYS[0], replay, 9000);
    }
    assert_eq!(pool.latest_of(KEYS[0]), latest);
    assert_eq!(pool.time_given(KEYS[0], 2000), Some(100));
    assert_eq!(pool.silent_since(1), KEYS);
}

#[test]
fn statements_of_strangers_and_of_other_epochs_are_not_held() {
    let (mut pool, current) = (pool(&[], 5, 100), statement(5, 100));
    let later = SignedStatement { view: JointView { epoch: 1, ..current.view }, ..current };
    pool.add(Account::repeat_byte(9), current, 0);
    pool.add(KEYS[0], later, 0);
    assert!(pool.on(current.view).by_key.is_empty() && pool.on(later.view).by_key.is_empty());
}

#[test]
fn false_statements_certify_nothing_and_only_a_few_are_reported() {
    let (mut pool, truth) = (pool(&KEYS[2..], 5, 100), statement(5, 100));
    for byte in 0..50 {
        let view = JointView { digest: Hash([byte; 32]), ..truth.view };
        KEYS[..2].iter().for_each(|&key| pool.add(key, SignedStatement { view, ..truth }, 0));
    }
    assert_eq!(pool.best_with(2), None);
    let found = pool.take_false_statements(Some(KEYS[2]));
    let blamed = KEYS.map(|key| found.iter().filter(|it| it.signer == key).count());
    assert_eq!(blamed, [4, 4, 0]);
    assert!(found.iter().all(|it| it.own == Some(truth)));
    pool.confirm(5, truth.view.digest);
    assert_eq!(pool.take_false_statements(None), []);
}
