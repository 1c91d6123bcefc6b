//! The `porthole` command.

mod bounds;
mod commands;
mod connect;
#[cfg(test)]
mod documented;
mod exit;
mod fact_json;
mod fact_source;
mod failure_json;
mod flags;
mod gateway;
mod help;
mod key_range;
mod ledger_files;
mod listing;
mod loading;
mod lookup;
mod member;
mod member_names;
mod output;
mod parameter_flags;
mod proven;
mod report;
mod save;
mod saved;
mod signals;
mod span;
mod subject;

use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;

use crate::commands::{Cli, Command};
use crate::exit::Exit;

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
