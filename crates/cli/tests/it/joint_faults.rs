//! The joint board with dishonest members, nodes and peers.

use anyhow::{Context, Result};
use porthole_board::committee::Change;
use porthole_net::unix_now;
use porthole_scenarios::rogue::{self, LIE};
use porthole_wallet::{Purpose, TransactionRequest};
use serde_json::{Value, json};

use crate::fixture::{GET, Net, head, says};

const FEWER: &str = "get --trust trust.toml bank acct-0 --collusion 1";

#[tokio::test]
async fn a_majoritys_false_view_is_disputed_and_stops_only_those_who_would_have_taken_it()
-> Result<()> {
    let mut net = Net::joint(10, |_| {}).await?.started().await?;
    rogue::publish(&net.sandbox, &[1, 2], 20, LIE).await?;
    net.grow_to(30).await?;
    let refusal = net.until(5, FEWER, |_| true).await?;
    let dispute = &refusal["dispute"];
    assert_eq!(
        json!([dispute["endorsers"], dispute["claims"][0]["member"]]),
        json!([["Org2MSP", "Org3MSP"], "Org1MSP"])
    );
    net.grow_to(40).await?;
    assert_eq!(net.workspace.json(0, GET).await?["height"], 40);
    says(&net.workspace.run(0, "board --trust trust.toml").await?.stdout, "DISPUTED")?;

    net.enact("resume").await?;
    assert_eq!(net.until(0, FEWER, |_| true).await?["epoch"], 1);
    assert_eq!(rogue::disputes(&net.sandbox).await?.len(), 1);
    Ok(())
}

#[tokio::test]
async fn many_false_records_cost_a_poor_member_one_dispute_and_none_of_that_view_is_read()
-> Result<()> {
    let mut net = Net::joint(20, |_| {}).await?;
    for height in [11, 12, 13, 14] {
        rogue::publish(&net.sandbox, &[1, 2], height, LIE).await?;
    }
    net.sandbox.members[0].configure("ethereum.low_balance_eth = 1e9")?;
    net.sandbox.members[0].start()?;
    net.until(5, FEWER, |_| true).await?;
    tokio::time::sleep(std::time::Duration::from_secs(2)).await;
    assert_eq!(rogue::disputes(&net.sandbox).await?.len(), 1);
    net.sandbox.members[0].stop().await?;

    // One view is recorded twice, and the dispute names the later record.
    rogue::resume(&net.sandbox, [1, 2]).await?;
    for time in [1, 2] {
        let lie = rogue::certify(&net.sandbox, &[1, 2], (15, LIE), time).await?;
        let call = lie.call(net.sandbox.trust.board, &net.sandbox.trust.keys());
        rogue::send(&net.sandbox, 1, TransactionRequest::new(call, Purpose::Other)).await?;
    }
    net.workspace.run(0, "dispute 15 --no-such-height --config Org1MSP/agent.toml").await?;
    let earlier = rogue::view(&net.sandbox, 4).await?.block;
    net.workspace.run(5, &format!("{FEWER} --at-block {earlier}")).await.map(drop)
}

#[tokio::test]
async fn a_member_who_signs_only_for_the_board_cannot_keep_another_off_it() -> Result<()> {
    let mut net = Net::joint(10, |_| {}).await?;
    for member in &mut net.sandbox.members[..2] {
        member.start()?;
    }
    net.until(0, FEWER, |_| true).await?;
    // It leaves out the second member, and outbids the record that the first two signed.
    tokio::time::sleep(std::time::Duration::from_secs(2)).await;
    net.anvil("anvil_mine", json!([1])).await?;
    let truth = net.true_digest(10).await?;
    rogue::publish(&net.sandbox, &[2, 0], 10, truth).await?;
    assert_eq!(net.until(0, GET, |_| true).await?["endorsers"], json!(crate::joint::ALL));
    Ok(())
}

#[tokio::test]
async fn a_member_who_signs_stale_times_neither_ages_the_board_nor_runs_up_its_cost() -> Result<()>
{
    let mut net = Net::joint(10, |_| {}).await?;
    for member in &mut net.sandbox.members[..2] {
        member.start()?;
    }
    let truth = (10, net.true_digest(10).await?);
    for time in (1..=6).map(|step| step * 1000) {
        let stale = rogue::certify(&net.sandbox, &[2], truth, time).await?;
        crate::joint_exchange::offer(&mut net, 0, &stale).await?;
        net.until(0, GET, |_| true).await?;
        tokio::time::sleep(std::time::Duration::from_millis(500)).await;
    }
    let signers = |board: &Value| {
        let views = board["views"].as_array().into_iter().flatten();
        let mut counts =
            Vec::from_iter(views.filter_map(|view| Some(view["explicit"].as_array()?.len())));
        counts.sort_unstable();
        counts
    };
    let board = net.until_board(|board| signers(board).contains(&2)).await?;
    // If the second agent is slow to start, the first one publishes once with the stale member alone.
    assert!(matches!(signers(&board)[..], [2, 3] | [2, 2, 3]), "{board}");
    Ok(())
}

#[tokio::test]
async fn an_invented_height_holds_back_no_honest_member_and_is_disputed_in_time() -> Result<()> {
    let mut net = Net::joint(10, |_| {}).await?;
    net.sandbox.members[0].configure("publishing.missing_height_grace = '3s'")?;
    rogue::publish(&net.sandbox, &[1, 2], u64::MAX, LIE).await?;
    let mut net = net.started().await?;
    net.workspace.run(0, &format!("{GET} --max-age 1m")).await?;
    net.until(5, FEWER, |it| it["dispute"]["claims"][0]["kind"] == "no_such_height").await.map(drop)
}

#[tokio::test]
async fn a_key_that_has_left_voids_one_view_and_halts_nobody() -> Result<()> {
    let mut net = Net::joint(20, |_| {}).await?;
    for height in [10, 20] {
        rogue::publish(&net.sandbox, &[0, 1], height, net.true_digest(height).await?).await?;
    }
    net.workspace.write("old.key", net.sandbox.members[2].key.expose_hex().as_bytes())?;
    let (old_key, new_key) = (net.sandbox.members[2].key.account(), net.change_key(2).await?);
    rogue::enact(
        &net.sandbox,
        &[0, 1],
        Change::Rotate { old_key, new_key, public_key: Vec::new() },
    )
    .await?;
    net.workspace
        .run(0, "dispute 20 --no-such-height --trust trust.toml --key-file old.key")
        .await?;
    let signer = "dispute 10 --no-such-height --trust trust.toml --key-file Org1MSP/member.key";
    net.workspace.refuses(1, signer, "this key signed that view itself").await?;

    // The signers told no agent, so this one has the certificate from the board's logs.
    net.start_replica(0)?;
    net.until(0, FEWER, |answer| answer["height"] == 10).await?;
    let board = net.workspace.json(0, "board --trust trust.toml").await?;
    assert_eq!(json!([board["halted"], head(&board)["tainted"]]), json!([false, true]));
    Ok(())
}

#[tokio::test]
async fn a_lying_node_makes_no_view_true_or_fresh() -> Result<()> {
    let mut net = Net::joint(10, |_| {}).await?.started().await?;
    let (digest, proxy) = (net.true_digest(10).await?, net.through_proxy().await?);
    proxy.edit(move |_, answer| {
        if let Some(result) = answer["result"].as_str() {
            answer["result"] = json!(result.replace(&digest.to_string(), &LIE.to_string()));
        }
    });
    assert_eq!(net.workspace.json(1, GET).await?["agents"][0]["reason"], "behind");

    proxy.edit(|_, _| ());
    let board = net.workspace.json(0, "board --trust trust.toml").await?;
    let block = board["ethereum_block"].as_u64().context("no block")?;
    proxy.set(porthole_scenarios::Fault::StuckAt(block));
    net.ledger.grow_to(20)?;
    net.until(4, &format!("{GET} --max-age 3s"), |refusal| refusal["reason"] == "too_old")
        .await
        .map(drop)
}

#[tokio::test]
async fn a_member_whose_peer_syncs_again_calls_no_old_state_current() -> Result<()> {
    let mut net = Net::joint(20, |_| {}).await?.started().await?;
    for member in &mut net.sandbox.members {
        member.stop().await?;
    }
    std::fs::remove_dir_all(net.workspace.path("Org1MSP/store"))?;
    let mut syncing = net.follow_up_to(0, 10)?;
    rogue::enact(
        &net.sandbox,
        &[1, 2],
        Change::Remove { key: net.sandbox.members[2].key.account(), threshold: 2 },
    )
    .await?;
    net.sandbox.members[0].configure("log.level = 'debug'")?;
    net.sandbox.members[0].start()?;

    // The other member asks it to join an old view, in the new epoch.
    let old =
        rogue::certify(&net.sandbox, &[1], (10, net.true_digest(10).await?), unix_now()).await?;
    crate::joint_exchange::offer(&mut net, 0, &old).await?;
    tokio::time::sleep(std::time::Duration::from_secs(2)).await;
    syncing.grow_to(20)?;
    net.until_logged(0, "signed view.height=20").await?;
    let log = net.workspace.read("Org1MSP/agent.log")?;
    assert!(!log.contains("signed view.height=10"), "{log}");
    let saved: serde_json::Value =
        serde_json::from_str(&net.workspace.read("Org1MSP/store/highest-signed.json")?)?;
    assert_eq!(saved["height"].as_u64().context("no height")?, 20);
    Ok(())
}
