//! The `porthole` command.

mod commands;
#[cfg(test)]
mod documented;
mod exit;
mod fact_json;
mod flags;
mod key_range;
mod ledger_files;
mod member_names;
mod output;
mod report;
mod subject;

use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;

use crate::commands::Command;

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
    let command = Cli::parse().command;
    let outcome = tokio::runtime::Runtime::new().map_err(Into::into).and_then(|runtime| {
        let outcome = runtime.block_on(command.run());
        // A digest that is still being computed can be abandoned: the store commits atomically.
        runtime.shutdown_timeout(Duration::from_secs(3));
        outcome
    });
    exit::conclude(outcome)
}
