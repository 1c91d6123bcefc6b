//! `porthole committee`

mod change;
mod show;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{ArgGroup, Args, Subcommand};
use porthole_agent::Config;
use porthole_board::committee::Vote;
use porthole_proof::Hash;
use porthole_wallet::{Purpose, TransactionRequest};

use self::change::Proposed;
use crate::connect::{Connection, RPC_HELP};
use crate::member::MemberFlags;
use crate::output;

#[derive(Subcommand)]
pub(crate) enum Committee {
    /// Show the members, the policy, and the open and recent proposals
    #[command(
        group = ArgGroup::new("board").required(true).args(["config", "trust"]),
        after_help = RPC_HELP,
    )]
    Show {
        /// Your agent's settings, which give the board and the nodes
        #[arg(long, value_name = "FILE")]
        config: Option<PathBuf>,
        /// The trust file
        #[arg(long, value_name = "FILE")]
        trust: Option<PathBuf>,
        /// Show this proposal, and no other
        #[arg(long, value_name = "N")]
        proposal: Option<u32>,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Propose a change, which counts as your approval, and print its number
    #[command(subcommand)]
    Propose(Proposed),
    /// Approve a proposal
    Approve {
        #[command(flatten)]
        ballot: Ballot,
        /// Approve only the change with this fingerprint, as `show` printed it
        #[arg(long, value_name = "HEX")]
        fingerprint: Option<Hash>,
    },
    /// Take your approval back
    Revoke(Ballot),
    /// Carry out a proposal that has enough approvals and whose delay is over
    Execute(Ballot),
}

#[derive(Args)]
pub(crate) struct Ballot {
    /// The proposal's number
    id: u32,
    #[command(flatten)]
    member: MemberFlags,
}

impl Committee {
    pub(super) async fn run(self) -> Result<()> {
        match self {
            Self::Show { config, trust, proposal, json } => {
                let config = config.as_deref().map(Config::load).transpose()?;
                let connection = Connection::open(config.as_ref(), trust.as_deref()).await?;
                show::committee(&connection, proposal, json).await
            }
            Self::Propose(proposed) => propose(&proposed).await,
            Self::Approve { ballot, fingerprint } => {
                ballot.cast(fingerprint.map_or(Vote::Approve, Vote::ApproveExactly)).await
            }
            Self::Revoke(ballot) => ballot.cast(Vote::Revoke).await,
            Self::Execute(ballot) => ballot.cast(Vote::Execute).await,
        }
    }
}

async fn propose(proposed: &Proposed) -> Result<()> {
    let (connection, wallet) = proposed.member().connect().await?;
    let (board, committee) = (connection.board(), connection.board().committee());
    let change = proposed.change(&board).await?;
    let receipt =
        wallet.vote(TransactionRequest::new(committee.propose(change), Purpose::Other)).await?;
    let id = committee.proposed_id(&receipt.logs).context("the receipt names no proposal")?;
    output::line(id)?;
    show::outcome(&connection, id).await;
    Ok(())
}

impl Ballot {
    async fn cast(&self, vote: Vote) -> Result<()> {
        let (connection, wallet) = self.member.connect().await?;
        let vote = match vote {
            Vote::Approve => self.approval(&connection, None).await?,
            Vote::ApproveExactly(wanted) => self.approval(&connection, Some(wanted)).await?,
            Vote::Revoke | Vote::Execute => vote,
        };
        let call = connection.board().committee().vote(self.id, vote);
        let request = TransactionRequest::new(call, Purpose::Other);
        match vote {
            Vote::Execute => wallet.send(request).await?,
            _ => wallet.vote(request).await?,
        };
        show::outcome(&connection, self.id).await;
        Ok(())
    }

    /// Names the change where the contract allows, so that a reorg cannot turn the vote on another.
    async fn approval(&self, connection: &Connection, wanted: Option<Hash>) -> Result<Vote> {
        let (committee, id) = (connection.board().committee(), self.id);
        let fingerprint = show::existing(&committee, id).await?.fingerprint;
        ensure!(
            wanted.is_none_or(|wanted| wanted == fingerprint),
            "proposal {id} is not the one with that fingerprint; look at it again"
        );
        let is_exact = committee.checks_fingerprints().await?;
        Ok(if is_exact { Vote::ApproveExactly(fingerprint) } else { Vote::Approve })
    }
}
