//! Changes to the committee, each made from the command line.

use anyhow::Result;
use porthole_devnet::Member;
use porthole_scenarios::JsonLedger;
use serde_json::json;

use crate::fixture::{FIRST, GET, Net, PROGRAM, SECOND, head, says};

#[tokio::test]
async fn false_view_dispute_removal_resume_and_clients_are_served_again() -> Result<()> {
    let mut net = Net::deploy(10, |_| {}).await?;
    let mut doctored = JsonLedger::create(&net.workspace.path("doctored.jsonl"))?;
    doctored.grow_to(10)?;
    net.sandbox.members[2].follow(doctored.path())?;
    let mut net = net.started().await?;
    let before =
        net.workspace.json(0, &format!("{GET} --save before.json")).await?["ethereum_block"].take();

    doctored.append([("acct-0".into(), Some("1000000".into()))])?;
    net.until_board(|board| head(board)["height"] == 11).await?;
    net.ledger.grow_to(11)?;
    net.until(5, GET, |answer| answer["dispute"]["claims"][1].is_object()).await?;
    net.workspace.refuses(5, &format!("{GET} --collusion 0"), "Org3MSP claims digest").await?;

    net.enact("remove Org3MSP").await?;
    net.workspace.run(5, GET).await?;
    net.enact("resume").await?;
    net.until_board(|board| head(board)["segment"] == 1).await?;
    net.workspace.refuses(4, GET, "no longer on it: Org3MSP").await?;
    let lenient = net.until(0, &format!("{GET} --collusion 1"), |_| true).await?;
    assert_eq!(lenient["committee_change"], json!({ "joined": [], "left": ["Org3MSP"] }));

    net.sandbox.trust.members.pop();
    net.save_trust()?;
    net.grow_to(20).await?;
    assert_eq!(net.workspace.run(0, &format!("{GET} --json")).await?.value()?, b"19");
    net.workspace
        .run(0, &format!("verify --trust trust.toml before.json --at-block {before}"))
        .await?;

    let board = net.until_board(|board| board["halted"] == false).await?;
    let evidence = &board["disputes"][0];
    assert_eq!((&evidence["height"], &evidence["endorsers"]), (&json!(11), &json!(["Org3MSP"])));
    assert_eq!(evidence["claim"]["claimed"], net.true_digest(11).await?.to_string());
    says(&net.workspace.run(0, "board --trust trust.toml").await?.stdout, "Org3MSP endorsed digest")
}

#[tokio::test]
async fn a_newcomer_or_a_new_key_counts_only_once_the_client_pins_it() -> Result<()> {
    let mut net = Net::deploy(10, |plan| plan.members = 2).await?;
    net.attest(&[0, 1], 10).await?;
    net.start_replica(1)?;
    let mut newcomer = Member::create(PROGRAM.as_ref(), &net.workspace.path(""), "Org3MSP")?;
    let rotated = porthole_wallet::Key::generate();
    for key in [&newcomer.key, &rotated] {
        net.sandbox.anvil.fund(key.account(), 10).await?;
    }
    net.enact(&format!("add Org3MSP {} --public-key-hex 0xAB", newcomer.key.account())).await?;
    net.enact(&format!("rotate Org2MSP {}", rotated.account())).await?;
    net.sandbox.members[1].key = rotated.clone();

    net.ledger.grow_to(20)?;
    newcomer.follow(net.ledger.path())?;
    newcomer.start()?;
    net.until_board(|board| head(board)["explicit"] == json!(["Org3MSP"])).await?;
    net.attest(&[0, 1], 20).await?;
    let answer = net.until(0, GET, |answer| answer["height"] == 10).await?;
    let joined = [rotated.account().to_string(), newcomer.key.account().to_string()];
    assert_eq!(answer["committee_change"], json!({ "joined": joined, "left": ["Org2MSP"] }));

    net.sandbox.trust.members[1].address = rotated.account();
    net.save_trust()?;
    net.until(0, GET, |answer| answer["height"] == 20).await?;
    let committee = net.workspace.json(0, "committee show --trust trust.toml").await?;
    let third =
        json!({ "name": "Org3MSP", "address": joined[1], "public_key_hex": "ab", "pinned": false });
    assert_eq!(committee["members"][2], third);
    Ok(())
}

#[tokio::test]
async fn a_change_needs_the_threshold_and_the_delay_and_agents_obey_it() -> Result<()> {
    let settings = "governance.delay_seconds = 3600\npolicy.longest_delay_seconds = 9999\npolicy.heartbeat_seconds = 9999";
    let mut net = Net::deploy(10, |plan| plan.committee = settings.into()).await?.started().await?;
    let workspace = &net.workspace;
    let proposed = workspace
        .run(0, &format!("committee propose policy --interval 3 --delay 2h {FIRST}"))
        .await?;
    assert_eq!(proposed.stdout, "0\n");
    says(&proposed.stderr, "set interval 3, longest delay 2h 46m 39s")?;
    workspace.refuses(1, &format!("committee approve 0 {FIRST}"), "AlreadyApproved").await?;
    workspace.refuses(1, &format!("committee propose resume {FIRST}"), "SegmentNotHalted").await?;
    for step in ["approve", "revoke"] {
        workspace.run(0, &format!("committee {step} 0 {SECOND}")).await?;
    }
    workspace.refuses(1, &format!("committee execute 0 {FIRST}"), "ThresholdNotReached").await?;
    says(&workspace.run(0, &format!("committee approve 0 {SECOND}")).await?.stderr, "waiting for")?;
    workspace.refuses(1, &format!("committee execute 0 {FIRST}"), "DelayNotOver").await?;

    net.anvil("evm_increaseTime", json!([3600])).await?;
    net.anvil("anvil_mine", json!([1])).await?;
    net.workspace.run(0, &format!("committee execute 0 {SECOND}")).await?;
    let committee = net.workspace.json(0, "committee show --trust trust.toml").await?;
    assert_eq!(committee["governance"], json!({ "threshold": 2, "delay_seconds": 7200 }));
    net.grow_to(12).await
}
