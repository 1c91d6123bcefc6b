//! A process that is killed or runs out of disk leaves a store that resumes.
//!
//! Each test starts this binary again, to run the same test in the role of the doomed process.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{env, fs, thread};

use porthole_ledger::Block;
use porthole_proof::Parameters;
use porthole_store::{Error, Keep};
use tempfile::TempDir;

use crate::ledgers::{both_schemes, churn, open, ordered, parameters};
use crate::model;

const CHILD_FOLDER: &str = "PORTHOLE_TEST_CHILD_FOLDER";

fn ledger() -> Vec<Block> {
    churn(120, 8, 61)
}

/// Follows the ledger from wherever the store is, prunes now and then, and reports each digest that it is given.
fn follow(folder: &Path, parameters: &Parameters) -> Result<(), Error> {
    let blocks = ledger();
    println!("\nopening");
    let store = open(folder, parameters)?;
    for block in blocks.into_iter().skip(store.tip()?.0 as usize) {
        let height = block.number + 1;
        store.append(&[block])?;
        if height % 3 == 0 {
            println!("digest {height} {}", store.digest(height)?);
        }
        if height % 9 == 0 {
            store.prune(&Keep { from: height.min(50), ..Keep::default() })?;
        }
    }
    Ok(())
}

/// Runs the calling test in a child whose files may not pass a size, in the units of `ulimit -f`.
fn spawn_child(folder: &Path, file_limit: &str) -> (Child, impl Iterator<Item = String> + use<>) {
    let mut child = Command::new("sh")
        .args(["-c", r#"trap "" XFSZ; ulimit -f "$0"; exec "$@""#, file_limit])
        .arg(env::current_exe().unwrap())
        .args(["--exact", thread::current().name().unwrap(), "--nocapture"])
        .env(CHILD_FOLDER, folder)
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    (child, lines)
}

fn assert_kept(folder: &Path, parameters: &Parameters, reports: &[String]) {
    let store = open(folder, parameters).unwrap();
    for report in reports.iter().filter_map(|line| line.strip_prefix("digest ")) {
        let (height, digest) = report.split_once(' ').unwrap();
        let kept = store.known_digest(height.parse().unwrap()).unwrap();
        assert_eq!(kept, Some(digest.parse().unwrap()));
    }
}

fn assert_resumes(folder: &Path, parameters: &Parameters) {
    let (store, blocks) = (open(folder, parameters).unwrap(), ledger());
    store.append(&blocks[store.tip().unwrap().0 as usize..]).unwrap();
    for height in [3, 50, blocks.len()] {
        let expected = model::view(parameters, &blocks[..height]);
        assert_eq!(store.digest(expected.height).unwrap(), expected.digest());
    }
}

#[test]
fn a_killed_process_loses_no_rsa_digest() {
    assert_survives_kills(&parameters(4));
}

#[test]
fn a_killed_process_loses_no_ordered_digest() {
    assert_survives_kills(&ordered());
}

fn assert_survives_kills(parameters: &Parameters) {
    if let Some(folder) = env::var_os(CHILD_FOLDER) {
        return follow(folder.as_ref(), parameters).unwrap();
    }
    let folder = TempDir::new().unwrap();
    // The first delays fall within the store's creation, and the rest all over the work.
    for delay in (0..20).map(|round| Duration::from_micros(200 * round * round)) {
        let (mut child, mut lines) = spawn_child(folder.path(), "unlimited");
        assert!(lines.any(|line| line == "opening"));
        thread::sleep(delay);
        child.kill().unwrap();
        child.wait().unwrap();
        let reports: Vec<_> = lines.filter(|line| line.starts_with("digest ")).collect();
        // Otherwise the next child meets the store just as this one left it.
        if !reports.is_empty() {
            assert_kept(folder.path(), parameters, &reports);
        }
    }
    assert_resumes(folder.path(), parameters);
}

#[test]
fn a_full_disk_is_an_error_and_loses_no_rsa_digest() {
    assert_survives_file_limits(&parameters(4), ["4", "100", "300"]);
}

#[test]
fn a_full_disk_is_an_error_and_loses_no_ordered_digest() {
    assert_survives_file_limits(&ordered(), ["4", "60", "120"]);
}

fn assert_survives_file_limits(parameters: &Parameters, file_limits: [&str; 3]) {
    if let Some(folder) = env::var_os(CHILD_FOLDER) {
        let failure = follow(folder.as_ref(), parameters).unwrap_err();
        return assert!(matches!(failure, Error::Io(_)), "{failure:?}");
    }
    for file_limit in file_limits {
        let folder = TempDir::new().unwrap();
        let (mut child, lines) = spawn_child(folder.path(), file_limit);
        let reports: Vec<_> = lines.collect();
        assert!(child.wait().unwrap().success(), "{reports:#?}");
        assert_kept(folder.path(), parameters, &reports);
        assert_resumes(folder.path(), parameters);
    }
}

#[test]
fn half_a_new_store_is_started_again() {
    for parameters in &both_schemes() {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("store.db.new"), [0xab; 10_000]).unwrap();
        assert_resumes(folder.path(), parameters);
    }
}
