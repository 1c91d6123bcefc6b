//! How many of ten honest agents' transactions revert on a busy ledger.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use porthole_devnet::{Plan, Sandbox};
use porthole_scenarios::{JsonLedger, parameters, rogue};
use porthole_wallet::sharing::new_secret;
use serde_json::{Value, json};
use tokio::time::{Instant, sleep};

use super::plan;

const RUN: Duration = Duration::from_secs(120);
/// A view is due more often than Ethereum makes blocks, so that there is always one to race for.
const POLICY: &str = "{ interval = 2, longest_delay_seconds = 2, heartbeat_seconds = 3600 }";
const LEDGER_BLOCK: Duration = Duration::from_millis(100);
/// Ethereum runs 24 times as fast as the real one here, and the agents' defaults are scaled to it.
const BLOCK_TIME: f64 = 0.5;
const SCALED: &str = r#"
    ethereum = { poll_interval = "83ms", bump_after = "1500ms", min_gap = "417ms" }
    publishing = { cover_after = "3s", sign_after = "100ms" }
"#;

pub(super) async fn measure(program: &Path) -> Result<Value> {
    let folder = tempfile::tempdir()?;
    let mut ledger = JsonLedger::create(&folder.path().join("ledger.jsonl"))?;
    let plan = plan(program, folder.path(), (&parameters(ledger.path())?, new_secret()), POLICY);
    let mut sandbox =
        Sandbox::deploy(&Plan { members: 10, block_time: Some(BLOCK_TIME), ..plan }).await?;
    let first = rogue::latest(&sandbox).await?.head().number + 1;
    sandbox.start_all(ledger.path(), SCALED)?;
    let started = Instant::now();
    while started.elapsed() < RUN {
        ledger.grow_to(ledger.height() + 1)?;
        sleep(LEDGER_BLOCK).await;
    }
    sandbox.endorsed(ledger.height(), RUN).await?;

    let (mut transactions, mut reverted) = (0, 0);
    for block in first..=rogue::latest(&sandbox).await?.head().number {
        let receipts =
            sandbox.anvil.command("eth_getBlockReceipts", json!([format!("{block:#x}")])).await?;
        for receipt in receipts.as_array().context("no receipts")? {
            transactions += 1;
            reverted += u32::from(receipt["status"] != "0x1");
        }
    }
    ensure!(rogue::disputes(&sandbox).await?.is_empty(), "honest members disputed");
    sandbox.stop().await?;
    Ok(json!({ "row": "races", "transactions": transactions, "reverted": reverted }))
}
