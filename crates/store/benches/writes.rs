//! Grows one store through several sizes, and prints a JSON line for each measurement at each.
//!
//! ```sh
//! cargo bench -p porthole-store --bench writes -- --keys 40840,408400,1000000
//! ```
//!
//! `times_b` is throughput as a multiple of the baseline's, and `b_writes` is a time in the
//! baseline's writes. Set `PORTHOLE_PORTABLE=1` for the portable arithmetic.

mod measure;
mod workload;

use std::error::Error;

use clap::Parser;
use porthole_ledger::Block;
use porthole_proof::{Claim, Parameters, Proof};
use porthole_store::Store;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::measure::{Seconds, baseline, timed};
use crate::workload::{BLOCKS_PER_DIGEST, Smallbank};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const PROOFS: u64 = 500;

#[derive(Parser)]
struct Options {
    /// The sizes to measure at, in rising order
    #[arg(long, value_delimiter = ',', default_value = "40840,408400,1000000")]
    keys: Vec<u64>,
    /// The most facts in a bucket
    #[arg(long, default_value_t = Parameters::DEFAULT_BUCKET_CAPACITY)]
    capacity: u32,
    /// How many digests' worth of overwrites to time at each size
    #[arg(long, default_value_t = 20)]
    rounds: u64,
    /// Reach each size with a single digest, as an agent does when it joins late
    #[arg(long)]
    catch_up: bool,
    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let options = Options::parse();
    let folder = TempDir::new()?;
    let parameters = Smallbank::parameters().with_bucket_capacity(options.capacity)?;
    let store = Store::open(folder.path(), &parameters, None)?;
    let bench = Bench { store, folder };
    let baseline = baseline::seconds_a_write();
    bench.print("baseline", 0, json!({ "writes_per_s": rounded(1.0 / baseline) }));

    let (row, interval) =
        if options.catch_up { ("catch_up", u64::MAX) } else { ("new_keys", BLOCKS_PER_DIGEST) };
    let (mut ledger, mut growth) = (Smallbank::default(), Cost::default());
    for keys in options.keys {
        // Each size's figure covers all the keys so far, as if it were a run of its own.
        bench.feed(ledger.open_accounts(keys), interval, &mut growth)?;
        bench.print_cost(row, keys, &growth);

        let mut cost = Cost::default();
        let overwrites = ledger.overwrite(options.rounds * BLOCKS_PER_DIGEST);
        bench.feed(overwrites, BLOCKS_PER_DIGEST, &mut cost)?;
        bench.print_cost("overwrites", keys, &cost);

        bench.proofs(
            "present",
            keys,
            (0..PROOFS.min(keys)).map(|n| n * keys / PROOFS.min(keys)),
        )?;
        bench.proofs("absent", keys, keys..keys + PROOFS)?;
    }
    Ok(())
}

#[derive(Default)]
struct Cost {
    writes: u64,
    /// What B would have taken for those writes.
    baseline_seconds: f64,
    appending: Seconds,
    digesting: Seconds,
    disk_bytes: u64,
    /// The most that was seen, after any step of a digest.
    heap_bytes: Option<u64>,
}

struct Bench {
    store: Store,
    folder: TempDir,
}

impl Bench {
    /// Appends block by block, with a digest every `interval` blocks and at the end.
    fn feed(
        &self,
        blocks: impl Iterator<Item = Block>,
        interval: u64,
        cost: &mut Cost,
    ) -> Result<()> {
        let disk_before = measure::disk_bytes(self.folder.path())?;
        // A shared machine's speed drifts, so B is taken on both sides of each measurement.
        let (writes_before, baseline_before) = (cost.writes, baseline::seconds_a_write());
        let mut blocks = (1..).zip(blocks).peekable();
        while let Some((count, block)) = blocks.next() {
            let height = block.number + 1;
            cost.writes += block.transactions.len() as u64;
            let (appended, seconds) = timed(|| self.store.append(&[block]));
            appended?;
            cost.appending += seconds;
            if count % interval == 0 || blocks.peek().is_none() {
                let sample = |_| cost.heap_bytes = cost.heap_bytes.max(measure::heap_bytes());
                let (digest, seconds) = timed(|| self.store.digest_with_progress(height, sample));
                digest?;
                cost.digesting += seconds;
            }
        }
        let baseline = baseline_before.midpoint(baseline::seconds_a_write());
        cost.baseline_seconds += baseline * (cost.writes - writes_before) as f64;
        cost.disk_bytes += measure::disk_bytes(self.folder.path())?.saturating_sub(disk_before);
        Ok(())
    }

    fn print_cost(&self, row: &str, keys: u64, cost: &Cost) {
        let (writes, mut all) = (cost.writes as f64, cost.appending);
        all += cost.digesting;
        let figures = json!({
            "writes": cost.writes,
            "writes_per_s": rounded(writes / all.wall),
            "times_b": rounded(cost.baseline_seconds / all.wall),
            "us_per_write": micros(all.wall / writes),
            "cpu_us_per_write": micros(all.cpu / writes),
            "append_cpu_us_per_write": micros(cost.appending.cpu / writes),
            "disk_bytes_per_write": rounded(cost.disk_bytes as f64 / writes),
            "peak_heap_bytes": cost.heap_bytes,
        });
        self.print(row, keys, figures);
    }

    /// Proves and verifies each account once, so that no proof comes from the cache.
    fn proofs(&self, row: &str, keys: u64, accounts: impl Iterator<Item = u64>) -> Result<()> {
        let (height, _) = self.store.tip()?;
        let digest = self.store.digest(height)?;
        let (mut proving, mut verifying, mut largest) = (Vec::new(), Vec::new(), 0);
        for account in accounts {
            let (proof, seconds) = timed(|| self.store.prove(height, &Smallbank::address(account)));
            let proof = proof?;
            proving.push(seconds.wall);
            let (outcome, seconds) = timed(|| proof.verify(&digest));
            outcome?;
            verifying.push(seconds.wall);
            largest = largest.max(binary_size(&proof));
        }
        let verify = percentile(&mut verifying, 50);
        let figures = json!({
            "prove_median_us": micros(percentile(&mut proving, 50)),
            "prove_p99_us": micros(percentile(&mut proving, 99)),
            "verify_median_us": micros(verify),
            "verify_b_writes": rounded(verify / baseline::seconds_a_write()),
            "largest_proof_bytes": largest,
        });
        self.print(row, keys, figures);
        Ok(())
    }

    fn print(&self, row: &str, keys: u64, mut figures: Value) {
        figures["row"] = json!(row);
        figures["keys"] = json!(keys);
        figures["capacity"] = json!(self.store.parameters().bucket_capacity());
        figures["arithmetic"] = json!(porthole_accumulator::arithmetic_path());
        println!("{figures}");
    }
}

/// Everything in a proof but the value, with hex as its bytes and each number as eight.
fn binary_size(proof: &Proof) -> usize {
    fn size(name: &str, json: &Value) -> usize {
        match json {
            Value::Object(fields) => fields.iter().map(|(name, field)| size(name, field)).sum(),
            Value::Array(items) => items.iter().map(|item| size(name, item)).sum(),
            Value::String(hex)
                if ["_hex", "_hash", "path"].iter().any(|end| name.ends_with(end)) =>
            {
                hex.len() / 2
            }
            Value::String(text) => text.len(),
            _ => 8,
        }
    }
    let value = match &proof.claim {
        Claim::Present(presence) => presence.fact.value.len(),
        Claim::Absent(_) => 0,
    };
    size("", &json!(proof)) - value
}

fn percentile(samples: &mut [f64], percent: usize) -> f64 {
    *samples.select_nth_unstable_by(samples.len() * percent / 100, f64::total_cmp).1
}

fn micros(seconds: f64) -> f64 {
    rounded(seconds * 1e6)
}

fn rounded(figure: f64) -> f64 {
    (figure * 100.0).round() / 100.0
}
