//! Agents that prune while they run. Only the first member's does, and clients ask it first.

use std::fs;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use porthole_devnet::free_address;
use porthole_scenarios::rogue::{self, LIE};
use serde_json::Value;
use tokio::time::sleep;

use crate::fixture::{GET, Net, PATIENCE, head, http};

const EAGER: &str = "pruning = { keep_views = 1, check_every = '100ms' }";
/// Long enough for an agent to have pruned all that it is going to.
const TWO_LOOKS: Duration = Duration::from_secs(3);
/// The file that a prune fills.
const SUCCESSOR: &str = "store.db.new";
const CHECK: &str = "store check --config Org1MSP/agent.toml";

/// Adds blocks up to `height` that each overwrite one large value, so that there is much to drop.
fn churn(net: &mut Net, height: u64) -> Result<()> {
    (net.ledger.height()..height).try_for_each(|block| {
        let writes = [("acct-0", block.to_string()), ("bulk", format!("{block:8}").repeat(5_000))];
        net.ledger.append(writes.map(|(key, value)| (key.to_owned(), Some(value))))
    })
}

async fn until_pruned_to(net: &mut Net, height: u64) -> Result<Value> {
    net.until(0, CHECK, |store| store["oldest"].as_u64() >= Some(height)).await
}

/// The answer, unless the first agent was passed over.
async fn from_first(net: &Net, arguments: &str) -> Result<Value> {
    let answer = net.workspace.json(0, arguments).await?;
    ensure!(answer["passed_over"].as_array().is_none_or(Vec::is_empty), "{answer}");
    Ok(answer)
}

async fn prunes_and_keeps_what_clients_need(mut net: Net) -> Result<Net> {
    net.sandbox.members[0].configure(EAGER)?;
    let mut net = net.started().await?;
    for height in [20, 30, 40] {
        churn(&mut net, height)?;
        net.grow_to(0).await?;
    }
    // This is `kill -9`, in the middle of a prune unless that is over too soon to be seen.
    let folder = net.sandbox.members[0].path("store");
    let (log, deadline) = (net.sandbox.members[0].path("agent.log"), Instant::now() + PATIENCE);
    while !folder.join(SUCCESSOR).exists() && !fs::read_to_string(&log)?.contains("pruned the") {
        ensure!(Instant::now() < deadline, "it does not prune");
        sleep(Duration::from_millis(1)).await;
    }
    net.sandbox.members[0].start()?;
    let store = until_pruned_to(&mut net, 30).await?;
    assert!(store["digests"].as_u64() > store["trees"].as_u64(), "{store}");
    let (old, first) = (format!("{GET} --height 10"), net.sandbox.members[0].entry()?);
    let answer = net.until(0, &old, |it| it["passed_over"][0]["reason"] == "pruned").await?;
    assert_eq!(answer["height"], 10);
    net.sandbox.trust.agents = vec![first];
    net.save_trust()?;
    assert_eq!(net.workspace.json(1, &old).await?["reason"], "pruned");

    // With one member away, default clients stay at the view that all endorsed.
    net.sandbox.members[2].stop().await?;
    for height in [50, 60] {
        churn(&mut net, height)?;
        net.until(0, &format!("{GET} --collusion 1"), |it| it["height"] == height).await?;
    }
    sleep(TWO_LOOKS).await;
    assert_eq!(from_first(&net, GET).await?["height"], 40);
    from_first(&net, &format!("{GET} --collusion 1 --height 50")).await?;
    net.sandbox.members[1].stop().await?;
    Ok(net)
}

#[tokio::test]
async fn on_a_chained_board_with_rsa() -> Result<()> {
    let mut net = prunes_and_keeps_what_clients_need(Net::deploy(10, |_| {}).await?).await?;
    rogue::attest(&net.sandbox, 1, 61, LIE).await?;
    churn(&mut net, 61)?;
    net.until(5, GET, |_| true).await?;

    // A new segment begins at a height that the agent never computed, and no longer can.
    net.sandbox.members[0].stop().await?;
    rogue::resume(&net.sandbox, [1, 2]).await?;
    rogue::attest(&net.sandbox, 1, 3, LIE).await?;
    is_reported_and_not_disputed(&mut net, 1).await?;
    let board = net.workspace.json(0, "board --trust trust.toml").await?;
    assert_eq!(head(&board)["height"], 3, "nothing is chained on it");
    Ok(())
}

#[tokio::test]
async fn on_a_joint_board_with_the_ordered_scheme() -> Result<()> {
    let mut net = prunes_and_keeps_what_clients_need(Net::joint(10, |_| {}).await?).await?;
    rogue::publish(&net.sandbox, &[1, 2], 61, LIE).await?;
    churn(&mut net, 61)?;
    net.until(5, &format!("{GET} --collusion 1"), |_| true).await?;

    // A new epoch takes a record of any height.
    net.sandbox.members[0].stop().await?;
    rogue::resume(&net.sandbox, [1, 2]).await?;
    rogue::publish(&net.sandbox, &[1, 2], 3, LIE).await?;
    is_reported_and_not_disputed(&mut net, 1).await
}

/// Starts the first agent, with a view at height 3 on the board and so many `disputes`.
async fn is_reported_and_not_disputed(net: &mut Net, disputes: usize) -> Result<()> {
    let metrics = free_address()?;
    let settings = format!("metrics.listen = '{metrics}'\npublishing.missing_height_grace = '1s'");
    net.sandbox.members[0].configure(&settings)?;
    net.sandbox.members[0].start()?;
    let reported = async || {
        let text = http()?.get(format!("http://{metrics}/metrics")).send().await?.text().await?;
        let value = |name: &str| {
            text.lines().find_map(|line| line.strip_prefix(name)?.trim().parse::<u64>().ok())
        };
        ensure!(value("porthole_board_unchecked_height") == Some(3), "{text}");
        value("porthole_oldest_height").context("no such metric")
    };
    assert!(net.sandbox.until(PATIENCE, reported).await? >= 30);
    net.until_logged(0, "so it is not checked").await?;
    sleep(Duration::from_secs(2)).await;
    assert_eq!(rogue::disputes(&net.sandbox).await?.len(), disputes);
    Ok(())
}

#[tokio::test]
async fn a_view_stays_while_it_is_young_or_no_later_one_is_final() -> Result<()> {
    let mut net = Net::deploy(10, |plan| (plan.members, plan.slots_in_an_epoch) = (1, 8)).await?;
    let finalize = async |net: &Net| net.anvil("anvil_mine", serde_json::json!([17, 0])).await;
    let publish = async |net: &mut Net, height| {
        churn(net, height)?;
        net.until(0, &format!("{GET} --unfinalized"), |it| it["height"] == height).await
    };
    net.sandbox.members[0].configure("pruning = { keep_for = '1h', check_every = '100ms' }")?;
    net.sandbox.members[0].start()?;
    for height in [10, 20] {
        publish(&mut net, height).await?;
    }
    finalize(&net).await?;
    for height in [30, 40] {
        publish(&mut net, height).await?;
    }
    assert_eq!(net.workspace.json(0, CHECK).await?["oldest"], 1);
    from_first(&net, &format!("{GET} --height 10")).await?;

    net.sandbox.members[0].configure("pruning.keep_for = '1ms'")?;
    net.sandbox.members[0].start()?;
    net.until(0, GET, |it| it["height"] == 20).await?;
    sleep(TWO_LOOKS).await;
    assert_eq!(from_first(&net, GET).await?["height"], 20);
    finalize(&net).await?;
    until_pruned_to(&mut net, 30).await?;
    assert_eq!(from_first(&net, GET).await?["height"], 40);
    Ok(())
}
