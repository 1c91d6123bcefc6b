//! One ledger through `nomt`, `jmt`, the command and an agent's store, one after another.

use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::ledger::{BLOCKS_PER_DIGEST, Ledger};
use super::{beside_baseline, command, writes};

pub(crate) fn measure(program: &Path, peers: &str, keys: u64) -> Result<Vec<Value>> {
    let ledger = Ledger::create(keys)?;
    let (mut ours, _) = command::measure(program, &ledger, &porthole_sha256::methods()[0])?;
    ours["store"] = json!("command");
    let mut lines = vec![ours];
    let (stored, _) = writes::in_agents_store(&ledger)?;
    lines.extend(stored.into_iter().filter(|line| line["store"] == "agent"));

    let mut peers = Command::new(peers);
    peers.arg(ledger.blocks()).args([keys, BLOCKS_PER_DIGEST].map(|number| number.to_string()));
    let (run, baseline) = beside_baseline(|| Ok(peers.stderr(Stdio::inherit()).output()?))?;
    ensure!(run.status.success(), "the peers' benchmark failed");
    for line in String::from_utf8(run.stdout)?.lines() {
        let mut line: Value = line.parse()?;
        (line["keys"], line["b"]) = (json!(keys), json!(baseline));
        lines.push(line);
    }
    lines.iter_mut().for_each(|line| line["row"] = json!("beside_peers"));
    Ok(lines)
}
