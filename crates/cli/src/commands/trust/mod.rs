//! `porthole trust`

mod repin;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::{Args, Subcommand};
use porthole_board::creation::{Origin, find_transaction, is_board_of};
use porthole_board::{Account, Chain, Error, account};
use porthole_client::trust::{Trust, UNCHECKED_CREATION};
use porthole_files::{check_creatable, read_text, replace_file};
use porthole_net::Rpc;
use porthole_proof::Hash;
use porthole_wallet::CommitteeFile;
use serde::Serialize;

use self::repin::MAX_TRUST_BYTES;
use crate::connect::{RPC_HELP, load_trust, nodes};
use crate::output;

#[derive(Subcommand)]
pub(crate) enum TrustFile {
    /// Check that a trust file's board was created from Porthole's code
    ///
    /// This needs no network, unless version 0.1.0 deployed the board.
    Check {
        /// The trust file
        trust: PathBuf,
    },
    /// Write the trust file of a board that exists already
    #[command(after_help = RPC_HELP)]
    Write {
        /// The committee file that it was deployed from
        #[arg(long, value_name = "FILE")]
        committee: PathBuf,
        /// Its address
        #[arg(long, value_name = "ADDRESS", value_parser = account::parse_strictly)]
        board: Account,
        /// The trust file to create
        #[arg(long, value_name = "FILE", default_value = "trust.toml")]
        out: PathBuf,
        #[command(flatten)]
        creation: Creation,
    },
    /// Check how a board was created, and add that to a trust file that lacks it
    #[command(after_help = RPC_HELP)]
    Upgrade {
        /// The trust file, which is changed in place
        trust: PathBuf,
        #[command(flatten)]
        creation: Creation,
    },
    /// Show how the committee differs from a trust file's members, and ask which changes to pin
    #[command(after_help = RPC_HELP)]
    Repin(repin::Repin),
}

#[derive(Args)]
pub(crate) struct Creation {
    /// The transaction that deployed the board [default: search the node's logs]
    #[arg(long, value_name = "HASH")]
    transaction: Option<Hash>,
}

impl TrustFile {
    pub(super) async fn run(self) -> Result<()> {
        match self {
            Self::Check { trust } => check(&load_trust(&trust)?).await,
            Self::Write { committee, board, out, creation } => {
                check_creatable(&out)?;
                let mut trust = CommitteeFile::load(&committee)?.trust(board, None);
                trust.deployment = Some(creation.find(&trust).await?);
                replace_file(&out, &trust.to_toml()?)?;
                output::note(format_args!("wrote {}, which pins the founders", out.display()));
                Ok(())
            }
            Self::Repin(command) => command.run().await,
            Self::Upgrade { trust, creation } => upgrade(&trust, &creation).await,
        }
    }
}

async fn check(trust: &Trust) -> Result<()> {
    let board = trust.board;
    match trust.deployment {
        None => bail!("{UNCHECKED_CREATION}"),
        Some(Origin::Creator(creator)) => {
            ensure!(is_board_of(creator, board), Error::ForeignCode(board))
        }
        Some(origin) => {
            let is_known = origin.check(&Rpc::new(&nodes(trust)?)?, board).await?;
            ensure!(is_known, "the node does not have the deployment's transaction; try another");
        }
    }
    Ok(output::line(format_args!("{board} was created from Porthole's code"))?)
}

/// It adds a table at the end, so that the file keeps its comments.
async fn upgrade(path: &Path, creation: &Creation) -> Result<()> {
    #[derive(Serialize)]
    struct Table {
        deployment: Origin,
    }
    let trust = load_trust(path)?;
    if trust.deployment.is_some() {
        output::note(format_args!("{} has a [deployment] table already", path.display()));
        return check(&trust).await;
    }
    let table = toml::to_string(&Table { deployment: creation.find(&trust).await? })?;
    let text = format!("{}\n\n{table}", read_text(path, MAX_TRUST_BYTES)?.trim_end());
    Trust::parse(&text).map_err(|cause| anyhow!("{}: {cause}", path.display()))?;
    replace_file(path, &text)?;
    output::note(format_args!("{} was created from Porthole's code; added:\n{table}", trust.board));
    Ok(())
}

impl Creation {
    async fn find(&self, trust: &Trust) -> Result<Origin> {
        const ADVICE: &str = "cannot find the transaction that deployed the board; a block explorer \
                              shows it, and --transaction takes its hash";
        let chain = Chain::new(Rpc::new(&nodes(trust)?)?);
        trust.open_board(&chain).await?;
        let hash = match self.transaction {
            Some(hash) => hash,
            None => {
                find_transaction(chain.rpc(), trust.board).await.context(ADVICE)?.context(ADVICE)?
            }
        };
        let origin = Origin::from_transaction(chain.rpc(), trust.board, hash).await?;
        origin.with_context(|| format!("the node does not have the transaction 0x{hash}"))
    }
}
