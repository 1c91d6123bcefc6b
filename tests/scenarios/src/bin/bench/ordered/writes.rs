//! Each size of ledger through the command, with each way of hashing, and through an agent's store.

use std::fs;
use std::path::Path;
use std::time::Instant;

use anyhow::{Result, ensure};
use porthole_ledger::{Block, Files};
use porthole_store::Store;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::ledger::{BLOCKS_PER_DIGEST, Ledger, WRITES_PER_BLOCK};
use super::table::times_b;
use super::{beside_baseline, command, proofs};

/// The command's figures are those of the median run.
const RUNS: usize = 3;
/// A larger ledger takes minutes, so it gets one run with the fastest hashing.
const MOST_KEYS_REPEATED: u64 = 1_000_000;

pub(crate) fn measure(program: &Path, sizes: &[u64]) -> Result<Vec<Value>> {
    let mut lines = Vec::new();
    for &keys in sizes {
        let ledger = Ledger::create(keys)?;
        let (stored, digest) = in_agents_store(&ledger)?;
        lines.extend(stored);
        let (methods, runs) = if keys <= MOST_KEYS_REPEATED { (usize::MAX, RUNS) } else { (1, 1) };
        for hashing in porthole_sha256::methods().iter().take(methods) {
            let run = |_| {
                let (line, last) = command::measure(program, &ledger, hashing)?;
                ensure!(last == digest, "{hashing} gave {last}, and the store {digest}");
                Ok(line)
            };
            let mut results = (0..runs).map(run).collect::<Result<Vec<_>>>()?;
            results.sort_by(|one, other| times_b(one).total_cmp(&times_b(other)));
            lines.push(results.swap_remove(runs / 2));
        }
    }
    Ok(lines)
}

/// The figures, and the last digest as the command prints it.
pub(super) fn in_agents_store(ledger: &Ledger) -> Result<(Vec<Value>, String)> {
    let (folder, mut files) = (TempDir::new()?, Files::open(&ledger.blocks())?);
    let store = Store::open(folder.path(), &ledger.parameters()?, Some(&ledger.secret()?))?;
    let disk_bytes = || fs::metadata(folder.path().join("store.db")).map(|file| file.len());
    let mut lines = Vec::new();
    for (row, writes) in [("new_keys", ledger.keys), ("overwrites", ledger.writes() - ledger.keys)]
    {
        let (before, blocks) = (disk_bytes()?, writes.div_ceil(WRITES_PER_BLOCK) as usize);
        let (seconds, baseline) = beside_baseline(|| feed(&store, files.by_ref().take(blocks)))?;
        lines.push(json!({
            "row": row,
            "store": "agent",
            "keys": ledger.keys,
            "writes": writes,
            "seconds": seconds,
            "b": baseline,
            "disk_bytes": disk_bytes()? - before,
        }));
    }
    lines.extend(proofs::measure(&store, ledger)?);
    Ok((lines, format!("{} {}", ledger.height(), store.digest(ledger.height())?)))
}

/// Appends block by block, with the digests that are due and one at the end. Returns the store's
/// share of the time, in seconds.
fn feed(
    store: &Store,
    blocks: impl Iterator<Item = Result<Block, porthole_ledger::Error>>,
) -> Result<f64> {
    let (mut blocks, mut seconds) = (blocks.peekable(), 0.0);
    while let Some(block) = blocks.next().transpose()? {
        let (height, is_last) = (block.number + 1, blocks.peek().is_none());
        let started = Instant::now();
        store.append(&[block])?;
        if height.is_multiple_of(BLOCKS_PER_DIGEST) || is_last {
            store.digest(height)?;
        }
        seconds += started.elapsed().as_secs_f64();
    }
    Ok(seconds)
}
