//! When each member sends a certificate that nobody else has.

use porthole_agent::duty::joint::{JointWatcher, Outline, Pool};
use porthole_agent::duty::{Publishing, Waits};
use porthole_board::Account;
use porthole_board::committee::{Schedule, Strategy};
use porthole_board::joint::Record;

use super::pool_bounds::{KEYS, epoch, pool, statement};

const START: u64 = 1000;

/// A true record, which was current at `START`.
fn head(index: u32, signers: &[Account], height: u64) -> (Record, bool) {
    let record = Record {
        index,
        segment: 0,
        view: statement(height, 0).view,
        signers: signers.into(),
        current_at: START,
        block: 1,
        published_at: START + 1,
        voided: false,
    };
    (record, true)
}

/// For each member, the seconds until it relays, while the board has `heads` for each second.
fn waits(pool: &Pool, heads: impl Fn(u32) -> Vec<(Record, bool)>) -> [Option<u32>; 3] {
    let strategy = Strategy::AllMembers;
    let schedule =
        Schedule { interval: 10, longest_delay: 90, heartbeat: 300, strategy, faults: 0 };
    KEYS.map(|key| {
        let mut watcher =
            JointWatcher::new(Account::ZERO, Some(key), Publishing::default(), Waits::default());
        (0..400).find(|&second| {
            let (now, heads) = (START + u64::from(second), heads(second));
            let outline =
                Outline { epoch: epoch(), schedule, heads, signed_by_all: 0, block_time: now };
            watcher.observe(now, 100, None);
            watcher.relay(&outline, pool, now).is_some()
        })
    })
}

#[test]
fn members_cover_for_each_other_in_an_order_that_moves_on_with_each_record() {
    let pool = pool(&KEYS, 20, START);
    assert_eq!(waits(&pool, |_| vec![]), [0, 60, 120].map(Some));
    assert_eq!(waits(&pool, |_| vec![head(0, &KEYS, 10)]), [120, 0, 60].map(Some));
}

#[test]
fn a_lesser_certificate_waits_for_the_rest_and_its_signers_go_first() {
    assert_eq!(waits(&pool(&KEYS[1..], 20, START), |_| vec![]), [125, 5, 65].map(Some));
    assert_eq!(waits(&pool(&KEYS[2..], 20, START), |_| vec![]), [None; 3]);
}

#[test]
fn a_stream_of_lesser_records_does_not_put_off_one_that_all_signed() {
    let lesser = |second| vec![head(second, &KEYS[..2], 30 + u64::from(second))];
    assert_eq!(waits(&pool(&KEYS, 20, START), lesser), [0, 60, 120].map(Some));
}

#[test]
fn within_a_round_a_view_waits_for_the_longest_delay_or_the_heartbeat() {
    let first = |height, time| waits(&pool(&KEYS, height, time), |_| vec![head(2, &KEYS, 10)])[0];
    assert_eq!(first(11, START), Some(90));
    assert_eq!([first(10, START + 269), first(10, START + 270)], [None, Some(0)]);
}
