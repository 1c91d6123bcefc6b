//! `--max-age`: an idle ledger stays fresh, and withheld or republished state does not.

use anyhow::Result;
use porthole_harness::rogue;
use porthole_sandbox::Plan;
use serde_json::json;

use crate::fixture::{GET, Net, head};

fn pair(plan: &mut Plan) {
    plan.members = 2;
    plan.committee = "policy.heartbeat_seconds = 2".into();
}

#[tokio::test]
async fn heartbeats_keep_an_idle_ledger_fresh_until_one_member_falls_silent() -> Result<()> {
    let mut net = Net::deploy(10, pair).await?.started().await?;
    let fresh = format!("{GET} --max-age 4s");
    net.until(0, &fresh, |answer| answer["published_seconds_ago"].as_u64() > Some(5)).await?;

    net.sandbox.members[1].stop().await?;
    net.until(4, &fresh, |_| true).await?;
    net.desk.refuses(4, &fresh, "height 10 was last known to be current").await?;
    net.desk.run(0, &format!("{GET} --max-age 1h")).await?;
    net.until(0, &format!("{fresh} --collusion 0"), |_| true).await.map(drop)
}

#[tokio::test]
async fn a_member_who_withholds_new_blocks_cannot_keep_the_old_view_fresh() -> Result<()> {
    let mut net = Net::deploy(10, pair).await?;
    // The second member's agent never sees another block, and goes on calling height 10 current.
    std::fs::copy(net.ledger.path(), net.desk.path("withheld.jsonl"))?;
    net.sandbox.members[1].follow(&net.desk.path("withheld.jsonl"))?;
    let mut net = net.started().await?;
    net.ledger.grow_to(20)?;

    net.until(4, &format!("{GET} --max-age 4s"), |_| true).await?;
    let answer = net.desk.json(0, GET).await?;
    assert!(answer["height"] == 10 && answer["age_seconds"].as_u64() > Some(4), "{answer}");
    Ok(())
}

#[tokio::test]
async fn old_state_is_not_fresh_for_being_newly_published() -> Result<()> {
    let mut net = Net::deploy(20, pair).await?;
    net.attest(&[1], 10).await?;
    net.sandbox.members[0].start()?;
    net.until_board(|board| head(board)["height"] == 20).await?;

    let answer = net.desk.json(0, GET).await?;
    assert_eq!((&answer["height"], &answer["age_seconds"]), (&json!(10), &json!(null)));
    net.desk.refuses(4, &format!("{GET} --max-age 1h"), "too few members say when height 10").await
}

#[tokio::test]
async fn a_resumed_board_cannot_take_a_client_back_in_time() -> Result<()> {
    let mut net = Net::deploy(20, |_| {}).await?;
    net.attest(&[0, 1, 2], 20).await?;
    rogue::attest(&net.sandbox, 1, 20, rogue::LIE).await?;
    rogue::resume(&net.sandbox, [1, 2]).await?;
    net.attest(&[1, 2], 10).await?;
    net.sandbox.members[0].start()?;
    net.until_board(|board| head(board)["segment"] == 1 && head(board)["height"] == 20).await?;
    net.desk.refuses(4, GET, "gone back to height 10, after all had endorsed height 20").await?;

    net.attest(&[1, 2], 20).await?;
    assert_eq!(net.desk.json(0, GET).await?["height"], 20);
    Ok(())
}
