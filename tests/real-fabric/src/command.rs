//! Runs other programs.

use std::env;
use std::ffi::OsStr;
use std::process::{Command, Output, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use tokio::time::{Instant, sleep};

/// How long to wait for anything that should happen, allowing for a busy machine.
pub(crate) const PATIENCE: Duration = Duration::from_secs(90);

/// A command that inherits only PATH, so that a `CORE_*`, `ORDERER_*` or `PORTHOLE_*` variable meant
/// for another network cannot redirect it.
pub(crate) fn isolated(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    command.env_clear().envs(env::var_os("PATH").map(|path| ("PATH", path))).stdin(Stdio::null());
    command
}

/// Runs `command` to its end, whatever its exit status.
pub(crate) async fn output(command: Command) -> Result<Output> {
    let program = command.get_program().to_owned();
    let output = tokio::process::Command::from(command).kill_on_drop(true).output().await;
    output.with_context(|| format!("cannot run `{}`", program.display()))
}

/// What `command` prints, if it succeeds.
pub(crate) async fn run(command: Command) -> Result<String> {
    let words = [command.get_program()].into_iter().chain(command.get_args());
    let line = words.collect::<Vec<_>>().join(OsStr::new(" "));
    let Output { status, stdout, stderr } = output(command).await?;
    let complaint = String::from_utf8_lossy(&stderr);
    ensure!(status.success(), "`{}` ended with {status}:\n{}", line.display(), complaint.trim());
    Ok(String::from_utf8(stdout)?)
}

/// Repeats `attempt` until it succeeds, or fails at once if `check_running` does.
pub(crate) async fn retry<T>(
    mut check_running: impl FnMut() -> Result<()>,
    mut attempt: impl AsyncFnMut() -> Result<T>,
) -> Result<T> {
    let deadline = Instant::now() + PATIENCE;
    loop {
        check_running()?;
        match attempt().await {
            Err(_) if Instant::now() < deadline => sleep(Duration::from_millis(250)).await,
            outcome => return outcome,
        }
    }
}
