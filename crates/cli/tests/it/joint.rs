//! The joint board among honest members.

use std::time::Duration;

use anyhow::{Context, Result};
use porthole_board::committee::Change;
use porthole_fake_peer::Recording;
use porthole_scenarios::{Fault, rogue};
use serde_json::{Value, json};

use crate::devnet::Devnet;
use crate::fixture::{GET, Net, Workspace, head, says};
use crate::listing::{LIST, listed};

pub(crate) const ALL: [&str; 3] = ["Org1MSP", "Org2MSP", "Org3MSP"];

#[tokio::test]
async fn a_sandbox_takes_one_transaction_a_view_and_every_command_reads_it() -> Result<()> {
    let (workspace, trade) = (Workspace::new()?, Recording::trade());
    let blocks = format!("--blocks {}", trade.path("blocks").display());
    let _devnet = Devnet::start(&workspace, &format!("--dir net {blocks} --board joint")).await?;
    let trust = "--trust net/trust.toml";

    let offline =
        workspace.run(0, &format!("digest {blocks} --every 10 --json")).await?.json_lines()?;
    let board = workspace.json(0, &format!("board {trust}")).await?;
    let views = board["views"].as_array().context("no views")?;
    let summary = |view: &Value| json!({ "height": view["height"], "digest": view["digest"] });
    assert_eq!(Vec::from_iter(views.iter().map(summary)), offline);
    assert!(views.iter().all(|view| view["explicit"] == json!(ALL)), "{board}");
    // Anvil gives each transaction a block, and the first deployed the board.
    assert_eq!(board["ethereum_block"], 1 + views.len());

    let get = format!("get {trust} trade trade-0001");
    for (flags, height) in
        [("--max-age 1m", 48), ("--at-block 3", 20), ("--height 30", 30), ("--live", 48)]
    {
        let answer = workspace.json(0, &format!("{get} {flags} --save proof.json")).await?;
        assert_eq!(json!([answer["height"], answer["endorsers"]]), json!([height, ALL]), "{flags}");
        let verified = workspace.json(0, &format!("verify {trust} proof.json")).await?;
        assert_eq!(verified["superseded_at"], json!((height < 48).then_some(48)));
    }
    workspace.run(3, &format!("get {trust} trade trade-0016")).await?;
    workspace.refuses(4, &format!("{get} --height 25"), "its next is at 30").await?;
    workspace.refuses(4, &format!("{get} --at-block 99"), "does not exist yet").await?;
    let history =
        workspace.run(0, &format!("history {trust} trade trade-0001 --from-height 15")).await?;
    says(&history.stdout, "complete: 4 views, from height 20 to 48")?;
    for command in ["committee show --trust net/trust.toml", "trust check net/trust.toml"] {
        workspace.run(0, command).await?;
    }
    says(
        &workspace.run(0, "agent check --config net/Org1MSP/agent.toml").await?.stdout,
        "3 of 3 agents answer",
    )?;
    let board = board["board"].as_str().context("no board")?;
    workspace
        .run(
            0,
            &format!("trust write --committee net/committee.toml --board {board} --out again.toml"),
        )
        .await?;
    says(&workspace.read("again.toml")?, r#"board_kind = "joint""#)?;

    workspace.write(
        "net/trust.toml",
        workspace.read("net/trust.toml")?.replace("board_kind", "# board_kind"),
    )?;
    workspace.refuses(1, &get, "the board is a joint one").await?;
    workspace.refuses(1, &format!("{get} --live"), "take a joint board").await
}

#[tokio::test]
async fn bundles_and_live_reads_need_no_ethereum() -> Result<()> {
    let mut net = Net::joint(10, |_| {}).await?.started().await?;
    net.workspace.run(0, &format!("{GET} --save bundle.json")).await?;
    let keys = listed(&net.workspace, &format!("{LIST} --save rows.json")).await?;

    let proxy = net.through_proxy().await?;
    proxy.set(Fault::Down);
    net.sandbox.anvil.command("evm_setAutomine", json!([false])).await?;
    net.ledger.grow_to(13)?;
    let live =
        net.until(0, &format!("{GET} --live --save live.json"), |it| it["height"] == 13).await?;
    assert_eq!(
        json!([live["value_hex"], live["view"], live["endorsers"]]),
        json!(["3132", null, ALL])
    );
    assert_eq!(listed(&net.workspace, &format!("{LIST} --live")).await?.len(), 13);

    for member in &mut net.sandbox.members {
        member.stop().await?;
    }
    (net.sandbox.trust.rpc, net.sandbox.trust.agents) = Default::default();
    net.save_trust()?;
    let (workspace, verify) = (&net.workspace, "verify --trust trust.toml --offline");
    says(
        &workspace.run(0, &format!("{verify} bundle.json bank acct-0 --max-age 10m")).await?.stdout,
        "current",
    )?;
    assert_eq!(workspace.json(0, &format!("{verify} live.json")).await?["height"], 13);
    assert_eq!(listed(workspace, &format!("{verify} rows.json bank")).await?, keys);
    tokio::time::sleep(Duration::from_secs(2)).await;
    assert_eq!(
        workspace.json(4, &format!("{verify} bundle.json --max-age 1s")).await?["reason"],
        "too_old"
    );
    assert!(proxy.take_calls().is_empty());

    let [bundle, newer]: [Value; 2] = [
        serde_json::from_str(&workspace.read("bundle.json")?)?,
        serde_json::from_str(&workspace.read("live.json")?)?,
    ];
    let statements = &bundle["certificate"]["statements"];
    for (pointer, value, cause) in [
        (
            "/certificate/statements",
            json!([statements[0], statements[1]]),
            "lacks the signatures of 3",
        ),
        ("/certificate/statements/2", statements[0].clone(), "lacks the signatures of 3"),
        ("/certificate/statements/0/current_at", json!(u32::MAX), "lacks the signatures of 3"),
        ("/certificate/view/epoch", json!(1), "lacks the signatures of 3"),
        (
            "/certificate/view",
            json!([0, 10, bundle["certificate"]["view"]["digest"]]),
            "are objects",
        ),
        ("/certificate", newer["certificate"].clone(), "is for height 10, not 13"),
        ("/proof/block_hash", newer["proof"]["block_hash"].clone(), "the proof leads to digest"),
        ("", bundle["proof"].clone(), "it has no certificate"),
    ] {
        let mut altered = bundle.clone();
        *altered.pointer_mut(pointer).context(pointer)? = value;
        workspace.write("altered.json", altered.to_string())?;
        workspace.refuses(6, &format!("{verify} altered.json"), cause).await?;
    }
    net.sandbox.trust.chain_id += 1;
    net.save_trust()?;
    net.workspace.refuses(6, &format!("{verify} bundle.json"), "for this board").await
}

#[tokio::test]
async fn a_member_that_was_away_holds_up_only_those_who_need_it_and_catches_up() -> Result<()> {
    let mut net = Net::joint(10, |_| {}).await?.started().await?;
    net.sandbox.members[2].stop().await?;
    let fewer = format!("{GET} --collusion 1 --max-age 1m");
    for height in [20, 30, 40, 50] {
        net.ledger.grow_to(height)?;
        net.until(0, &fewer, |answer| answer["height"] == height).await?;
    }
    // However many views have come since, the one that all signed keeps its time.
    assert_eq!(net.workspace.json(0, &format!("{GET} --max-age 1h")).await?["height"], 10);

    net.sandbox.members[2].start()?;
    net.grow_to(50).await?;
    net.sandbox.trust.agents.drain(..2);
    net.save_trust()?;
    let has_the_others =
        |answer: &Value| [0, 1].iter().all(|&it| answer["endorsers"][it] == ALL[it]);
    net.until(0, &format!("{GET} --collusion 1 --height 30"), has_the_others).await.map(drop)
}

#[tokio::test]
async fn an_idle_ledger_stays_fresh_for_clients_at_no_cost_and_for_contracts_by_heartbeats()
-> Result<()> {
    let heartbeat = "board = 'joint'\npolicy.heartbeat_seconds = 10";
    let mut net = Net::joint(10, |plan| plan.committee = heartbeat.into()).await?.started().await?;
    let board = net.until_board(|board| head(board)["view"].as_u64() >= Some(1)).await?;
    assert_eq!(json!([head(&board)["height"], head(&board)["explicit"]]), json!([10, ALL]));
    let is_fresher = |it: &Value| it["age_seconds"].as_u64() < it["published_seconds_ago"].as_u64();
    net.until(0, GET, is_fresher).await.map(drop)
}

#[tokio::test]
async fn a_pruned_node_and_another_chains_block_numbers_do_no_harm() -> Result<()> {
    let mut net = Net::joint(10, |plan| (plan.members, plan.slots_in_an_epoch) = (1, 10)).await?;
    net.sandbox.members[0].start()?;
    let mut blocks = Vec::new();
    for (height, final_blocks) in [(10, 30), (20, 30), (30, 1)] {
        net.ledger.grow_to(height)?;
        let board = net.until_board(|board| head(board)["height"] == height).await?;
        net.anvil("anvil_mine", json!([final_blocks, 1])).await?;
        blocks.push(head(&board)["ethereum_block"].as_u64().context("no block")?);
    }
    let proxy = net.through_proxy().await?;
    proxy.set(Fault::Pruned(2));
    for (flags, height) in
        [("", 20), ("--unfinalized", 30), (&format!("--at-block {}", blocks[0]), 10)]
    {
        net.until(0, &format!("{GET} {flags}"), |answer| answer["height"] == height).await?;
    }

    // As on Arbitrum, the chain's own numbers are far above those that contracts see.
    const OFFSET: u64 = 400_000_000;
    let number = |text: &Value| u64::from_str_radix(text.as_str()?.strip_prefix("0x")?, 16).ok();
    let mut headers = Vec::new();
    for block in [blocks[0] + 2, blocks[1] + 2] {
        headers
            .push(net.anvil("eth_getBlockByNumber", json!([format!("{block:#x}"), false])).await?);
    }
    proxy.edit(move |call, answer| {
        if call["method"] == "eth_getBlockByNumber" {
            let asked = number(&call["params"][0]).map(|own| own - OFFSET);
            let header = headers.iter().find(|header| number(&header["number"]) == asked);
            let mut header = header.unwrap_or(&answer["result"]).clone();
            header["l1BlockNumber"] = header["number"].clone();
            header["number"] =
                json!(format!("{:#x}", number(&header["number"]).unwrap_or(0) + OFFSET));
            *answer = json!({ "jsonrpc": "2.0", "id": call["id"], "result": header });
        }
    });
    assert_eq!(net.workspace.json(0, GET).await?["height"], 20);
    for (block, height) in [(blocks[0] + 2, 10), (blocks[1] + 2, 20)] {
        let answer = net.workspace.json(0, &format!("{GET} --at-block {}", block + OFFSET)).await?;
        assert_eq!(answer["height"], height);
    }
    Ok(())
}

#[tokio::test]
async fn a_rotation_opens_an_epoch_and_each_client_reads_what_its_own_keys_signed() -> Result<()> {
    let mut net = Net::joint(10, |_| {}).await?.started().await?;
    net.workspace.write("old.toml", net.workspace.read("trust.toml")?)?;
    let (old_key, new_key) = (net.sandbox.members[2].key.account(), net.change_key(2).await?);
    rogue::enact(
        &net.sandbox,
        &[0, 1],
        Change::Rotate { old_key, new_key, public_key: Vec::new() },
    )
    .await?;
    net.sandbox.members[2].start()?;
    net.grow_to(20).await?;
    assert_eq!(net.workspace.json(0, GET).await?["epoch"], 1);

    let old = net.workspace.json(0, "get --trust old.toml bank acct-0").await?;
    assert_eq!(
        json!([old["height"], old["epoch"], old["committee_change"]["left"]]),
        json!([10, 0, ["Org3MSP"]])
    );
    assert_eq!(
        net.workspace.json(0, "get --trust old.toml bank acct-0 --collusion 1").await?["height"],
        20
    );
    Ok(())
}

#[tokio::test]
async fn a_consortium_moves_from_a_chained_board_with_no_gap_in_reads() -> Result<()> {
    let mut old = Net::deploy(10, |_| {}).await?.started().await?;
    let (workspace, mut new) = (&old.workspace, Vec::new());
    let mut committee = format!("board = 'joint'\n{}", workspace.read("committee.toml")?);
    for member in &old.sandbox.members {
        let mut second = porthole_devnet::Member::create(
            &member.program,
            &workspace.path("joint"),
            &member.name,
        )?;
        old.sandbox.anvil.fund(second.key.account(), 10).await?;
        second.follow(old.ledger.path())?;
        committee = committee
            .replace(&member.key.account().to_string(), &second.key.account().to_string())
            .replace(&member.api.to_string(), &second.api.to_string());
        new.push(second);
    }
    workspace.write("joint/committee.toml", committee)?;
    workspace.run(0, "deploy --committee joint/committee.toml --out joint/trust.toml --key-file joint/Org1MSP/member.key").await?;
    let mut trust = porthole_client::trust::Trust::load(&workspace.path("joint/trust.toml"))?;
    new.iter_mut().try_for_each(porthole_devnet::Member::start)?;
    trust.agents = new.iter().map(porthole_devnet::Member::entry).collect::<Result<_>>()?;
    workspace.write("next.toml", trust.to_toml()?)?;

    // Every read through the old board succeeds until one through the new is as high.
    old.ledger.grow_to(20)?;
    let (workspace, started) = (&old.workspace, std::time::Instant::now());
    loop {
        let before = workspace.json(0, &format!("{GET} --max-age 5m")).await?;
        let after = workspace.json(0, "get --trust next.toml bank acct-0 --max-age 5m").await;
        if after.is_ok_and(|after| before["height"] == 20 && after["digest"] == before["digest"]) {
            break;
        }
        assert!(started.elapsed() < crate::fixture::PATIENCE);
    }
    workspace.write("trust.toml", workspace.read("next.toml")?)?;
    for member in &mut old.sandbox.members {
        member.stop().await?;
        assert_eq!(old.workspace.json(0, &format!("{GET} --max-age 5m")).await?["height"], 20);
    }
    old.ledger.grow_to(30)?;
    old.until(0, GET, |answer| answer["height"] == 30).await.map(drop)
}
