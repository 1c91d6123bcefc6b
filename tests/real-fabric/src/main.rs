//! Tests Porthole against a real Hyperledger Fabric network on loopback: `make test-fabric`.

mod chaincode;
mod command;
mod consortium;
mod meter;
mod model;
mod network;
mod reader;
mod story;

use std::path::{self, Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use clap::Parser;
use tokio::signal::unix::{SignalKind, signal};
use tokio::time::timeout;

use crate::network::Release;
use crate::story::Story;

const TIME_LIMIT: Duration = Duration::from_secs(600);

/// Test Porthole against a real Fabric network, made from Fabric's binaries on PATH.
#[derive(Parser)]
struct Arguments {
    /// The `porthole` binary
    porthole: PathBuf,
    /// After passing, leave everything running until SIGINT or SIGTERM
    #[arg(long)]
    hold: bool,
}

fn main() -> ExitCode {
    match chaincode::builder::run_if_called().unwrap_or_else(|| test(&Arguments::parse())) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

#[tokio::main]
async fn test(arguments: &Arguments) -> Result<()> {
    let release = Release::on_path().await?;
    let folder = tempfile::Builder::new().prefix("porthole-fabric-").tempdir()?;
    let outcome = run(arguments, &release, folder.path()).await;
    if outcome.is_err() {
        eprintln!("The logs are kept in {}.", folder.keep().display());
    }
    outcome
}

/// However it ends, the story is dropped, and that kills its processes.
async fn run(arguments: &Arguments, release: &Release, folder: &Path) -> Result<()> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let mut stopped = async || {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    };
    let porthole = path::absolute(&arguments.porthole)?;
    let _story = tokio::select! {
        story = timeout(TIME_LIMIT, Story::tell(&porthole, release, folder)) => {
            story.with_context(|| format!("it took longer than {TIME_LIMIT:?}"))?
        }
        () = stopped() => Err(anyhow!("interrupted")),
    }?;
    println!("\nPassed against Fabric {release}.");
    if arguments.hold {
        println!("Running in {} until interrupted.", folder.display());
        stopped().await;
    }
    Ok(())
}
