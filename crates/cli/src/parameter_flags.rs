//! The flags that give a ledger's parameters, and the members' secret.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use clap::Args;
use porthole_files::SecretSource;
use porthole_proof::{KeyRange, LedgerId, Parameters, Scheme, Secret};
use porthole_store::{Error, read_secret};

use crate::key_range::key_range;
use crate::loading::explain;

#[derive(Args)]
#[group(id = "secret", multiple = false)]
pub(crate) struct SecretFlags {
    /// The members' secret for ordered-sha256, as 64 hex digits
    #[arg(long, value_name = "FILE", help_heading = "Parameters")]
    secret_file: Option<PathBuf>,
    /// The same, from this environment variable
    #[arg(long, value_name = "NAME", help_heading = "Parameters")]
    secret_env: Option<String>,
}

impl SecretFlags {
    pub(crate) fn source(&self) -> Option<SecretSource> {
        let variable =
            self.secret_env.as_ref().map(|name| SecretSource::variable(name, "--secret-env"));
        self.secret_file.clone().map(SecretSource::File).or(variable)
    }
}

#[derive(Args)]
pub(crate) struct ParameterFlags {
    /// Take the parameters from this trust file, to get what its board holds
    #[arg(long, value_name = "FILE", help_heading = "Parameters", conflicts_with_all = ["scope", "transactions", "bucket_capacity"])]
    trust: Option<PathBuf>,
    /// rsa2048-sha256, or ordered-sha256, which also proves ranges [default: rsa2048-sha256]
    #[arg(long, value_name = "NAME", help_heading = "Parameters")]
    scheme: Option<Scheme>,
    #[command(flatten)]
    secret: SecretFlags,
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

impl ParameterFlags {
    /// Those in the trust file, if one is named.
    pub(crate) fn pinned(&self) -> Result<Option<Parameters>> {
        let trust = self.trust.as_deref().map(crate::connect::load_trust).transpose()?;
        Ok(trust.map(|trust| trust.parameters))
    }

    pub(crate) fn make_an_ordered_scheme(&self) -> bool {
        self.scheme == Some(Scheme::OrderedSha256) && self.trust.is_none()
    }

    pub(crate) fn secret(&self) -> Result<Option<Secret>> {
        Ok(self.secret.source().as_ref().map(read_secret).transpose()?)
    }

    /// The `pinned` parameters, or else those that the flags make for `ledger`.
    pub(crate) fn choose(
        &self,
        pinned: Option<Parameters>,
        ledger: &LedgerId,
        secret: Option<&Secret>,
    ) -> Result<Parameters> {
        let parameters = pinned.map_or_else(|| self.for_ledger(ledger.clone(), secret), Ok)?;
        let pinned = parameters.ledger();
        ensure!(ledger == pinned, "the blocks are of {ledger}, but the trust file is for {pinned}");
        let scheme = parameters.scheme();
        if let Some(given) = self.scheme.filter(|&given| given != scheme) {
            bail!("--scheme is {given}, but the trust file is for {scheme}");
        }
        if let (Some(source), Some(secret)) = (self.secret.source(), secret) {
            ensure!(
                scheme == Scheme::OrderedSha256,
                "a secret is for ordered-sha256, not {scheme}"
            );
            parameters.check_secret(secret).map_err(|error| source.blame(error))?;
        }
        Ok(parameters)
    }

    fn for_ledger(&self, ledger: LedgerId, secret: Option<&Secret>) -> Result<Parameters> {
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
}
