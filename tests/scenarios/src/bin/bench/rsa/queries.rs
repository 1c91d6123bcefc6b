//! Whole queries in the client library, against a real agent and anvil, as the ledger grows.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use porthole_client::{Client, Policy};
use porthole_devnet::{Plan, Sandbox};
use porthole_scenarios::{JsonLedger, parameters};
use serde_json::{Value, json};

const SIZES: [u64; 5] = [1_000, 10_000, 40_840, 200_000, 1_000_000];
const WRITES_PER_BLOCK: u64 = 10;
const QUERIES: u64 = 900;
/// These open the connections and build the agent's tables, and are not timed.
const WARM_UP: u64 = 50;

pub(crate) async fn measure(program: &Path) -> Result<Vec<Value>> {
    let folder = tempfile::tempdir()?;
    let mut ledger = JsonLedger::create(&folder.path().join("ledger.jsonl"))?;
    let plan = Plan {
        members: 1,
        committee:
            "policy = { interval = 120, longest_delay_seconds = 10, heartbeat_seconds = 3600 }"
                .into(),
        ..Plan::new(program, folder.path(), parameters(ledger.path())?)
    };
    let mut sandbox = Sandbox::deploy(&plan).await?;
    sandbox.start_all(ledger.path(), "ethereum.poll_interval = '2s'")?;

    let (client, mut lines, mut opened) = (sandbox.client()?, Vec::new(), 0);
    for keys in SIZES {
        while opened < keys {
            let balance = |account| {
                (format!("acct-{account}"), Some(r#"{"checking":1000,"savings":1000}"#.to_owned()))
            };
            ledger.append((opened..opened + WRITES_PER_BLOCK).map(balance))?;
            opened += WRITES_PER_BLOCK;
        }
        sandbox.endorsed(ledger.height(), Duration::from_secs(3600)).await?;
        for (row, first) in [("query_present", 0), ("query_absent", keys)] {
            // No key is asked for twice, so no proof comes from the agent's cache.
            let accounts =
                (0..QUERIES + WARM_UP).map(|query| first + query * keys / (QUERIES + WARM_UP));
            let mut times = time(&client, accounts, first == 0).await?.split_off(WARM_UP as usize);
            times.sort();
            let [median, p99] =
                [50, 99].map(|percent| times[times.len() * percent / 100].as_secs_f64() * 1e3);
            lines.push(json!({ "row": row, "keys": keys, "median_ms": median, "p99_ms": p99 }));
        }
    }
    sandbox.stop().await?;
    Ok(lines)
}

async fn time(
    client: &Client,
    accounts: impl Iterator<Item = u64>,
    present: bool,
) -> Result<Vec<Duration>> {
    let mut times = Vec::new();
    for account in accounts {
        let (address, started) = (JsonLedger::address(&format!("acct-{account}")), Instant::now());
        let answer = client.get(&address, &Policy::default()).await?;
        times.push(started.elapsed());
        ensure!(answer.fact().is_some() == present, "a wrong answer for {address}");
    }
    Ok(times)
}
