//! The ways in which one honest agent catches a false view.

use anyhow::Result;
use porthole_scenarios::{JsonLedger, Proxy, rogue};
use serde_json::{Value, json};

use crate::fixture::{GET, Net, PATIENCE, head};

fn claim(board: &Value, index: usize) -> (&Value, &Value, &Value) {
    let dispute = &board["disputes"][index];
    (&dispute["height"], &dispute["claim"]["member"], &dispute["claim"]["kind"])
}

#[tokio::test]
async fn a_member_in_the_subcommittee_disputes_by_publishing() -> Result<()> {
    let mut net = Net::deploy(10, |plan| plan.members = 2).await?;
    // The agent's attestation is held back, so that the lie gets in first.
    let proxy = Proxy::start(&net.sandbox.anvil.endpoint).await?;
    proxy.set(porthole_scenarios::Fault::Swallowing);
    net.sandbox.members[0].configure(&format!("ethereum.rpc = [{:?}]", proxy.url))?;
    net.sandbox.members[0].start()?;
    let sent = async || {
        let call =
            proxy.take_calls().into_iter().find(|call| call["method"] == "eth_sendRawTransaction");
        anyhow::Context::context(call, "nothing sent")
    };
    let attestation = net.sandbox.until(PATIENCE, sent).await?;
    net.sandbox.members[0].stop().await?;

    rogue::attest(&net.sandbox, 1, 10, rogue::LIE).await?;
    net.anvil("eth_sendRawTransaction", attestation["params"].clone()).await?;
    let board = net.until_board(|board| board["halted"] == true).await?;
    assert_eq!(claim(&board, 0), (&json!(10), &json!("Org1MSP"), &json!("digest")));
    Ok(())
}

#[tokio::test]
async fn a_member_who_only_watches_disputes_the_earliest_false_view() -> Result<()> {
    let policy = "policy = { strategy = 'round-robin', heartbeat_seconds = 3600 }";
    let mut net = Net::deploy(50, |plan| plan.committee = policy.into()).await?;
    net.attest(&[0, 1, 2], 30).await?;
    // Rounds 4 and 5 are the turns of the second and third members.
    rogue::attest(&net.sandbox, 1, 40, rogue::LIE).await?;
    net.attest(&[2], 50).await?;
    net.sandbox.members[0].start()?;

    let dispute = net.until(5, GET, |_| true).await?["dispute"].take();
    assert_eq!(
        (&dispute["height"], &dispute["endorsers"]),
        (&json!(40), &json!(["Org2MSP", "Org3MSP"]))
    );
    assert_eq!(dispute["claims"][0]["claimed"], net.true_digest(40).await?.to_string());

    // What was published before the lie still reads, but only for one who asks for that time.
    let before = net.until_board(|_| true).await?["views"][0]["ethereum_block"].take();
    assert_eq!(net.workspace.json(0, &format!("{GET} --at-block {before}")).await?["height"], 30);
    Ok(())
}

#[tokio::test]
async fn a_height_that_never_comes_is_disputed_after_the_grace_and_one_that_comes_is_not()
-> Result<()> {
    let mut net = Net::deploy(20, |plan| plan.members = 2).await?;
    net.attest(&[1], 20).await?;
    net.workspace.write(
        "lagging.jsonl",
        net.workspace.read("ledger.jsonl")?.split_inclusive('\n').take(15).collect::<String>(),
    )?;
    net.sandbox.members[0].follow(&net.workspace.path("lagging.jsonl"))?;
    net.sandbox.members[0].start()?;
    net.until_logged(0, "listening").await?;
    tokio::time::sleep(std::time::Duration::from_secs(3)).await;
    assert_eq!(rogue::disputes(&net.sandbox).await?, []);

    net.sandbox.members[0].follow(net.ledger.path())?;
    net.sandbox.members[0].configure("publishing.missing_height_grace = '2s'")?;
    net.sandbox.members[0].start()?;
    net.grow_to(20).await?;
    rogue::attest(&net.sandbox, 1, u64::MAX, rogue::LIE).await?;
    let board = net.until_board(|board| board["halted"] == true).await?;
    assert_eq!(claim(&board, 0), (&json!(u64::MAX), &json!("Org1MSP"), &json!("no_such_height")));
    Ok(())
}

#[tokio::test]
async fn a_false_view_left_behind_by_a_resume_is_still_disputed() -> Result<()> {
    let mut net = Net::deploy(20, |_| {}).await?;
    rogue::attest(&net.sandbox, 1, 10, rogue::LIE).await?;
    net.attest(&[1], 20).await?;
    rogue::attest(&net.sandbox, 2, 20, rogue::LIE).await?;
    rogue::resume(&net.sandbox, [1, 2]).await?;

    net.sandbox.members[0].start()?;
    let board = net
        .until_board(|board| board["views"][0]["tainted"] == true && head(board)["segment"] == 1)
        .await?;
    assert_eq!(claim(&board, 0), (&json!(10), &json!("Org1MSP"), &json!("digest")));
    assert_eq!(board["halted"], false);
    Ok(())
}

#[tokio::test]
async fn a_peer_that_takes_longer_than_the_grace_to_catch_up_disputes_nothing() -> Result<()> {
    let mut net = Net::deploy(12, |plan| plan.members = 2).await?;
    for height in 2..=12 {
        net.attest(&[1], height).await?;
    }
    let mut syncing = JsonLedger::create(&net.workspace.path("syncing.jsonl"))?;
    net.sandbox.members[0].follow(syncing.path())?;
    net.sandbox.members[0].configure("publishing.missing_height_grace = '6s'")?;
    net.sandbox.members[0].start()?;
    for height in 2..=12 {
        tokio::time::sleep(std::time::Duration::from_secs(1)).await;
        syncing.grow_to(height)?;
    }
    net.grow_to(12).await?;
    assert_eq!(rogue::disputes(&net.sandbox).await?, []);
    Ok(())
}
