//! `porthole store`

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, Subcommand};
use porthole_agent::{Config, back_up, check_store, restore};
use porthole_store::Summary;
use serde_json::json;

use crate::loading::share_bar;
use crate::output;

#[derive(Subcommand)]
pub(crate) enum StoreCommand {
    /// Copy an agent's store into a new folder, while the agent runs or not
    ///
    /// The backup is as confidential as the ledger. It holds neither the key nor the members' secret.
    Backup {
        #[command(flatten)]
        common: Common,
        /// The new folder
        #[arg(long, value_name = "FOLDER")]
        to: PathBuf,
    },
    /// Make an agent's store from a backup; move any that it has aside first
    Restore {
        #[command(flatten)]
        common: Common,
        /// The backup
        #[arg(long, value_name = "FOLDER")]
        from: PathBuf,
    },
    /// Read all of an agent's store and check every hash, while the agent runs or not
    Check {
        #[command(flatten)]
        common: Common,
        /// Check this backup instead
        #[arg(long, value_name = "FOLDER")]
        backup: Option<PathBuf>,
    },
}

#[derive(Args)]
pub(crate) struct Common {
    /// The agent's settings
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl StoreCommand {
    pub(super) fn run(self) -> Result<()> {
        let (Self::Backup { common, .. }
        | Self::Restore { common, .. }
        | Self::Check { common, .. }) = &self;
        let config = Config::load(&common.config)?;
        let (status, summary) = match &self {
            Self::Backup { to, .. } => {
                ("backed_up", back_up(&config, to, share_bar("backing up")?)?)
            }
            Self::Restore { from, .. } => {
                ("restored", restore(&config, from, share_bar("restoring")?)?)
            }
            Self::Check { backup, .. } => {
                let folder = backup.as_deref().unwrap_or(config.store_folder());
                ("sound", check_store(&config, folder, share_bar("checking")?)?)
            }
        };
        let Summary { start, oldest, height, digests, trees, bytes, .. } = summary;
        Ok(match common.json {
            true => output::json(&json!({
                "status": status, "start": start, "oldest": oldest, "height": height,
                "digests": digests, "trees": trees, "bytes": bytes,
            })),
            false => output::line(format_args!(
                "{}: heights {oldest} to {height}, with {digests} digests and {trees} of their trees, in {bytes} bytes",
                status.replace('_', " ")
            )),
        }?)
    }
}
