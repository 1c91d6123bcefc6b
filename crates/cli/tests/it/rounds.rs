//! Who publishes when, with real agents.

use std::process::Stdio;

use anyhow::{Context, Result};
use porthole_devnet::Sandbox;
use porthole_fake_peer::{Behaviour, Peer, Recording};
use porthole_net::BlockTag;
use porthole_scenarios::{parameters, rogue};
use porthole_wallet::Purpose;
use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::time::timeout;

use crate::fixture::{GET, Net, PATIENCE, Workspace, head};

#[tokio::test]
async fn subcommittees_take_turns_and_a_late_member_is_covered_for() -> Result<()> {
    let policy = "policy = { strategy = 'round-robin', faults = 1, longest_delay_seconds = 3600, heartbeat_seconds = 3600 }";
    let mut net = Net::deploy(10, |plan| plan.committee = policy.into()).await?;
    net.attest(&[0, 1, 2], 10).await?;
    net.sandbox.start_all(net.ledger.path(), "publishing.cover_after = '1h'")?;
    for (height, turn) in
        [(20, ["Org2MSP", "Org3MSP"]), (30, ["Org1MSP", "Org2MSP"]), (40, ["Org1MSP", "Org3MSP"])]
    {
        net.ledger.grow_to(height)?;
        net.until_board(|board| {
            head(board)["height"] == height && head(board)["explicit"] == json!(turn)
        })
        .await?;
    }
    net.until(0, GET, |answer| answer["height"] == 30).await?;

    net.sandbox.members[1].stop().await?;
    net.sandbox.members[0].configure("publishing.cover_after = '1s'")?;
    net.sandbox.members[0].start()?;
    net.ledger.grow_to(50)?;
    let covered =
        |head: &Value| head["height"] == 50 && head["explicit"] == json!(["Org1MSP", "Org3MSP"]);
    net.until_board(|board| covered(head(board))).await.map(drop)
}

#[tokio::test]
async fn a_member_that_opens_a_view_first_in_every_block_cannot_keep_another_from_endorsing()
-> Result<()> {
    const BLOCKS: u64 = 12;
    let mut net = Net::deploy(100, |plan| plan.members = 2).await?;
    let digests =
        net.workspace.run(0, "digest --blocks ledger.jsonl --every 1 --height 20 --json").await?;
    net.anvil("evm_setAutomine", json!([false])).await?;
    net.sandbox.members[0].start()?;
    let (anvil, mut rival) =
        (net.sandbox.anvil.rpc.clone(), net.sandbox.sender(net.sandbox.members[1].key.clone()));
    let mut reverted = 0;
    for (height, line) in (1..=BLOCKS).zip(digests.json_lines()?) {
        let has_sent = async || {
            let status: Value = anvil.request("txpool_status", json!([])).await?;
            anyhow::ensure!(status["pending"] == "0x1");
            Ok(())
        };
        net.sandbox.until(PATIENCE, has_sent).await?;
        let digest = serde_json::from_value(line["digest"].clone())?;
        let order = rogue::attestation(&net.sandbox, 1, height, digest).await?;
        // As a dispute it pays twice the tip, and so goes first.
        let (block, first) =
            (anvil.at(BlockTag::Latest).await?, Purpose::Dispute { segment: 0, height });
        rival.offer(&block, first, || async { Ok(order) }).await?;
        net.anvil("anvil_mine", json!([1])).await?;
        let receipts = net.anvil("eth_getBlockReceipts", json!(["latest"])).await?;
        reverted +=
            receipts.as_array().into_iter().flatten().filter(|it| it["status"] == "0x0").count();
    }
    assert!((1..=4).contains(&reverted), "{reverted}");
    net.until(0, GET, |answer| answer["height"].as_u64() >= Some(BLOCKS - 2)).await.map(drop)
}

#[tokio::test]
async fn an_agent_follows_a_peer_through_dropped_streams_and_its_own_restart() -> Result<()> {
    let (workspace, trade) = (Workspace::new()?, Recording::trade());
    let behaviour = Behaviour {
        height: Some(11),
        mutual_tls: true,
        drop_after: Some(7),
        ..Behaviour::default()
    };
    let peer = Peer::replay(&trade.path("blocks"), behaviour);
    let mut plan = workspace.plan(parameters(&trade.path("blocks"))?);
    plan.members = 1;
    let mut sandbox = Sandbox::deploy(&plan).await?;
    sandbox.members[0].configure(&peer.ledger_toml())?;
    sandbox.members[0].start()?;
    sandbox.endorsed(11, PATIENCE).await?;
    workspace.run(0, "agent check --config Org1MSP/agent.toml").await?;

    sandbox.members[0].start()?;
    peer.release(48);
    let view = sandbox.endorsed(48, PATIENCE).await?;
    let offline =
        workspace.json(0, &format!("digest --blocks {}", trade.path("blocks").display())).await?;
    assert_eq!(offline["digest"], view.digest.to_string());
    assert_eq!(peer.stream_starts().borrow().iter().filter(|&&start| start == 0).count(), 1);
    workspace.run(3, "get --trust trust.toml trade trade-0016 --max-age 1h").await.map(drop)
}

#[tokio::test]
async fn following_the_board_shows_each_event() -> Result<()> {
    let net = Net::deploy(10, |_| {}).await?;
    let mut command = net.workspace.porthole.command("board --trust trust.toml --follow --json");
    let mut follower = command.stdout(Stdio::piped()).spawn()?;
    let mut lines = BufReader::new(follower.stdout.take().context("no output")?).lines();
    let mut next = async || -> Result<Value> {
        Ok(serde_json::from_str(
            &timeout(PATIENCE, lines.next_line()).await??.context("it ended")?,
        )?)
    };
    assert_eq!(next().await?["views"], json!([]));

    net.attest(&[0], 10).await?;
    assert_eq!(next().await?["event"], "published");
    net.anvil("anvil_reorg", json!([1, []])).await?;
    assert_eq!(next().await?, json!({ "event": "undone", "view": 0, "height": 10 }));
    net.attest(&[0], 10).await?;
    assert_eq!(next().await?["event"], "published");
    net.attest(&[1], 10).await?;
    assert_eq!(
        next().await?,
        json!({ "event": "endorsed", "view": 0, "height": 10, "member": "Org2MSP" })
    );
    rogue::attest(&net.sandbox, 2, 10, rogue::LIE).await?;
    assert_eq!(next().await?["claim"]["member"], "Org3MSP");
    rogue::resume(&net.sandbox, [0, 1]).await?;
    assert_eq!(next().await?, json!({ "event": "resumed", "segment": 1 }));
    Ok(())
}
