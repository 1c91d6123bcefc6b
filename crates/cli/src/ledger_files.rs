//! The flags that name a ledger's files and its parameters.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use porthole_ledger::Files;
use porthole_proof::{Parameters, Secret};
use porthole_store::Error;
use porthole_wallet::sharing::new_secret;
use serde::Serialize;

use crate::loading::explain;
use crate::output;
use crate::parameter_flags::ParameterFlags;

#[derive(Args)]
pub(crate) struct Ledger {
    /// A .block file or a folder of them, a peer's blockfile_000000 or its folder, or a .jsonl ledger
    #[arg(long, value_name = "PATH")]
    pub(crate) blocks: PathBuf,
    #[command(flatten)]
    flags: ParameterFlags,
}

impl Ledger {
    /// Makes a secret if the flags call for one and give none.
    pub(crate) fn open_for_sandbox(&self) -> Result<(Files, Parameters, Option<Secret>)> {
        let default = self.flags.make_an_ordered_scheme().then(new_secret);
        match open(&self.blocks, &self.flags, default)? {
            (_, parameters, None) if parameters.secret_hash().is_some() => {
                Err(explain(Error::NoSecret))
            }
            opened => Ok(opened),
        }
    }

    pub(crate) fn print_parameters(&self) -> Result<()> {
        #[derive(Serialize)]
        struct Table {
            parameters: Parameters,
        }
        let (_, parameters, _) = open(&self.blocks, &self.flags, None)?;
        Ok(output::line(toml::to_string(&Table { parameters })?.trim_end())?)
    }
}

/// `default` is the secret if the flags give none.
pub(crate) fn open(
    blocks: &Path,
    flags: &ParameterFlags,
    default: Option<Secret>,
) -> Result<(Files, Parameters, Option<Secret>)> {
    let files = Files::open(blocks)?;
    let secret = flags.secret()?.or(default);
    let parameters = flags.choose(flags.pinned()?, files.ledger(), secret.as_ref())?;
    Ok((files, parameters, secret))
}
