//! Whole reads against a real agent and anvil: single keys in the client library, and `porthole list`.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use porthole_client::Policy;
use porthole_devnet::{Plan, Sandbox};
use porthole_proof::Address;
use serde_json::{Value, json};

use super::beside_baseline;
use super::ledger::{Ledger, NAMESPACE, key};
use super::proofs::{CASES, accounts, percentile};

const QUERIES: u64 = 900;
/// These open the connections, and are not timed.
const WARM_UP: u64 = 50;
const POLICY: &str =
    "policy = { interval = 120, longest_delay_seconds = 10, heartbeat_seconds = 3600 }";

pub(crate) async fn measure(program: &Path, keys: u64) -> Result<Vec<Value>> {
    let (ledger, folder) = (Ledger::create(keys)?, tempfile::tempdir()?);
    let plan = Plan {
        members: 1,
        committee: POLICY.into(),
        secret: Some(ledger.secret()?),
        ..Plan::new(program, folder.path(), ledger.parameters()?)
    };
    let mut sandbox = Sandbox::deploy(&plan).await?;
    sandbox.start_all(&ledger.blocks(), "ethereum.poll_interval = '2s'")?;
    sandbox.endorsed(ledger.height(), Duration::from_secs(3600)).await?;

    let (client, mut lines) = (sandbox.client()?, Vec::new());
    for (row, suffix, expected_rows) in CASES {
        let mut times = Vec::new();
        for account in accounts(keys, WARM_UP + QUERIES) {
            let query = Address::state(NAMESPACE, key(account) + suffix).into();
            let started = Instant::now();
            let answer = client.read(&query, &Policy::default()).await?;
            times.push(started.elapsed().as_secs_f64() * 1e3);
            ensure!(answer.rows.len() == expected_rows, "a wrong answer for {query}");
        }
        let [median, p99] =
            [50, 99].map(|percent| percentile(&mut times[WARM_UP as usize..], percent));
        let row = format!("query_{row}");
        lines.push(json!({ "row": row, "keys": keys, "median_ms": median, "p99_ms": p99 }));
    }
    let (seconds, baseline) = beside_baseline(|| list(program, &sandbox.trust_file(), keys))?;
    lines.push(json!({ "row": "listing", "keys": keys, "seconds": seconds, "b": baseline }));
    sandbox.stop().await?;
    Ok(lines)
}

/// The seconds that the command takes to verify every key and write it to a file.
fn list(program: &Path, trust: &Path, keys: u64) -> Result<f64> {
    let (rows, mut command) = (tempfile::NamedTempFile::new()?, Command::new(program));
    command.args(["list", NAMESPACE, "--json", "--trust"]).arg(trust).stdout(rows.reopen()?);
    command.env_remove(porthole_net::RPC_VARIABLE);
    let started = Instant::now();
    ensure!(command.status()?.success(), "the listing failed");
    let seconds = started.elapsed().as_secs_f64();

    let last: Value = fs::read_to_string(&rows)?.lines().last().context("no rows")?.parse()?;
    ensure!(last["status"] == "complete" && last["rows"] == keys, "the listing ended with {last}");
    Ok(seconds)
}
