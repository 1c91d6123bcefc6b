//! `--max-age`: an idle ledger stays fresh, and withheld or republished state does not.

use alloy_sol_types::SolCall;
use anyhow::{Context, Result};
use porthole_devnet::Plan;
use porthole_proof::hex;
use porthole_scenarios::{JsonLedger, Proxy, rogue};
use serde_json::json;

use crate::contracts::LedgerState::publishViewCall;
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
    net.workspace.refuses(4, &fresh, "height 10 was last known to be current").await?;
    net.workspace.run(0, &format!("{GET} --max-age 1h")).await?;
    net.until(0, &format!("{fresh} --collusion 0"), |_| true).await.map(drop)
}

#[tokio::test]
async fn a_member_who_withholds_new_blocks_cannot_keep_the_old_view_fresh() -> Result<()> {
    let mut net = Net::deploy(10, pair).await?;
    // The second member's agent never sees another block, and goes on calling height 10 current.
    std::fs::copy(net.ledger.path(), net.workspace.path("withheld.jsonl"))?;
    net.sandbox.members[1].follow(&net.workspace.path("withheld.jsonl"))?;
    let mut net = net.started().await?;
    net.ledger.grow_to(20)?;

    net.until(4, &format!("{GET} --max-age 4s"), |_| true).await?;
    let answer = net.workspace.json(0, GET).await?;
    assert!(answer["height"] == 10 && answer["age_seconds"].as_u64() > Some(4), "{answer}");
    Ok(())
}

#[tokio::test]
async fn old_state_is_not_fresh_for_being_newly_published() -> Result<()> {
    let mut net = Net::deploy(20, pair).await?;
    net.attest(&[1], 10).await?;
    net.sandbox.members[0].start()?;
    net.until_board(|board| head(board)["height"] == 20).await?;

    let answer = net.workspace.json(0, GET).await?;
    assert_eq!((&answer["height"], &answer["age_seconds"]), (&json!(10), &json!(null)));
    net.workspace
        .refuses(4, &format!("{GET} --max-age 1h"), "too few members say when height 10")
        .await
}

/// The second and third members halt the board, resume it and publish height 10. The honest first
/// one then publishes the tip, which endorses that view too.
async fn go_back(net: &mut Net) -> Result<()> {
    rogue::resume(&net.sandbox, [1, 2]).await?;
    net.attest(&[1, 2], 10).await?;
    net.sandbox.members[0].start()?;
    net.until_board(|board| head(board)["segment"] == 1 && head(board)["height"] == 20)
        .await
        .map(drop)
}

#[tokio::test]
async fn a_resumed_board_cannot_take_a_client_back_in_time_even_across_a_rotation() -> Result<()> {
    let mut net = Net::deploy(20, |_| {}).await?;
    net.attest(&[0, 1, 2], 20).await?;
    rogue::attest(&net.sandbox, 1, 20, rogue::LIE).await?;
    let rotated = porthole_wallet::Key::generate();
    net.sandbox.anvil.fund(rotated.account(), 1).await?;
    net.enact(&format!("rotate Org3MSP {}", rotated.account())).await?;
    net.sandbox.trust.members[2].address = rotated.account();
    net.sandbox.members[2].key = rotated;
    net.save_trust()?;

    go_back(&mut net).await?;
    net.workspace.refuses(4, GET, "gone back to height 10 from 20").await?;
    net.attest(&[1, 2], 20).await?;
    assert_eq!(net.workspace.json(0, GET).await?["height"], 20);
    Ok(())
}

#[tokio::test]
async fn nor_can_it_by_having_a_member_stay_silent_beforehand() -> Result<()> {
    let mut net = Net::deploy(20, |_| {}).await?;
    net.attest(&[0, 1], 20).await?;
    rogue::attest(&net.sandbox, 1, 20, rogue::LIE).await?;
    go_back(&mut net).await?;
    net.workspace
        .refuses(4, &format!("{GET} --collusion 1"), "gone back to height 10 from 20")
        .await
}

#[tokio::test]
async fn a_clock_ahead_of_the_chain_signs_no_claim_that_could_be_replayed_later() -> Result<()> {
    let mut net = Net::alone(10).await?;
    let hour_ago = rogue::latest(&net.sandbox).await?.head().timestamp - 3600;
    net.anvil("evm_setTime", json!([hour_ago])).await?;
    net.anvil("anvil_mine", json!([1])).await?;
    let proxy = Proxy::start(&net.sandbox.anvil.endpoint).await?;
    net.sandbox.members[0].configure(&format!("ethereum.rpc = [{:?}]", proxy.url))?;
    let mut net = net.started().await?;
    net.until_logged(0, "the clock is wrong").await?;

    let call = proxy
        .take_calls()
        .into_iter()
        .find(|call| call["method"] == "eth_estimateGas" && call["params"][0]["to"].is_string());
    let data =
        hex::decode(call.context("no call")?["params"][0]["data"].as_str().context("no data")?)?;
    assert!(publishViewCall::abi_decode(&data)?.attestation.currentAt < hour_ago + 300);
    Ok(())
}

#[tokio::test]
async fn one_members_invented_height_does_not_refuse_a_client_for_ever() -> Result<()> {
    let mut net = Net::deploy(20, |_| {}).await?;
    rogue::attest(&net.sandbox, 2, u64::MAX, rogue::LIE).await?;
    rogue::attest(&net.sandbox, 1, u64::MAX, net.true_digest(20).await?).await?;
    rogue::resume(&net.sandbox, [0, 1]).await?;
    for member in [1, 0] {
        let rotated = porthole_wallet::Key::generate();
        net.sandbox.anvil.fund(rotated.account(), 1).await?;
        net.enact(&format!("rotate Org{}MSP {}", member + 1, rotated.account())).await?;
        net.workspace.write(&format!("Org{}MSP/member.key", member + 1), rotated.expose_hex())?;
        net.sandbox.trust.members[member].address = rotated.account();
        net.sandbox.members[member].key = rotated;
    }
    net.save_trust()?;
    let net = net.started().await?;
    for flags in ["", "--collusion 1", "--collusion 0"] {
        assert_eq!(net.workspace.json(0, &format!("{GET} {flags}")).await?["height"], 20);
    }
    Ok(())
}

#[tokio::test]
async fn a_member_whose_peer_is_syncing_again_does_not_call_an_old_view_current() -> Result<()> {
    let mut net = Net::deploy(20, pair).await?;
    net.attest(&[0, 1], 10).await?;
    net.attest(&[0], 20).await?;
    let mut syncing = JsonLedger::create(&net.workspace.path("syncing.jsonl"))?;
    syncing.grow_to(10)?;
    net.sandbox.members[0].follow(syncing.path())?;
    net.sandbox.members[0].start()?;

    // The other member goes on calling height 10 current.
    tokio::time::sleep(std::time::Duration::from_secs(5)).await;
    net.attest(&[1], 10).await?;
    net.workspace
        .refuses(4, &format!("{GET} --max-age 4s"), "height 10 was last known to be current")
        .await
}
