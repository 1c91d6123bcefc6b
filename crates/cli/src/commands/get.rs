//! `porthole get`

use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgGroup, Args};

use crate::exit::Exit;
use crate::flags::{OneView, PolicyFlags};
use crate::proven::Proven;
use crate::report::Report;
use crate::subject::{Subject, namespace_needs_key};
use crate::{connect, failure_json, save};

#[derive(Args)]
#[command(
    mut_group("subject", |group| group.required(true)),
    group = namespace_needs_key(),
    group = ArgGroup::new("unpublished").arg("live").conflicts_with("calldata"),
    override_usage = "porthole get --trust <FILE> <NAMESPACE> (<KEY> | --key-hex <HEX>) [OPTIONS]\n       \
                      porthole get --trust <FILE> <NAMESPACE> (--composite <TYPE> [ATTRIBUTE]... | --keys <KEY>...) [OPTIONS]\n       \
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
    one_view: OneView,
    #[command(flatten)]
    report: Report,
}

impl Get {
    pub(super) async fn run(self) -> Result<Exit> {
        failure_json::shown(self.read().await, self.report.json)
    }

    async fn read(&self) -> Result<Exit> {
        let query = self.subject.named()?;
        self.report.check_fits(&query)?;
        let trust = connect::load_trust(&self.trust)?;
        if let Some(path) = &self.save {
            save::check(path, &trust, &[Some(&self.trust), self.report.expect_file.as_deref()])?;
        }
        let policy = self.one_view.narrow(self.report.policy(&self.view));
        let verified = connect::client(trust)?.read(&query, &policy).await?;
        if let Some(path) = &self.save {
            save::write(path, &verified)?;
        }
        self.report.print(&Proven::OnBoard(verified))
    }
}
