//! A generated snapshot through the command and into an agent's store, which is then read and copied.

use std::fs::{self, File};
use std::iter;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Result, ensure};
use porthole_ledger::Snapshot;
use porthole_proof::{Address, Hash, Parameters, Query, Secret};
use porthole_recordings::SnapshotWriter;
use porthole_store::{Start, Store};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::ordered::ledger::{NAMESPACE, WRITES_PER_BLOCK, key};
use crate::ordered::proofs::{accounts, percentile};
use crate::ordered::{beside_baseline, command};

/// The stores take turns at reading, so that a change in the machine's speed meets them all.
const READ_ROUNDS: usize = 10;
const READS_A_ROUND: usize = 2000;

struct Imported {
    keys: u64,
    store: Store,
    folder: TempDir,
    read_micros: Vec<f64>,
}

pub(crate) fn measure(program: &Path, sizes: &[u64]) -> Result<Vec<Value>> {
    let mut lines = Vec::new();
    let stores = sizes.iter().map(|&keys| import(program, keys, &mut lines));
    let mut stores = stores.collect::<Result<Vec<_>>>()?;
    for round in 0..READ_ROUNDS {
        stores.iter_mut().try_for_each(|imported| imported.read(round))?;
    }
    for Imported { keys, store, folder, mut read_micros } in stores {
        let [live, backup] = ["store", "backup"].map(|name| folder.path().join(name));
        let (_, backup_seconds) = timed(|| Ok(Store::backup(&live, &backup, |_| {})?))?;
        let (summary, check_seconds) = timed(|| Ok(store.check(|_| {})?))?;
        lines.push(json!({
            "row": "imported",
            "keys": keys,
            "bytes": summary.bytes,
            "read_us": percentile(&mut read_micros, 50),
            "backup_seconds": backup_seconds,
            "check_seconds": check_seconds,
        }));
    }
    Ok(lines)
}

fn import(program: &Path, keys: u64, lines: &mut Vec<Value>) -> Result<Imported> {
    let (folder, genesis_hash) = (TempDir::new()?, Hash::of("genesis"));
    let [snapshot, secret, printed] =
        ["snapshot", "secret", "out"].map(|it| folder.path().join(it));
    write_snapshot(&snapshot, keys)?;
    fs::write(&secret, Hash::of("secret").to_string())?;

    let mut digest = Command::new(program);
    digest.args(["digest", "--scheme", "ordered-sha256", "--secret-file"]).arg(&secret);
    digest.arg("--snapshot").arg(&snapshot).args(["--genesis-hash", &genesis_hash.to_string()]);
    digest.stdout(File::create(&printed)?);
    let ((seconds, heap), b) = beside_baseline(|| command::run(&mut digest))?;
    lines.push(
        json!({ "row": "command", "keys": keys, "seconds": seconds, "b": b, "heap_bytes": heap }),
    );

    let (snapshot, secret) = (Snapshot::open(&snapshot)?, Secret::from_bytes(Hash::of("secret").0));
    let parameters = Parameters::ordered(snapshot.ledger(genesis_hash), secret.hash());
    let store = Store::open(&folder.path().join("store"), &parameters, Some(&secret))?;
    let (height, last_hash) = (snapshot.height(), snapshot.last_hash());
    let start = Start { height, last_hash, lifetimes: Vec::new() };
    let import = || Ok(store.import(&start, snapshot.check(|_| {})?.facts(|_| {}))?);
    let ((digest, seconds), b) = beside_baseline(|| timed(import))?;
    ensure!(fs::read_to_string(printed)?.contains(&digest.to_string()), "the digests differ");
    lines.push(json!({ "row": "agent", "keys": keys, "seconds": seconds, "b": b }));
    Ok(Imported { keys, store, folder, read_micros: Vec::new() })
}

impl Imported {
    /// Proves and verifies keys that no other round has.
    fn read(&mut self, round: usize) -> Result<()> {
        let (height, _) = self.store.tip()?;
        let digest = self.store.digest(height)?;
        let all = accounts(self.keys, (READ_ROUNDS * READS_A_ROUND) as u64);
        for account in all.skip(round * READS_A_ROUND).take(READS_A_ROUND) {
            let query = Query::from(Address::state(NAMESPACE, key(account)));
            let read = || Ok(self.store.answer(height, &query)?.verify(&query, &digest)?);
            let (rows, seconds) = timed(read)?;
            ensure!(rows.len() == 1, "a wrong answer for {query}");
            self.read_micros.push(seconds * 1e6);
        }
        Ok(())
    }
}

fn write_snapshot(folder: &Path, keys: u64) -> Result<()> {
    let mut writer = SnapshotWriter::create(folder)?;
    for account in in_order_of_digits(keys) {
        let value = format!(r#"{{"checking":{},"savings":1000}}"#, account % 10_000);
        let version = (account / WRITES_PER_BLOCK, account % WRITES_PER_BLOCK);
        writer.put(NAMESPACE, key(account).as_bytes(), value.as_bytes(), version)?;
    }
    writer.finish(keys / WRITES_PER_BLOCK, &Hash::of("last block").to_string())?;
    // Or the disk would still be busy with it while the clock runs.
    Ok(File::open(folder.join("public_state.data"))?.sync_all()?)
}

/// The numbers below `count` as a peer sorts them in keys: 0, 1, 10, 100, 101 and so on.
fn in_order_of_digits(count: u64) -> impl Iterator<Item = u64> {
    let next = move |&number: &u64| {
        if number > 0 && number * 10 < count {
            return Some(number * 10);
        }
        let mut shorter = number;
        while shorter > 0 && (shorter % 10 == 9 || shorter + 1 >= count) {
            shorter /= 10;
        }
        Some(shorter + 1)
    };
    iter::successors(Some(0), next).take(count as usize)
}

pub(super) fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let started = Instant::now();
    Ok((work()?, started.elapsed().as_secs_f64()))
}
