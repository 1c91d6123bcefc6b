//! The flags that say where `digest` and `facts` get a ledger's facts from.

use std::num::NonZero;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use porthole_agent::{check_importable, import};
use porthole_ledger::{Files, Snapshot};
use porthole_proof::Hash;
use porthole_store::{Error, Store};

use crate::ledger_files;
use crate::loading::{self, explain, share_bar};
use crate::parameter_flags::ParameterFlags;

#[derive(Args)]
pub(crate) struct FactSource {
    /// A .block file or a folder of them, a peer's blockfile_000000 or its folder, or a .jsonl ledger
    #[arg(long, value_name = "PATH", required_unless_present_any = ["snapshot", "store"])]
    blocks: Option<PathBuf>,
    /// Start from this snapshot of a peer, on the ordered scheme; --blocks gives what follows it
    #[arg(long, value_name = "FOLDER")]
    snapshot: Option<PathBuf>,
    /// The hash of block 0, which a snapshot lacks [default: the trust file's]
    #[arg(long, value_name = "HASH", requires = "snapshot")]
    genesis_hash: Option<Hash>,
    /// Read this store of an agent, running or not, or a backup; it has its own parameters
    #[arg(long, value_name = "FOLDER", conflicts_with_all = ["blocks", "snapshot", "scheme", "scope", "transactions", "bucket_capacity"])]
    store: Option<PathBuf>,
    #[command(flatten)]
    flags: ParameterFlags,
}

impl FactSource {
    /// A store of the first `height` blocks or all, and that height. See [`loading::load`].
    pub(crate) fn load(
        &self,
        height: Option<NonZero<u64>>,
        every: Option<NonZero<u64>>,
    ) -> Result<(Store, u64)> {
        let height = height.map(NonZero::get);
        let (store, files) = match (&self.snapshot, &self.store) {
            (Some(folder), _) => self.import(folder, height)?,
            (_, Some(folder)) => (self.open_store(folder)?, None),
            (None, None) => {
                let blocks = self.blocks.as_deref().context("give --blocks")?;
                let (files, parameters, secret) = ledger_files::open(blocks, &self.flags, None)?;
                (Store::temporary(&parameters, secret.as_ref()).map_err(explain)?, Some(files))
            }
        };
        let tip = match files {
            Some(files) => loading::load(files, &store, height, every)?,
            None => store.tip()?.0,
        };
        let height = height.unwrap_or(tip);
        ensure!(tip > 0, "the store holds no blocks yet");
        ensure!(height <= tip, "there is no height {height}: the ledger has {tip} blocks");
        Ok((store, height))
    }

    fn open_store(&self, folder: &Path) -> Result<Store> {
        let parameters = self.flags.pinned()?.map_or_else(|| Store::parameters_in(folder), Ok)?;
        match Store::read_only(folder, &parameters, self.flags.secret()?.as_ref()) {
            Err(Error::NoSecret) => Err(explain(Error::NoSecret)),
            store => Ok(store?),
        }
    }

    /// Whatever can be refused at once is, since an import can take minutes.
    fn import(&self, folder: &Path, height: Option<u64>) -> Result<(Store, Option<Files>)> {
        let (snapshot, pinned) = (Snapshot::open(folder)?, self.flags.pinned()?);
        if let Some(pinned) = &pinned {
            check_importable(&snapshot, pinned)?;
        }
        let pinned_hash = pinned.as_ref().map(|pinned| pinned.ledger().genesis_hash);
        let genesis_hash = self.genesis_hash.or(pinned_hash).context(
            "a snapshot lacks the hash of block 0: give it with --genesis-hash, or give --trust",
        )?;
        if let Some(pinned_hash) = pinned_hash {
            ensure!(
                genesis_hash == pinned_hash,
                "--genesis-hash is {genesis_hash}, but the trust file has {pinned_hash}"
            );
        }
        let (ledger, secret) = (snapshot.ledger(genesis_hash), self.flags.secret()?);
        let parameters = self.flags.choose(pinned, &ledger, secret.as_ref())?;
        let start = snapshot.height();
        if let Some(height) = height {
            ensure!(height >= start, "there is no height {height}: the snapshot is at {start}");
        }
        let resume = |blocks| Files::resume(blocks, &ledger, snapshot.position());
        let files = self.blocks.as_deref().map(resume).transpose()?;
        let store = Store::temporary(&parameters, secret.as_ref()).map_err(explain)?;
        let imported = import(&snapshot, &store, share_bar("reading the snapshot")?);
        imported.map_err(|error| error.downcast().map_or_else(|other| other, explain))?;
        Ok((store, files))
    }
}
