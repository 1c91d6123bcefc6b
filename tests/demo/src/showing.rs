//! Runs commands, and shows them and their answers in brief.

use std::time::Duration;

use anyhow::{Context, Result};
use porthole_devnet::{Porthole, Run};
use serde_json::Value;

pub(crate) const PATIENCE: Duration = Duration::from_secs(120);

/// Shows a command, and runs it.
pub(crate) async fn show(porthole: &Porthole, status: i32, arguments: &str) -> Result<Run> {
    println!("   $ porthole {}", shorten_hashes(arguments));
    porthole.expect(status, &format!("{arguments} --json")).await
}

pub(crate) fn text(value: &Value) -> Result<&str> {
    value.as_str().context("not text")
}

pub(crate) fn trade_status(run: &Run) -> Result<String> {
    Ok(text(&serde_json::from_slice::<Value>(&run.value()?)?["status"])?.to_owned())
}

pub(crate) fn report(run: &Run) -> Result<()> {
    let message = shorten_hashes(text(&run.json()?["message"])?);
    println!("   exit {}: {}", run.status, message.replace('\n', "\n   "));
    Ok(())
}

fn shorten_hashes(text: &str) -> String {
    let hashes = text.split(|c: char| !c.is_ascii_hexdigit()).filter(|word| word.len() == 64);
    hashes.fold(text.to_owned(), |text, hash| text.replace(hash, &format!("{hash:.12}...")))
}
