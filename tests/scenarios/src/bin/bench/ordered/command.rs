//! Times `porthole digest`, from its start to its exit.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use super::beside_baseline;
use super::ledger::{BLOCKS_PER_DIGEST, Ledger};

const SAMPLE_EVERY: Duration = Duration::from_millis(5);
/// Linux reports CPU time in these on every platform.
const TICKS_A_SECOND: f64 = 100.0;

/// The figures, and the last digest. `hashing` is a value for `PORTHOLE_SHA256`.
pub(super) fn measure(program: &Path, ledger: &Ledger, hashing: &str) -> Result<(Value, String)> {
    let digests = tempfile::NamedTempFile::new()?;
    let mut command = Command::new(program);
    command.args([
        "digest",
        "--scheme",
        "ordered-sha256",
        "--every",
        &BLOCKS_PER_DIGEST.to_string(),
    ]);
    command.arg("--blocks").arg(ledger.blocks()).arg("--secret-file").arg(ledger.secret_file());
    command.env("PORTHOLE_SHA256", hashing).stdout(digests.reopen()?);

    let cpu_before = cpu_seconds_of_children();
    let ((seconds, peak_heap), baseline) = beside_baseline(|| run(&mut command))?;
    let cpu = cpu_seconds_of_children().zip(cpu_before).map(|(after, before)| after - before);

    let digests = fs::read_to_string(digests.path())?;
    let expected = ledger.height().div_ceil(BLOCKS_PER_DIGEST);
    ensure!(digests.lines().count() as u64 == expected, "expected {expected} digests");
    let figures = json!({
        "row": "command",
        "keys": ledger.keys,
        "hashing": hashing,
        "writes": ledger.writes(),
        "seconds": seconds,
        "cpu_seconds": cpu,
        "b": baseline,
        "peak_heap_bytes": peak_heap,
    });
    Ok((figures, digests.lines().last().context("no digest")?.to_owned()))
}

/// The seconds until a command has succeeded, and the most heap that it was seen to have.
pub(crate) fn run(command: &mut Command) -> Result<(f64, Option<u64>)> {
    let (started, mut child) = (Instant::now(), command.stderr(Stdio::piped()).spawn()?);
    let mut peak_heap = None;
    while child.try_wait()?.is_none() {
        peak_heap = peak_heap.max(heap_bytes(child.id()));
        thread::sleep(SAMPLE_EVERY);
    }
    let (seconds, run) = (started.elapsed().as_secs_f64(), child.wait_with_output()?);
    ensure!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
    Ok((seconds, peak_heap))
}

/// A process's resident memory that no file backs, where the system says.
fn heap_bytes(process: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}

/// User and system time, of the children that have been waited for.
fn cpu_seconds_of_children() -> Option<f64> {
    let stat = fs::read_to_string("/proc/self/stat").ok()?;
    let (_, after_name) = stat.rsplit_once(')')?;
    let ticks =
        after_name.split_whitespace().skip(13).take(2).map(|ticks| ticks.parse::<f64>().ok());
    Some(ticks.sum::<Option<f64>>()? / TICKS_A_SECOND)
}
