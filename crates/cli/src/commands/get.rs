//! `porthole get`

use std::fs::File;
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use porthole_client::Client;
use porthole_files::printable_json;

use crate::exit::Exit;
use crate::flags::PolicyFlags;
use crate::report::{Proven, Report};
use crate::subject::Subject;

#[derive(Args)]
#[command(
    mut_group("subject", |group| group.required(true)),
    override_usage = "porthole get --trust <FILE> <NAMESPACE> (<KEY> | --key-hex <HEX>) [OPTIONS]\n       \
                      porthole get --trust <FILE> (--member <MSP_ID> | --policy <PATH> | --transaction <ID>) [OPTIONS]",
)]
pub(crate) struct Get {
    /// The trust file
    #[arg(long, value_name = "FILE")]
    trust: PathBuf,
    #[command(flatten)]
    subject: Subject,
    /// Save the proof, for `porthole verify`
    #[arg(long, value_name = "PROOF")]
    save: Option<PathBuf>,
    #[command(flatten)]
    view: PolicyFlags,
    #[command(flatten)]
    report: Report,
}

impl Get {
    pub(super) async fn run(self) -> Result<Exit> {
        self.report.conclude(self.prove().await)
    }

    async fn prove(&self) -> Result<Proven> {
        let address =
            self.subject.address().context("name a key, a member, a policy or a transaction")?;
        let answer =
            Client::open(&self.trust)?.get(&address, &self.report.policy(&self.view)).await?;
        if let Some(path) = &self.save {
            let json = printable_json(&serde_json::to_string_pretty(&answer.proof)?) + "\n";
            // It holds a value of a confidential ledger.
            let file =
                File::options().write(true).create(true).truncate(true).mode(0o600).open(path);
            file.and_then(|mut file| file.write_all(json.as_bytes()))
                .with_context(|| format!("cannot save the proof as {}", path.display()))?;
        }
        Ok(Proven::OnBoard(answer))
    }
}
