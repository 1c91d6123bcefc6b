//! The agent's store, through crashes and a full disk.

use std::time::Duration;

use anyhow::Result;
use porthole_scenarios::rogue;

use crate::fixture::{Net, PATIENCE, says};

const RUN: &str = "agent run --config Org1MSP/agent.toml";

async fn reaches_the_true_digest(mut net: Net) -> Result<()> {
    net.sandbox.members[0].start()?;
    let view = net.sandbox.endorsed(net.ledger.height(), PATIENCE).await?;
    assert_eq!(view.digest, net.true_digest(view.height).await?);
    assert_eq!(rogue::disputes(&net.sandbox).await?, []);
    Ok(())
}

#[tokio::test]
async fn after_kill_9_at_any_moment_the_agent_resumes() -> Result<()> {
    let mut net = Net::alone(1).await?;
    for round in 1..=12 {
        net.ledger.grow_to(round * 40)?;
        net.sandbox.members[0].start()?;
        tokio::time::sleep(Duration::from_millis(round * round * 5)).await;
        net.sandbox.members[0].check_running()?;
    }
    reaches_the_true_digest(net).await
}

#[tokio::test]
async fn a_full_disk_stops_the_agent_and_loses_nothing() -> Result<()> {
    let mut net = Net::alone(10).await?.started().await?;
    net.sandbox.members[0].stop().await?;
    for block in 0..20 {
        net.ledger.append([(format!("large-{block}"), Some("x".repeat(400_000)))])?;
    }
    let run = net.workspace.run_limited("-f 8000", RUN).await?;
    assert_eq!(run.status, 1);
    says(&run.stderr, "File too large")?;
    reaches_the_true_digest(net).await
}

#[tokio::test]
async fn a_second_agent_on_the_same_store_is_refused() -> Result<()> {
    let mut net = Net::alone(10).await?.started().await?;
    net.workspace.refuses(1, RUN, "the store is in use by another process").await?;
    net.grow_to(20).await
}
