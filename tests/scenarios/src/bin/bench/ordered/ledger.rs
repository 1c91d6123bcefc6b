//! A Smallbank ledger in JSON Lines, the same on every run.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::PathBuf;

use anyhow::Result;
use porthole_ledger::Files;
use porthole_proof::{Hash, Parameters, Secret};
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};
use tempfile::TempDir;

pub(crate) const NAMESPACE: &str = "smallbank";
pub(crate) const WRITES_PER_BLOCK: u64 = 10;
pub(crate) const BLOCKS_PER_DIGEST: u64 = 120;
const KEYS_PER_OVERWRITE: u64 = 5;

/// It opens accounts in a random order, which is the harder one for a sorted tree, and then
/// overwrites a fifth as many at random. Each write has a transaction id as long as Fabric's.
pub(crate) struct Ledger {
    pub(crate) keys: u64,
    folder: TempDir,
}

impl Ledger {
    pub(crate) fn create(keys: u64) -> Result<Self> {
        let ledger = Self { keys, folder: TempDir::new()? };
        let mut random = StdRng::seed_from_u64(keys);
        let mut accounts = Vec::from_iter(0..keys);
        accounts.shuffle(&mut random);
        accounts.extend((keys..ledger.writes()).map(|_| random.gen_range(0..keys)));

        let mut file = BufWriter::new(File::create(ledger.blocks())?);
        for (block, accounts) in accounts.chunks(WRITES_PER_BLOCK as usize).enumerate() {
            let write = |account: &u64| -> Value {
                let value =
                    format!(r#"{{"checking":{},"savings":1000}}"#, random.gen_range(0..10_000));
                let id = Hash(random.r#gen());
                json!({ "id": id, "namespace": NAMESPACE, "key": key(*account), "value": value })
            };
            let writes = Vec::from_iter(accounts.iter().map(write));
            writeln!(file, "{}", json!({ "block": block, "writes": writes }))?;
        }
        // Or the disk would still be busy with it while the clock runs.
        file.into_inner()?.sync_all()?;
        fs::write(ledger.secret_file(), Hash(random.r#gen()).to_string())?;
        Ok(ledger)
    }

    pub(crate) fn writes(&self) -> u64 {
        self.keys + self.keys / KEYS_PER_OVERWRITE
    }

    pub(crate) fn height(&self) -> u64 {
        self.writes().div_ceil(WRITES_PER_BLOCK)
    }

    pub(crate) fn blocks(&self) -> PathBuf {
        self.folder.path().join("ledger.jsonl")
    }

    pub(crate) fn parameters(&self) -> Result<Parameters> {
        let ledger = Files::open(&self.blocks())?.ledger().clone();
        Ok(Parameters::ordered(ledger, self.secret()?.hash()))
    }

    pub(crate) fn secret(&self) -> Result<Secret> {
        Ok(fs::read_to_string(self.secret_file())?.parse()?)
    }

    pub(crate) fn secret_file(&self) -> PathBuf {
        self.folder.path().join("secret")
    }
}

pub(crate) fn key(account: u64) -> String {
    format!("account-{account}")
}
