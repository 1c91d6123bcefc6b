//! `porthole get`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;

use crate::exit::Exit;
use crate::flags::PolicyFlags;
use crate::report::{Proven, Report};
use crate::subject::Subject;
use crate::{connect, save};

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
        let trust = connect::load_trust(&self.trust)?;
        if let Some(path) = &self.save {
            let of_agents =
                trust.agents.iter().flat_map(|agent| [&agent.token_file, &agent.ca_file]);
            let named = of_agents.chain([&self.report.expect_file]).flatten();
            save::check(path, named.chain([&self.trust]).map(Path::new))?;
        }
        let policy = self.report.policy(&self.view);
        let verified = connect::client(trust)?.read(&address.into(), &policy).await?;
        if let Some(path) = &self.save {
            save::write(path, &verified.evidence)?;
        }
        Ok(Proven::OnBoard(verified))
    }
}
