//! `porthole verify`

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{ArgGroup, Args};
use porthole_files::{excerpt, read_text};
use porthole_proof::{Evidence, Hash, MAX_PROOF_BYTES, Query};

use crate::connect;
use crate::exit::{Exit, NotAProof};
use crate::flags::PolicyFlags;
use crate::output;
use crate::report::{Proven, Report};
use crate::subject::Subject;

#[derive(Args)]
#[command(group = ArgGroup::new("against").required(true).args(["trust", "digest"]))]
pub(crate) struct Verify {
    /// Check against the view at the proof's height on this trust file's board
    #[arg(long, value_name = "FILE")]
    trust: Option<PathBuf>,
    /// Check offline against this digest
    #[arg(long, value_name = "HEX", conflicts_with_all = ["PolicyFlags", "newest", "calldata"])]
    digest: Option<Hash>,
    /// The proof, as `porthole get --save` wrote it
    proof: PathBuf,
    #[command(flatten)]
    subject: Subject,
    /// Refuse the proof unless it is for the newest view that meets the policy
    #[arg(long)]
    newest: bool,
    #[command(flatten)]
    view: PolicyFlags,
    #[command(flatten)]
    report: Report,
}

fn invalid(cause: impl ToString) -> NotAProof {
    NotAProof(cause.to_string())
}

impl Verify {
    pub(super) async fn run(self) -> Result<Exit> {
        self.report.conclude(self.prove().await)
    }

    async fn prove(&self) -> Result<Proven> {
        // A wrong path is not an invalid proof, which has an exit status of its own.
        let metadata =
            fs::metadata(&self.proof).with_context(|| self.proof.display().to_string())?;
        ensure!(!metadata.is_dir(), "{}: is a folder", self.proof.display());
        let json = read_text(&self.proof, MAX_PROOF_BYTES).map_err(invalid)?;
        let proof = Evidence::from_json(&json).map_err(invalid)?;
        let (Evidence::Open(_) | Evidence::Hiding(_), Query::Address(address)) =
            (&proof, proof.query())
        else {
            return Err(invalid("this command reads proofs of formats 1 and 2").into());
        };
        if let Some(wanted) = self.subject.address().filter(|wanted| *wanted != address) {
            let found = excerpt(&output::address(&address));
            let wanted = output::address(&wanted);
            return Err(invalid(format!("it is about {found}, not {wanted}")).into());
        }

        if let Some(digest) = self.digest {
            proof.verify(&address.into(), &digest).map_err(invalid)?;
            return Ok(Proven::Offline(proof, digest));
        }
        let trust = connect::load_trust(self.trust.as_ref().context("give --trust or --digest")?)?;
        let answer = connect::client(trust)?.check(proof, &self.report.policy(&self.view)).await?;
        if let (Some(newest), true) = (answer.superseded_at, self.newest) {
            let height = answer.view.height;
            return Err(invalid(format!(
                "it is for height {height}, and the newest view is at {newest}"
            ))
            .into());
        }
        Ok(Proven::OnBoard(answer))
    }
}
