//! `porthole evidence`

mod collect;
mod file;
mod findings;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{ArgGroup, Subcommand};
use porthole_agent::Config;
use porthole_files::{check_creatable, replace_file};

use self::file::EvidenceFile;
use self::findings::Findings;
use crate::connect::{self, Connection, RPC_HELP};
use crate::{failure_json, output};

#[derive(Subcommand)]
pub(crate) enum Evidence {
    /// Write who signed what about each disputed view, with the signatures
    #[command(group = ArgGroup::new("board").required(true).args(["config", "trust"]), after_help = RPC_HELP)]
    Export {
        /// Your agent's settings, to add the false statements that it has kept
        #[arg(long, value_name = "FILE")]
        config: Option<PathBuf>,
        /// The trust file
        #[arg(long, value_name = "FILE")]
        trust: Option<PathBuf>,
        /// The new file
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
    },
    /// Check the signatures in such a file, with no network, and say who signed what
    Check {
        /// The trust file, which names the board and its members
        #[arg(long, value_name = "FILE")]
        trust: PathBuf,
        /// What `porthole evidence export` wrote
        file: PathBuf,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
}

impl Evidence {
    pub(super) async fn run(self) -> Result<()> {
        match self {
            Self::Export { config, trust, out } => {
                export(config.as_deref(), trust.as_deref(), &out).await
            }
            Self::Check { trust, file, json } => {
                failure_json::shown(check(&trust, &file, json), json)
            }
        }
    }
}

async fn export(config: Option<&Path>, trust: Option<&Path>, out: &Path) -> Result<()> {
    check_creatable(out)?;
    let config = config.map(Config::load).transpose()?;
    let file =
        collect::all(&Connection::open(config.as_ref(), trust).await?, config.as_ref()).await?;
    ensure!(!file.entries.is_empty(), "nothing has been disputed, and no false statement is kept");
    replace_file(out, &(serde_json::to_string_pretty(&file)? + "\n"))?;
    output::note(format_args!("wrote {} signatures to {}", file.entries.len(), out.display()));
    Ok(())
}

fn check(trust: &Path, file: &Path, json: bool) -> Result<()> {
    let trust = connect::load_trust(trust)?;
    let findings = Findings::of(&EvidenceFile::read(file, &trust)?, &trust);
    Ok(if json { output::json(&findings) } else { findings.print() }?)
}
