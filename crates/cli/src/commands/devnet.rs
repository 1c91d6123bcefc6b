//! `porthole devnet`

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs, io};

use anyhow::{Context, Result, ensure};
use clap::Args;
use porthole_board::BoardKind;
use porthole_devnet::{Plan, Sandbox};
use porthole_proof::Parameters;

use crate::ledger_files::Ledger;
use crate::output;
use crate::signals::interruption;

/// Marks a folder as a sandbox's, and so safe to start afresh in.
const MARKER: &str = ".porthole-devnet";
const OWN_FILES: [&str; 3] = ["trust.toml", "committee.toml", "anvil.log"];
const OWN_FOLDERS: [&str; 4] = ["Org1MSP", "Org2MSP", "Org3MSP", "anvil-cache"];

#[derive(Args)]
pub(crate) struct Devnet {
    #[command(flatten)]
    ledger: Ledger,
    /// Where to put trust.toml, and each agent's settings, key, store and log
    #[arg(long, value_name = "FOLDER")]
    dir: PathBuf,
    /// Publish a view every K blocks
    #[arg(long, value_name = "K", default_value = "10")]
    every: NonZero<u32>,
    /// chained, as in the paper, or joint, with one transaction a view
    #[arg(long, value_name = "KIND", default_value_t)]
    board: BoardKind,
    /// Let a web page at this origin call the agents and anvil
    #[arg(long, value_name = "ORIGIN")]
    allow_origin: Option<String>,
}

impl Devnet {
    pub(super) async fn run(self) -> Result<()> {
        let (mut files, parameters, secret) = self.ledger.open_for_sandbox()?;
        let height = files.try_fold(0, |height, block| block.map(|_| height + 1))?;
        clear(&self.dir).with_context(|| self.dir.display().to_string())?;

        let interrupted = interruption()?;
        tokio::pin!(interrupted);
        let plan = Plan { secret, ..self.plan(parameters)? };
        let mut sandbox = tokio::select! {
            sandbox = Sandbox::deploy(&plan) => sandbox?,
            () = &mut interrupted => return Ok(()),
        };
        // Ctrl-C reaches the children too, and their exit is then no failure.
        tokio::select! {
            biased;
            () = interrupted => sandbox.stop().await,
            outcome = self.serve(&mut sandbox, height) => outcome,
        }
    }

    fn plan(&self, parameters: Parameters) -> Result<Plan> {
        let mut committee = format!("policy.interval = {}", self.every);
        if !self.board.is_chained() {
            committee += &format!("\nboard = '{}'", self.board);
        }
        let allowed_origin = self.allow_origin.clone();
        Ok(Plan {
            committee,
            allowed_origin,
            ..Plan::new(&env::current_exe()?, &self.dir, parameters)
        })
    }

    async fn serve(&self, sandbox: &mut Sandbox, height: u64) -> Result<()> {
        output::note(format_args!("board {} on {}", sandbox.trust.board, sandbox.anvil.endpoint));
        sandbox.start_all(&self.ledger.blocks, "publishing.every_round = true")?;
        for member in &sandbox.members {
            output::note(format_args!(
                "{} on http://{}, log {}",
                member.name,
                member.api,
                member.path("agent.log").display()
            ));
        }
        sandbox.endorsed(height, Duration::MAX).await?;
        output::note(format_args!(
            "all have endorsed height {height}; the trust file is {}",
            sandbox.trust_file().display()
        ));
        output::line("ready")?;
        // From here on an agent may be stopped on purpose, to see what clients make of it.
        loop {
            tokio::time::sleep(Duration::from_secs(1)).await;
            sandbox.anvil.process.check_running().context("anvil stopped")?;
        }
    }
}

/// Removes what an earlier sandbox left, and refuses to touch files of those names otherwise.
fn clear(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder)?;
    let mut own = OWN_FILES
        .iter()
        .chain(&OWN_FOLDERS)
        .map(|name| folder.join(name))
        .filter(|path| path.exists());
    let marker = folder.join(MARKER);
    if let Some(path) = own.clone().next() {
        ensure!(marker.exists(), "{} is not a sandbox's; choose another folder", path.display());
    }
    // Held until the process ends.
    let lock = Box::leak(Box::new(fs::File::create(marker)?));
    ensure!(lock.try_lock().is_ok(), "another sandbox is running there");
    let remove = |path: PathBuf| -> io::Result<()> {
        if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }
    };
    Ok(own.try_for_each(remove)?)
}
