//! Times the benchmark's ledger in `nomt` and in `jmt`, and prints a JSON line for each phase.
//!
//! It takes the JSON Lines ledger, how many of its writes open new keys, and how many blocks go into
//! each root. The ledger is parsed before the clock starts.

mod in_jmt;
mod in_nomt;

use std::env;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::time::Instant;

use anyhow::{Result, bail};
use serde::Deserialize;
use serde_json::json;
use sha2::{Digest, Sha256};

#[derive(Deserialize)]
struct Block {
    writes: Vec<Write>,
}

#[derive(Deserialize)]
struct Write {
    namespace: String,
    key: String,
    value: String,
}

impl Write {
    /// Both stores want their keys hashed.
    fn key_hash(&self) -> [u8; 32] {
        let namespace = Sha256::new_with_prefix(&self.namespace).chain_update([0]);
        namespace.chain_update(&self.key).finalize().into()
    }
}

trait Peer {
    const NAME: &str;
    /// Applies the writes in order, and computes the root.
    fn commit(&mut self, writes: &[&Write]) -> Result<()>;
}

fn main() -> Result<()> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let [ledger, keys, blocks_per_root] = &arguments[..] else {
        bail!("usage: porthole-peers LEDGER.jsonl NEW_KEYS BLOCKS_PER_ROOT");
    };
    let lines = BufReader::new(File::open(ledger)?).lines();
    let blocks: Vec<Block> =
        lines.map(|line| Ok(serde_json::from_str(&line?)?)).collect::<Result<_>>()?;
    let batches = blocks.chunks(blocks_per_root.parse::<std::num::NonZero<usize>>()?.get());
    let batches: Vec<Vec<_>> =
        batches.map(|blocks| blocks.iter().flat_map(|block| &block.writes).collect()).collect();

    measure(in_nomt::OnDisk::create()?, &batches, keys.parse()?)?;
    measure(in_jmt::InMemory::default(), &batches, keys.parse()?)
}

fn measure<P: Peer>(mut peer: P, batches: &[Vec<&Write>], keys: usize) -> Result<()> {
    let mut batches = batches.iter();
    for (row, goal) in [("new_keys", keys), ("overwrites", usize::MAX)] {
        let (started, mut writes) = (Instant::now(), 0);
        while writes < goal
            && let Some(batch) = batches.next()
        {
            peer.commit(batch)?;
            writes += batch.len();
        }
        let seconds = started.elapsed().as_secs_f64();
        println!(
            "{}",
            json!({ "store": P::NAME, "row": row, "writes": writes, "seconds": seconds })
        );
    }
    Ok(())
}
