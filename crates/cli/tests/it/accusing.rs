//! Every false view gets its dispute: invented heights, later views, and by hand.

use anyhow::Result;
use porthole_scenarios::rogue;
use serde_json::{Value, json};

use crate::fixture::{FIRST, Net, PATIENCE, head, says};

fn disputes(board: &Value) -> Value {
    let all = board["disputes"].as_array().into_iter().flatten();
    all.map(|dispute| json!([dispute["height"], dispute["claim"]["kind"]])).collect()
}

#[tokio::test]
async fn each_false_view_is_logged_and_disputed_once_and_a_new_key_adds_nothing() -> Result<()> {
    let mut net = Net::deploy(40, |_| {}).await?;
    rogue::attest(&net.sandbox, 1, 10, rogue::LIE).await?;
    net.attest(&[2], 20).await?;
    for height in [30, 40] {
        rogue::attest(&net.sandbox, 2, height, rogue::LIE).await?;
    }
    net.sandbox.members[0].start()?;
    let all = json!([[10, "digest"], [30, "digest"], [40, "digest"]]);
    net.until_board(|board| disputes(board) == all).await?;
    assert_eq!(net.workspace.read("Org1MSP/agent.log")?.matches("found a false view").count(), 3);

    net.sandbox.members[0].stop().await?;
    net.rotate(0).await?;
    net.workspace.write("Org1MSP/agent.log", "")?;
    net.sandbox.members[0].start()?;
    net.until_logged(0, "view=3 segment=0 height=40").await?;
    rogue::resume(&net.sandbox, [1, 2]).await?;
    let board = net.until_board(|board| head(board)["segment"] == 1).await?;
    assert_eq!(disputes(&board), all);
    Ok(())
}

#[tokio::test]
async fn an_invented_height_is_warned_of_at_once_and_its_grace_runs_across_restarts() -> Result<()>
{
    let mut net = Net::deploy(20, |plan| plan.members = 2).await?;
    rogue::attest(&net.sandbox, 1, 21, rogue::LIE).await?;
    net.sandbox.members[0].configure("publishing.missing_height_grace = '12s'")?;
    // No run lasts much beyond the warning, which is a sixth of the grace.
    for _ in 0..20 {
        net.workspace.write("Org1MSP/agent.log", "")?;
        net.sandbox.members[0].start()?;
        let log = net.sandbox.members[0].path("agent.log");
        let warned_or_sent = async || {
            let log = std::fs::read_to_string(&log)?;
            says(&log, "is above this ledger").or_else(|_| says(&log, "is disputed"))
        };
        net.sandbox.until(PATIENCE, warned_or_sent).await?;
        tokio::time::sleep(std::time::Duration::from_secs(1)).await;
        net.sandbox.members[0].agent = None;
        if !rogue::disputes(&net.sandbox).await?.is_empty() {
            break;
        }
    }
    assert_eq!(disputes(&net.until_board(|_| true).await?), json!([[21, "no_such_height"]]));
    Ok(())
}

#[tokio::test]
async fn a_member_disputes_by_hand() -> Result<()> {
    let mut net = Net::deploy(20, |_| {}).await?;
    rogue::attest(&net.sandbox, 1, 20, rogue::LIE).await?;
    rogue::attest(&net.sandbox, 1, 21, rogue::LIE).await?;
    net.sandbox.members[0].write_settings()?;
    let workspace = &net.workspace;
    workspace
        .refuses(1, &format!("dispute 19 --no-such-height {FIRST}"), "no view at height 19")
        .await?;
    workspace
        .refuses(1, &format!("dispute 20 --digest {} {FIRST}", rogue::LIE), "NoConflict")
        .await?;
    workspace.refuses(2, &format!("dispute 21 {FIRST}"), "--no-such-height").await?;
    workspace.run(0, &format!("dispute 21 --no-such-height {FIRST}")).await?;

    rogue::resume(&net.sandbox, [0, 1]).await?;
    let digest = net.true_digest(20).await?;
    workspace.run(0, &format!("dispute 20 --segment 0 --digest {digest} {FIRST}")).await?;
    let board = net.until_board(|_| true).await?;
    assert_eq!(disputes(&board), json!([[20, "digest"], [21, "no_such_height"]]));
    Ok(())
}
