//! One module for each command.

mod agent;
mod board;
mod committee;
mod deploy;
mod devnet;
mod digest;
mod dispute;
mod evidence;
mod facts;
mod get;
mod history;
mod key;
mod list;
mod secret;
mod serve;
mod store;
mod trust;
mod verify;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

use crate::exit::Exit;
use crate::output;

/// Verifiable observation of permissioned ledgers.
///
/// Members of a consortium run agents that publish views of their ledger to Ethereum. An outsider
/// checks a value against such a view, trusting only that one member is honest.
#[derive(Parser)]
#[command(name = "porthole", version)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Read a value, or its absence, with a proof that is checked against the board
    #[command(after_help = crate::report::EXIT_HELP)]
    Get(get::Get),
    /// List a range of keys, with a proof that none is missing; it takes the ordered scheme
    #[command(after_help = list::EXIT_HELP)]
    List(list::List),
    /// Read a value under each view of a span of heights
    #[command(after_help = list::EXIT_HELP)]
    History(history::History),
    /// Check a saved proof or listing against the board, or offline against a digest
    ///
    /// Whoever made the file chose what it is about. Name that as for `get` or `list`, and nothing
    /// else will pass.
    #[command(after_help = crate::report::EXIT_HELP)]
    Verify(verify::Verify),
    /// Verify and answer over HTTP, for programs in any language
    #[command(after_help = crate::connect::RPC_HELP)]
    Serve(serve::Serve),
    /// Show recent views, who endorsed them, and disputes
    Board(board::ShowBoard),
    /// Run a local sandbox: anvil, the contracts and three agents
    Devnet(devnet::Devnet),
    /// Set up, check and run a member's agent
    #[command(subcommand)]
    Agent(agent::Agent),
    /// Make an Ethereum key, or find one in a hardware token
    #[command(subcommand)]
    Key(key::KeyCommand),
    /// Back up, restore and check an agent's store
    #[command(subcommand)]
    Store(store::StoreCommand),
    /// Deploy a board from a committee file, and write its trust file
    Deploy(deploy::Deploy),
    /// Show the committee, and propose, approve and execute changes
    #[command(subcommand)]
    Committee(committee::Committee),
    /// Dispute a view by hand, for good; that halts a chained board
    Dispute(dispute::Dispute),
    /// Export what an arbitrator needs to settle a dispute, or check that offline
    #[command(subcommand)]
    Evidence(evidence::Evidence),
    /// Check, write or upgrade a trust file, or pin the committee anew
    #[command(subcommand)]
    Trust(trust::TrustFile),
    /// Make, share and check the members' secret, for the ordered scheme
    #[command(subcommand)]
    Secret(secret::SecretCommand),
    /// Compute a ledger's digests from its files, a peer's snapshot or an agent's store
    Digest(digest::Digest),
    /// List a ledger's facts, from the same sources as `digest`, as JSON Lines sorted by kind and then address
    Facts(facts::Facts),
    /// Print the [parameters] table for a ledger, to put in a committee file
    Parameters(crate::ledger_files::Ledger),
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

impl Command {
    pub(crate) async fn run(self) -> Result<Exit> {
        match self {
            Self::Get(command) => return command.run().await,
            Self::List(command) => command.run().await?,
            Self::History(command) => command.run().await?,
            Self::Verify(command) => return command.run().await,
            Self::Serve(command) => command.run().await?,
            Self::Board(command) => output::while_read(command.run()).await?,
            Self::Devnet(command) => command.run().await?,
            Self::Agent(command) => command.run().await?,
            Self::Key(command) => command.run().await?,
            Self::Store(command) => command.run()?,
            Self::Deploy(command) => command.run().await?,
            Self::Committee(command) => command.run().await?,
            Self::Dispute(command) => command.run().await?,
            Self::Evidence(command) => command.run().await?,
            Self::Trust(command) => command.run().await?,
            Self::Secret(command) => command.run().await?,
            Self::Digest(command) => command.run()?,
            Self::Facts(command) => command.run()?,
            Self::Parameters(ledger) => ledger.print_parameters()?,
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "porthole", &mut script);
                output::line(String::from_utf8(script)?.trim_end())?;
            }
        }
        Ok(Exit::Success)
    }
}
