//! A ledger's files, read into the agent's own store for the offline commands.

use std::env;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, anyhow, bail, ensure};
use clap::Args;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use porthole_ledger::Files;
use porthole_proof::{KeyRange, Parameters};
use porthole_store::{Error, Store};
use serde::Serialize;

use crate::key_range::key_range;
use crate::output;

/// Blocks are stored together until this much of their files has been read.
const BATCH_BYTES: u64 = 4 << 20;

#[derive(Args)]
pub(crate) struct Ledger {
    /// A .block file or a folder of them, a peer's blockfile_000000 or its folder, or a .jsonl ledger
    #[arg(long, value_name = "PATH")]
    pub(crate) blocks: PathBuf,
    /// Take the parameters from this trust file, to get what its board holds
    #[arg(long, value_name = "FILE", help_heading = "Parameters", conflicts_with_all = ["scope", "transactions", "bucket_capacity"])]
    trust: Option<PathBuf>,
    /// Commit only this namespace, or its keys with this prefix; repeatable [default: all]
    #[arg(long, value_name = "NAMESPACE[:PREFIX]", help_heading = "Parameters", value_parser = key_range)]
    scope: Vec<KeyRange>,
    /// Commit transactions and their validation codes too
    #[arg(long, help_heading = "Parameters")]
    transactions: bool,
    /// The most facts in a bucket
    #[arg(long, value_name = "N", help_heading = "Parameters", default_value_t = Parameters::DEFAULT_BUCKET_CAPACITY)]
    bucket_capacity: u32,
}

impl Ledger {
    pub(crate) fn open(&self) -> Result<(Files, Parameters)> {
        let files = Files::open(&self.blocks)?;
        let parameters = match &self.trust {
            Some(path) => crate::connect::load_trust(path)?.parameters,
            None => Parameters::new(files.ledger().clone())
                .with_scope(self.scope.clone())
                .with_transactions(self.transactions)
                .with_bucket_capacity(self.bucket_capacity)?,
        };
        let (found, pinned) = (files.ledger(), parameters.ledger());
        ensure!(found == pinned, "the blocks are of {found}, but the trust file is for {pinned}");
        Ok((files, parameters))
    }

    pub(crate) fn print_parameters(&self) -> Result<()> {
        #[derive(Serialize)]
        struct Table {
            parameters: Parameters,
        }
        let (_, parameters) = self.open()?;
        Ok(output::line(toml::to_string(&Table { parameters })?.trim_end())?)
    }

    /// Stores the first `height` blocks, or all. Returns the store and its height.
    pub(crate) fn load(&self, height: Option<u64>) -> Result<(Store, u64)> {
        let (mut files, parameters) = self.open()?;
        let store = Store::temporary(&parameters).map_err(explain)?;
        let bar = progress_bar("reading blocks", files.progress().1)?;
        let (mut batch, mut stored_bytes, mut count) = (Vec::new(), 0, 0);
        while Some(count) != height
            && let Some(block) = files.next()
        {
            batch.push(block?);
            count += 1;
            let (read_bytes, _) = files.progress();
            if read_bytes.saturating_sub(stored_bytes) >= BATCH_BYTES {
                store.append(&std::mem::take(&mut batch)).map_err(explain)?;
                stored_bytes = read_bytes;
                bar.set_position(read_bytes);
            }
        }
        store.append(&batch).map_err(explain)?;
        if let Some(height) = height.filter(|&height| height > count) {
            bail!("there is no height {height}: the ledger has {count} blocks");
        }
        Ok((store, count))
    }
}

/// Says where a temporary store is when its disk fails, since no file can be seen there.
pub(crate) fn explain(error: Error) -> anyhow::Error {
    match error {
        Error::Io(cause) | Error::File { cause, .. } => anyhow!(
            "cannot keep a temporary store in {}: {cause}; set TMPDIR to a folder with room for it",
            env::temp_dir().display()
        ),
        other => other.into(),
    }
}

/// Shown on standard error, and only if that is a terminal.
pub(crate) fn progress_bar(task: &'static str, length: u64) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template("{spinner} {msg} {wide_bar} {percent}%, {eta} left")?;
    let bar = ProgressBar::new(length).with_style(style).with_message(task);
    bar.enable_steady_tick(Duration::from_millis(200));
    Ok(bar.with_finish(ProgressFinish::AndClear))
}
