//! `porthole deploy`

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use porthole_board::{CommitteeFile, deploy};

use crate::flags::{RPC_HELP, SendFlags, sending_rpc};
use crate::output;

#[derive(Args)]
#[command(after_help = RPC_HELP, mut_group("key", |group| group.required(true)))]
pub(crate) struct Deploy {
    /// The committee file
    #[arg(long, value_name = "FILE")]
    committee: PathBuf,
    /// The trust file to create
    #[arg(long, value_name = "FILE", default_value = "trust.toml")]
    out: PathBuf,
    #[command(flatten)]
    send: SendFlags,
}

impl Deploy {
    pub(super) async fn run(self) -> Result<()> {
        let (file, out) = (CommitteeFile::load(&self.committee)?, self.out.display());
        ensure!(!self.out.exists(), "{out} exists already; name another file with --out");
        let rpc = sending_rpc(file.client_rpc(), file.chain_id())?;
        let mut sender = self.send.sender(rpc, self.send.key()?);
        let trust = deploy(&file, &mut sender, self.send.timeout).await?;
        // The address comes first, so that it is not lost if the file cannot be written.
        output::line(trust.board)?;
        fs::write(&self.out, trust.to_toml()?).with_context(|| format!("cannot write {out}"))?;
        output::note(format_args!(
            "deployed on chain {}; give {out} to the members and their clients",
            trust.chain_id
        ));
        Ok(())
    }
}
