//! The flags that name a ledger's files and its parameters.

use std::num::NonZero;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use porthole_ledger::Files;
use porthole_proof::{KeyRange, LedgerId, Parameters, Scheme, Secret};
use porthole_store::{Error, Store, read_secret};
use porthole_wallet::sharing::new_secret;
use serde::Serialize;

use crate::key_range::key_range;
use crate::loading::{self, explain};
use crate::output;

#[derive(Args)]
pub(crate) struct Ledger {
    /// A .block file or a folder of them, a peer's blockfile_000000 or its folder, or a .jsonl ledger
    #[arg(long, value_name = "PATH")]
    pub(crate) blocks: PathBuf,
    /// Take the parameters from this trust file, to get what its board holds
    #[arg(long, value_name = "FILE", help_heading = "Parameters", conflicts_with_all = ["scope", "transactions", "bucket_capacity"])]
    trust: Option<PathBuf>,
    /// rsa2048-sha256, or ordered-sha256, which also proves ranges [default: rsa2048-sha256]
    #[arg(long, value_name = "NAME", help_heading = "Parameters")]
    scheme: Option<Scheme>,
    /// The members' secret for ordered-sha256, as 64 hex digits
    #[arg(long, value_name = "FILE", help_heading = "Parameters")]
    secret_file: Option<PathBuf>,
    /// Commit only this namespace, or its keys with this prefix; repeatable [default: all]
    #[arg(long, value_name = "NAMESPACE[:PREFIX]", help_heading = "Parameters", value_parser = key_range)]
    scope: Vec<KeyRange>,
    /// Commit transactions and their validation codes too
    #[arg(long, help_heading = "Parameters")]
    transactions: bool,
    /// The most facts in a bucket of rsa2048-sha256 [default: 32]
    #[arg(long, value_name = "N", help_heading = "Parameters")]
    bucket_capacity: Option<u32>,
}

impl Ledger {
    pub(crate) fn open(&self) -> Result<(Files, Parameters, Option<Secret>)> {
        self.open_with(None)
    }

    /// Makes a secret if the flags call for one and give none.
    pub(crate) fn open_for_sandbox(&self) -> Result<(Files, Parameters, Option<Secret>)> {
        let is_new = self.scheme == Some(Scheme::OrderedSha256) && self.trust.is_none();
        match self.open_with(is_new.then(new_secret))? {
            (_, parameters, None) if parameters.secret_hash().is_some() => {
                Err(explain(Error::NoSecret))
            }
            opened => Ok(opened),
        }
    }

    fn open_with(&self, default: Option<Secret>) -> Result<(Files, Parameters, Option<Secret>)> {
        let files = Files::open(&self.blocks)?;
        let secret = self.secret_file.as_deref().map(read_secret).transpose()?.or(default);
        let parameters = match &self.trust {
            Some(path) => crate::connect::load_trust(path)?.parameters,
            None => self.parameters_from_flags(files.ledger().clone(), secret.as_ref())?,
        };
        let (found, pinned) = (files.ledger(), parameters.ledger());
        ensure!(found == pinned, "the blocks are of {found}, but the trust file is for {pinned}");
        let scheme = parameters.scheme();
        if let Some(given) = self.scheme.filter(|&given| given != scheme) {
            bail!("--scheme is {given}, but the trust file is for {scheme}");
        }
        if let (Some(path), Some(secret)) = (&self.secret_file, &secret) {
            ensure!(
                scheme == Scheme::OrderedSha256,
                "--secret-file is for ordered-sha256, not {scheme}"
            );
            parameters.check_secret(secret).with_context(|| path.display().to_string())?;
        }
        Ok((files, parameters, secret))
    }

    fn parameters_from_flags(
        &self,
        ledger: LedgerId,
        secret: Option<&Secret>,
    ) -> Result<Parameters> {
        let parameters = match self.scheme {
            Some(Scheme::OrderedSha256) => {
                let secret = secret.ok_or_else(|| explain(Error::NoSecret))?;
                Parameters::ordered(ledger, secret.hash())
            }
            _ => Parameters::new(ledger),
        };
        let parameters =
            parameters.with_scope(self.scope.clone()).with_transactions(self.transactions);
        match self.bucket_capacity {
            Some(capacity) => Ok(parameters.with_bucket_capacity(capacity)?),
            None => Ok(parameters),
        }
    }

    pub(crate) fn print_parameters(&self) -> Result<()> {
        #[derive(Serialize)]
        struct Table {
            parameters: Parameters,
        }
        let (_, parameters, _) = self.open()?;
        Ok(output::line(toml::to_string(&Table { parameters })?.trim_end())?)
    }

    /// A temporary store of the first `height` blocks or all, and its height. See [`loading::load`].
    pub(crate) fn load(
        &self,
        height: Option<NonZero<u64>>,
        every: Option<NonZero<u64>>,
    ) -> Result<(Store, u64)> {
        let (files, parameters, secret) = self.open()?;
        let store = Store::temporary(&parameters, secret.as_ref()).map_err(explain)?;
        let height = loading::load(files, &store, height.map(NonZero::get), every)?;
        Ok((store, height))
    }
}
