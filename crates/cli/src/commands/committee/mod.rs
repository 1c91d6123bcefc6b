//! `porthole committee`

mod change;
mod show;

use std::path::{Path, PathBuf};

use alloy_sol_types::{SolCall, SolEvent};
use anyhow::{Context, Result};
use clap::{ArgGroup, Args, Subcommand};
use porthole_agent::Config;
use porthole_board::abi::ManagementCommittee::{Proposed, approveCall, executeCall, revokeCall};
use porthole_board::{BlockTag, Board, Key, Order, Pinned, Rpc, Trust};

use self::change::Change;
use crate::flags::{RPC_HELP, SendFlags, sending_rpc};
use crate::output;

#[derive(Subcommand)]
pub(crate) enum Committee {
    /// Show the members, the policy and the recent proposals
    #[command(group = ArgGroup::new("board").required(true).args(["config", "trust"]))]
    Show {
        /// Your agent's settings, which give the board and the nodes
        #[arg(long, value_name = "FILE")]
        config: Option<PathBuf>,
        /// The trust file
        #[arg(long, value_name = "FILE")]
        trust: Option<PathBuf>,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Propose a change, which counts as your approval, and print its number
    #[command(subcommand)]
    Propose(Change),
    /// Approve a proposal
    Approve(Vote),
    /// Take your approval back
    Revoke(Vote),
    /// Carry out a proposal that has enough approvals and whose delay is over
    Execute(Vote),
}

#[derive(Args)]
pub(crate) struct Vote {
    /// The proposal's number
    id: u32,
    #[command(flatten)]
    voter: Voter,
}

#[derive(Args)]
#[command(group = ArgGroup::new("board").required(true).args(["config", "trust"]), after_help = RPC_HELP)]
pub(crate) struct Voter {
    /// Your agent's settings, which give the board, the nodes and the key
    #[arg(long, value_name = "FILE", conflicts_with = "key")]
    config: Option<PathBuf>,
    /// The trust file, with one of the key flags
    #[arg(long, value_name = "FILE", requires = "key")]
    trust: Option<PathBuf>,
    #[command(flatten)]
    send: SendFlags,
}

/// A member's connection to its board.
struct Session<'a> {
    trust: Trust,
    rpc: Rpc,
    key: Key,
    chain: Pinned,
    flags: &'a SendFlags,
}

impl Committee {
    pub(super) async fn run(self) -> Result<()> {
        match self {
            Self::Show { config, trust, json } => {
                show::committee(&load(config.as_deref(), trust.as_deref())?.0, json).await
            }
            Self::Propose(change) => {
                let session = change.voter().connect().await?;
                let receipt = session.send(change.call(&session.board()).await?, "propose").await?;
                let proposed = receipt.logs.iter().find_map(|log| Proposed::decode_log(log).ok());
                let id = proposed.context("the receipt names no proposal")?.id;
                output::line(id)?;
                session.report(id).await
            }
            Self::Approve(vote) => vote.cast(approveCall { id: vote.id }, "approve").await,
            Self::Revoke(vote) => vote.cast(revokeCall { id: vote.id }, "revoke").await,
            Self::Execute(vote) => vote.cast(executeCall { id: vote.id }, "execute").await,
        }
    }
}

impl Vote {
    async fn cast(&self, call: impl SolCall, purpose: &str) -> Result<()> {
        let session = self.voter.connect().await?;
        session.send(call.abi_encode(), purpose).await?;
        session.report(self.id).await
    }
}

/// The trust file, with the agent's own nodes in it if it comes by way of the agent's settings.
fn load(config: Option<&Path>, trust: Option<&Path>) -> Result<(Trust, Option<Config>)> {
    let Some(config) = config.map(Config::load).transpose()? else {
        return Ok((Trust::load(trust.context("give --config or --trust")?)?, None));
    };
    Ok((Trust { rpc: config.rpc().to_vec(), ..config.trust().clone() }, Some(config)))
}

impl Voter {
    async fn connect(&self) -> Result<Session<'_>> {
        let (trust, config) = load(self.config.as_deref(), self.trust.as_deref())?;
        let key = match config {
            Some(config) => config.key()?.context("the agent's settings have no [ethereum.key]")?,
            None => self.send.key()?,
        };
        let rpc = sending_rpc(&trust.rpc, trust.chain_id)?;
        let session =
            Session { chain: rpc.at(BlockTag::Latest).await?, trust, rpc, key, flags: &self.send };
        session.board().check(&session.trust.parameters).await?;
        Ok(session)
    }
}

impl Session<'_> {
    fn board(&self) -> Board<'_, Pinned> {
        Board::new(&self.chain, self.trust.board)
    }

    async fn send(&self, data: Vec<u8>, purpose: &str) -> Result<porthole_board::Receipt> {
        let to = Some(self.board().committee().await?.address());
        let order = Order { to, data: data.into(), purpose: purpose.into(), urgent: false };
        let mut sender = self.flags.sender(self.rpc.clone(), self.key.clone());
        Ok(sender.confirm(&order, self.flags.timeout).await?)
    }

    /// The transaction is mined by now, so a node that cannot show its effect yet is no failure.
    async fn report(&self, id: u32) -> Result<()> {
        match show::proposal(&self.rpc, &self.trust, id).await {
            Ok(proposal) => output::note(proposal),
            Err(error) => {
                output::note(format_args!("done, but proposal {id} cannot be read back: {error}"))
            }
        }
        Ok(())
    }
}
