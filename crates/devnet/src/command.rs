//! Runs the real binary.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tokio::process::Command;

/// The `porthole` binary, and the folder to run it in.
#[derive(Clone)]
pub struct Porthole {
    program: PathBuf,
    folder: PathBuf,
}

/// What a command did.
#[derive(Debug)]
pub struct Run {
    /// Its exit status.
    pub status: i32,
    /// Its standard output.
    pub stdout: String,
    /// Its standard error.
    pub stderr: String,
}

impl Porthole {
    /// Relative paths in arguments are then relative to `folder`.
    pub fn new(program: &Path, folder: &Path) -> Self {
        Self { program: program.to_owned(), folder: folder.to_owned() }
    }

    /// The command for `arguments`, which are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(&self.program);
        command.current_dir(&self.folder).args(arguments.split_whitespace()).kill_on_drop(true);
        // The caller's node is on another chain.
        command.env_remove(porthole_net::RPC_VARIABLE);
        command
    }

    /// Runs `arguments`, and fails unless the exit status is `expected`.
    pub async fn expect(&self, expected: i32, arguments: &str) -> Result<Run> {
        let run = Run::of(&mut self.command(arguments)).await?;
        let Run { status, stdout, stderr } = &run;
        ensure!(
            *status == expected,
            "`porthole {arguments}` gave {status}, not {expected}:\n{stdout}{stderr}"
        );
        Ok(run)
    }
}

impl Run {
    /// Runs any command to its end.
    pub async fn of(command: &mut Command) -> Result<Self> {
        let output = command.output().await?;
        let (stdout, stderr) =
            (String::from_utf8(output.stdout)?, String::from_utf8(output.stderr)?);
        let status =
            output.status.code().with_context(|| format!("{}: {stderr}", output.status))?;
        Ok(Self { status, stdout, stderr })
    }

    /// Its output as one JSON value.
    pub fn json(&self) -> Result<Value> {
        Ok(serde_json::from_str(&self.stdout)?)
    }

    /// Its output as JSON Lines.
    pub fn json_lines(&self) -> Result<Vec<Value>> {
        Ok(self.stdout.lines().map(serde_json::from_str).collect::<Result<_, _>>()?)
    }

    /// The value that `get --json` or `verify --json` printed.
    pub fn value(&self) -> Result<Vec<u8>> {
        Ok(porthole_proof::hex::decode(self.json()?["value_hex"].as_str().context("no value")?)?)
    }
}
