//! Keys that are overwritten again and again, in a store that is pruned whenever that is worth it.

use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{panic, thread};

use anyhow::{Context, Result};
use porthole_ledger::{Block, Change, Transaction};
use porthole_proof::{Address, Hash, LedgerId, LedgerKind, Parameters, Secret};
use porthole_store::{Keep, Pruned, Store};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::import::timed;
use crate::ordered::ledger::{BLOCKS_PER_DIGEST, NAMESPACE, WRITES_PER_BLOCK, key};
use crate::ordered::proofs::percentile;

const KEPT_VIEWS: u64 = 100;
const WRITES_PER_VIEW: u64 = BLOCKS_PER_DIGEST * WRITES_PER_BLOCK;
/// While prunes run on a thread of their own: 20,000 writes a second, for so many views.
const PACE: Duration = Duration::from_millis(60);
const PACED_VIEWS: u32 = 500;

pub(crate) fn measure(keys: u64, times: u64) -> Result<Vec<Value>> {
    let (folder, secret) = (TempDir::new()?, Secret::from_bytes([1; 32]));
    let ledger = LedgerId { kind: LedgerKind::JsonLines, genesis_hash: block_hash(0) };
    let parameters = Parameters::ordered(ledger, secret.hash());
    let store = &Store::open(folder.path(), &parameters, Some(&secret))?;
    let mut ledger = Ledger { keys, writes: 0, random: StdRng::seed_from_u64(keys) };
    while ledger.writes < keys {
        ledger.add_view(store)?;
    }
    store.prune(&keep(store)?)?;

    let (mut views, mut prunes) = (Vec::new(), Vec::new());
    for _ in 0..(keys * times).div_ceil(WRITES_PER_VIEW) {
        views.push(ledger.add_view(store)?);
        prunes.extend(prune_if_worth_it(store)?);
    }
    let between = figures("between", keys, views, &prunes)?;

    let (sender, new_views) = mpsc::channel();
    let (views, prunes) = thread::scope(|scope| {
        let prune = move |()| prune_if_worth_it(store).transpose();
        let prunes = scope.spawn(move || new_views.iter().filter_map(prune).collect());
        let started = Instant::now();
        let paced = move |view| {
            thread::sleep((PACE * view).saturating_sub(started.elapsed()));
            let _ = sender.send(());
            ledger.add_view(store)
        };
        let views: Result<Vec<_>> = (0..PACED_VIEWS).map(paced).collect();
        let prunes: Result<Vec<_>> = prunes.join().unwrap_or_else(|it| panic::resume_unwind(it));
        (views, prunes)
    });
    let beside = figures("beside", keys, views?, &prunes?)?;
    store.check(|_| {})?;
    Ok(vec![between, beside])
}

fn keep(store: &Store) -> Result<Keep> {
    let newest = store.tip()?.0 / BLOCKS_PER_DIGEST;
    Ok(Keep { from: newest.saturating_sub(KEPT_VIEWS - 1) * BLOCKS_PER_DIGEST, ..Keep::default() })
}

/// With its seconds.
fn prune_if_worth_it(store: &Store) -> Result<Option<(Pruned, f64)>> {
    let keep = keep(store)?;
    store.worth_pruning(&keep)?.then(|| timed(|| Ok(store.prune(&keep)?))).transpose()
}

/// What is kept is the size of the smallest file that a prune left.
fn figures(row: &str, keys: u64, mut views: Vec<f64>, prunes: &[(Pruned, f64)]) -> Result<Value> {
    let sizes = || prunes.iter().map(|(pruned, _)| pruned);
    let kept = sizes().map(|it| it.bytes_after).min().context("no prune was worth it")?;
    Ok(json!({
        "row": row,
        "keys": keys,
        "writes": views.len() as u64 * WRITES_PER_VIEW,
        "prunes": prunes.len(),
        "prune_seconds": percentile(&mut Vec::from_iter(prunes.iter().map(|it| it.1)), 50),
        "kept_bytes": kept,
        "file_bytes": sizes().map(|it| it.bytes_before).max(),
        "peak_bytes": sizes().map(|it| it.bytes_before + it.bytes_after).max(),
        "median_view_ms": 1e3 * percentile(&mut views, 50),
        "slowest_view_ms": 1e3 * percentile(&mut views, 100),
    }))
}

/// It opens every account, and then overwrites them at random.
struct Ledger {
    keys: u64,
    writes: u64,
    random: StdRng,
}

impl Ledger {
    /// Returns the seconds that the store took over the blocks, one by one, and their digest.
    fn add_view(&mut self, store: &Store) -> Result<f64> {
        let blocks = Vec::from_iter((0..BLOCKS_PER_DIGEST).map(|_| self.block()));
        let add = || {
            blocks.chunks(1).try_for_each(|block| store.append(block))?;
            Ok(store.digest(self.writes / WRITES_PER_BLOCK)?)
        };
        timed(add).map(|(_, seconds)| seconds)
    }

    fn block(&mut self) -> Block {
        let number = self.writes / WRITES_PER_BLOCK;
        let write = |index| {
            let is_new = self.writes < self.keys;
            let account = if is_new { self.writes } else { self.random.gen_range(0..self.keys) };
            self.writes += 1;
            let value = format!(r#"{{"checking":{},"savings":1000}}"#, number % 10_000);
            let changes = vec![Change::Put(Address::state(NAMESPACE, key(account)), value.into())];
            Transaction { index, id: String::new(), changes }
        };
        let transactions = (0..WRITES_PER_BLOCK as u32).map(write).collect();
        let previous_hash = number.checked_sub(1).map(block_hash);
        Block { number, hash: block_hash(number), previous_hash, transactions }
    }
}

fn block_hash(number: u64) -> Hash {
    Hash::of(number.to_be_bytes())
}
