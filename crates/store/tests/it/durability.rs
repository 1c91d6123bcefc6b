//! Neither a power cut nor a full disk loses a digest that was returned, or the blocks below it.

use std::io::ErrorKind;
use std::sync::LazyLock;

use porthole_ledger::Block;
use porthole_proof::Parameters;
use porthole_store::{Error, Store};
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::ledgers::{self, churn, key, ordered, parameters, secret_for};
use crate::model;
use crate::simulated_disk::{Noticed, SimulatedDisk, chance};
use crate::view::View;

const HEIGHT: u64 = 12;
const DIGEST_EVERY: u64 = 3;

static BLOCKS: LazyLock<Vec<Block>> = LazyLock::new(|| churn(HEIGHT as u32, 4, 23));
static RSA: LazyLock<Ledger> = LazyLock::new(|| Ledger::under(parameters(4)));
static ORDERED: LazyLock<Ledger> = LazyLock::new(|| Ledger::under(ordered()));

/// The blocks under one scheme.
struct Ledger {
    parameters: Parameters,
    views: Vec<View>,
}

impl Ledger {
    fn under(parameters: Parameters) -> Self {
        let views = (1..=BLOCKS.len()).map(|height| model::view(&parameters, &BLOCKS[..height]));
        Self { views: views.collect(), parameters }
    }

    fn expected(&self, height: u64) -> &View {
        &self.views[height as usize - 1]
    }

    fn open(&self, disk: &SimulatedDisk) -> Result<Store, Error> {
        Store::in_volume(disk.clone(), &self.parameters, secret_for(&self.parameters).as_ref())
    }

    fn disk_with_empty_store(&self) -> SimulatedDisk {
        let disk = SimulatedDisk::default();
        let _still_open = self.open(&disk).unwrap();
        let restarted = disk.after_power_cut(|| false);
        assert_ne!(restarted.used_sectors(), 0, "a new store was not synced");
        restarted
    }

    /// Opens the store, follows the ledger to `goal` and closes it. Notes each digest that it is given.
    fn follow(&self, disk: &SimulatedDisk, goal: u64, given: &mut Vec<u64>) -> Result<(), Error> {
        let store = self.open(disk)?;
        for height in store.tip()?.0 + 1..=goal {
            store.append(&BLOCKS[height as usize - 1..height as usize])?;
            if height % DIGEST_EVERY == 0 {
                assert_eq!(store.digest(height)?, self.expected(height).digest());
                given.push(height);
            }
        }
        Ok(())
    }

    /// Two runs, so that the faults also meet a store that is closing and opening.
    fn follow_to_the_end(&self, disk: &SimulatedDisk, given: &mut Vec<u64>) -> Result<(), Error> {
        self.follow(disk, HEIGHT / 2 + 1, given)?;
        self.follow(disk, HEIGHT, given)
    }

    fn assert_kept(&self, disk: &SimulatedDisk, given: &[u64], case: &str) -> Store {
        let store = self.open(disk).unwrap_or_else(|error| panic!("{case}: {error}"));
        let (tip, _) = store.tip().unwrap();
        for &height in given {
            assert_eq!(
                store.known_digest(height).unwrap(),
                Some(self.expected(height).digest()),
                "{case}"
            );
        }
        if tip > 0 {
            assert_eq!(ledgers::facts(&store, tip), self.expected(tip).facts, "{case}");
        }
        store
    }

    fn assert_resumes(&self, disk: &SimulatedDisk, given: &[u64], case: &str) {
        let store = self.assert_kept(disk, given, case);
        store.append(&BLOCKS[store.tip().unwrap().0 as usize..]).unwrap();
        assert_eq!(store.digest(HEIGHT).unwrap(), self.expected(HEIGHT).digest(), "{case}");
        for &height in given.last().into_iter().chain([&HEIGHT]) {
            self.expected(height).assert_answers(&store, key(7));
        }
    }

    fn undisturbed(&self) -> SimulatedDisk {
        let disk = self.disk_with_empty_store();
        self.follow_to_the_end(&disk, &mut Vec::new()).unwrap();
        disk
    }
}

#[test]
fn a_power_cut_at_any_write_or_sync_loses_no_digest() {
    [&*RSA, &*ORDERED].into_iter().for_each(cut_the_power_once);
}

fn cut_the_power_once(ledger: &Ledger) {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    for cut in 0..=ledger.undisturbed().operations() {
        let (disk, mut given) = (ledger.disk_with_empty_store(), Vec::new());
        disk.fail_power_after(cut);
        // A cut while the store closes is no error to anyone.
        let _ = ledger.follow_to_the_end(&disk, &mut given);

        for percent in [0, 10, 90, 100] {
            let restarted = disk.after_power_cut(chance(percent, &mut random));
            ledger.assert_kept(
                &restarted,
                &given,
                &format!("cut at {cut}, {percent}% of sectors written"),
            );
        }
        let restarted = disk.after_power_cut(chance(50, &mut random));
        ledger.assert_resumes(
            &restarted,
            &given,
            &format!("cut at {cut}, half of the sectors written"),
        );
    }
}

#[test]
fn a_second_power_cut_during_recovery_loses_no_digest() {
    [&*RSA, &*ORDERED].into_iter().for_each(cut_the_power_twice);
}

fn cut_the_power_twice(ledger: &Ledger) {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    for first in 0..ledger.undisturbed().operations() {
        let (disk, mut given) = (ledger.disk_with_empty_store(), Vec::new());
        disk.fail_power_after(first);
        let _ = ledger.follow_to_the_end(&disk, &mut given);

        for second in 0..4 {
            let recovering = disk.after_power_cut(chance(50, &mut random));
            recovering.fail_power_after(second);
            let _ = ledger.open(&recovering);
            let restarted = recovering.after_power_cut(chance(50, &mut random));
            ledger.assert_kept(&restarted, &given, &format!("cuts at {first} and {second}"));
        }
    }
}

fn assert_a_full_disk_loses_nothing(ledger: &Ledger, step: usize, noticed: Noticed) {
    let (least, most) =
        (ledger.disk_with_empty_store().used_sectors(), ledger.undisturbed().used_sectors());
    let mut failures = 0;
    for room in (least..most).step_by(step) {
        let (disk, mut given) = (ledger.disk_with_empty_store(), Vec::new());
        let case = format!("room for {room} sectors");
        disk.set_room(Some((room, noticed)));
        match ledger.follow_to_the_end(&disk, &mut given) {
            Err(Error::Io(cause)) if cause.kind() == ErrorKind::StorageFull => failures += 1,
            outcome => outcome.unwrap(),
        }
        // A supervisor restarts the agent before anyone has made room.
        let _ = ledger.follow(&disk, HEIGHT, &mut given);
        ledger.assert_kept(&disk.after_power_cut(|| false), &given, &case);

        disk.set_room(None);
        ledger.assert_resumes(&disk, &given, &case);
        given.push(HEIGHT);
        ledger.assert_resumes(&disk.after_power_cut(|| false), &given, &case);
    }
    assert!(failures >= 10, "the disk filled up only {failures} times");
}

#[test]
fn a_disk_that_fills_in_the_middle_of_a_write_loses_nothing() {
    assert_a_full_disk_loses_nothing(&RSA, 3, Noticed::AtWrite);
    assert_a_full_disk_loses_nothing(&ORDERED, 1, Noticed::AtWrite);
}

#[test]
fn a_disk_that_turns_out_full_at_a_sync_loses_nothing() {
    assert_a_full_disk_loses_nothing(&RSA, 3, Noticed::AtSync);
    assert_a_full_disk_loses_nothing(&ORDERED, 1, Noticed::AtSync);
}
