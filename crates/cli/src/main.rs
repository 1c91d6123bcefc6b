//! The `porthole` command.

mod commands;
mod connect;
#[cfg(test)]
mod documented;
mod exit;
mod fact_json;
mod failure_json;
mod flags;
mod help;
mod key_range;
mod ledger_files;
mod member;
mod member_names;
mod output;
mod report;
mod save;
mod subject;

use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;

use crate::commands::Command;
use crate::exit::Exit;

/// Verifiable observation of permissioned ledgers.
///
/// Members of a consortium run agents that publish views of their ledger to Ethereum. An outsider
/// checks a value against such a view, trusting only that one member is honest.
#[derive(Parser)]
#[command(name = "porthole", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

fn main() -> ExitCode {
    exit::conclude(match Cli::try_parse() {
        Ok(Cli { command }) => run(command),
        Err(answer) => help::show(&answer).map_err(Into::into),
    })
}

fn run(command: Command) -> anyhow::Result<Exit> {
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(command.run());
    // A digest that is still being computed can be abandoned: the store commits atomically.
    runtime.shutdown_timeout(Duration::from_secs(3));
    outcome
}
