//! Agents and clients against nodes that fail, lag and reorganise.

use anyhow::Result;
use porthole_scenarios::{Fault, Proxy, rogue};
use serde_json::json;

use crate::fixture::{GET, Net, head, says};

async fn through_proxies<const N: usize>(net: &mut Net) -> Result<Vec<Proxy>> {
    let mut proxies = Vec::new();
    for _ in 0..N {
        proxies.push(Proxy::start(&net.sandbox.anvil.endpoint).await?);
    }
    net.sandbox.trust.rpc = proxies.iter().map(Proxy::entry).collect::<Result<_>>()?;
    net.save_trust()?;
    Ok(proxies)
}

#[tokio::test]
async fn a_view_that_is_reorged_out_or_dropped_is_published_again() -> Result<()> {
    let mut net = Net::alone(10).await?;
    let proxies = through_proxies::<1>(&mut net).await?;
    let mut net = net.started().await?;
    proxies[0].set(Fault::Swallowing);
    let depth = rogue::latest(&net.sandbox).await?.head().number - 1;
    net.anvil("anvil_reorg", json!([depth, []])).await?;
    net.workspace.refuses(4, GET, "none has been published").await?;
    proxies[0].set(Fault::None);
    net.grow_to(10).await?;
    assert_eq!(rogue::disputes(&net.sandbox).await?, []);
    Ok(())
}

#[tokio::test]
async fn a_broken_node_is_waited_out_and_its_key_never_shown() -> Result<()> {
    let mut net = Net::alone(10).await?;
    let proxies = through_proxies::<1>(&mut net).await?;
    proxies[0].set(Fault::Down);
    net.sandbox.members[0].configure("log.level = 'trace'")?;
    net.sandbox.members[0].start()?;
    let mut shown = String::new();
    for (fault, cause) in [
        (Fault::Down, "HTTP status 503"),
        (Fault::Refusing, "no quota"),
        (Fault::Garbled, "bad answer to"),
        (Fault::Endless, "larger than the limit"),
    ] {
        proxies[0].set(fault);
        net.until_logged(0, cause).await?;
        shown += &net.workspace.run_limited("-d 400000", GET).await?.stderr;
        says(&shown, cause)?;
    }
    proxies[0].set(Fault::None);
    net.grow_to(20).await?;
    net.workspace.run(0, GET).await?;

    let member = &net.sandbox.members[0];
    shown += &net.workspace.read("Org1MSP/agent.log")?;
    for secret in [Proxy::SECRET, member.token.expose(), &member.key.expose_hex(), "\x1b"] {
        assert!(!shown.contains(secret), "{shown}");
    }
    Ok(())
}

#[tokio::test]
async fn a_stuck_node_hides_neither_a_false_view_nor_its_dispute() -> Result<()> {
    let mut net = Net::deploy(10, |plan| plan.members = 2).await?;
    let proxies = through_proxies::<3>(&mut net).await?;
    net.attest(&[1], 10).await?;
    net.sandbox.members[0].start()?;
    net.grow_to(10).await?;
    proxies[0].set(Fault::Down);
    proxies[1].set(Fault::StuckAt(rogue::latest(&net.sandbox).await?.head().number));

    rogue::attest(&net.sandbox, 1, 11, rogue::LIE).await?;
    net.ledger.grow_to(11)?;
    net.until(5, GET, |_| true).await?;
    let calls = proxies[2].take_calls();
    assert!(!calls.is_empty() && calls.iter().all(|call| call["method"] != "eth_getLogs"));
    Ok(())
}

#[tokio::test]
async fn a_node_whose_head_steps_back_causes_no_dispute_and_no_stale_answer() -> Result<()> {
    let mut net = Net::deploy(10, |plan| plan.members = 2).await?;
    let proxy = Proxy::start(&net.sandbox.anvil.endpoint).await?;
    net.sandbox.members[0].configure(&format!("ethereum.rpc = [{:?}]", proxy.url))?;
    let mut net = net.started().await?;
    proxy.set(Fault::Behind(2));
    net.ledger.grow_to(20)?;
    net.until_board(|board| head(board)["height"] == 20).await?;

    net.sandbox.trust.rpc = vec![proxy.entry()?];
    net.save_trust()?;
    let refusal = net.workspace.porthole.command(GET).output().await?;
    assert!(matches!(refusal.status.code(), Some(1 | 4)), "{refusal:?}");
    proxy.set(Fault::None);
    net.grow_to(30).await?;
    assert_eq!(rogue::disputes(&net.sandbox).await?, []);
    Ok(())
}

#[tokio::test]
async fn an_empty_account_is_reported_and_publishing_resumes_after_a_top_up() -> Result<()> {
    let mut net = Net::alone(10).await?.started().await?;
    let account = net.sandbox.members[0].key.account();
    net.sandbox.anvil.fund(account, 0).await?;
    net.ledger.grow_to(200)?;
    net.until_logged(0, "not attesting").await?;
    net.sandbox.anvil.fund(account, 1).await?;
    net.grow_to(200).await?;
    let board = net.until_board(|_| true).await?;
    assert_eq!(board["views"][1]["height"], 200, "the missed rounds are not paid for");
    Ok(())
}

#[tokio::test]
async fn other_members_cannot_spend_an_agents_funds_at_will_or_stop_it_from_disputing() -> Result<()>
{
    for (guard, attestations) in [("min_gap = '1h'", 1), ("dispute_reserve_eth = 1000", 0)] {
        let mut net = Net::deploy(5, |plan| plan.members = 2).await?;
        net.sandbox.members[0].configure(&format!("ethereum.{guard}"))?;
        net.sandbox.members[0].start()?;
        net.until_logged(0, ["not attesting", "a transaction was mined"][attestations]).await?;
        for height in 6..9 {
            net.ledger.grow_to(height)?;
            net.attest(&[1], height).await?;
            net.until_logged(0, &format!("computed a digest height={height}")).await?;
        }
        net.ledger.grow_to(9)?;
        rogue::attest(&net.sandbox, 1, 9, rogue::LIE).await?;
        net.until(5, GET, |_| true).await?;
        let sent = rogue::latest(&net.sandbox)
            .await?
            .block()
            .nonce(net.sandbox.members[0].key.account())
            .await?;
        assert_eq!(sent, attestations as u64 + 1, "{guard}");
    }
    Ok(())
}

#[tokio::test]
async fn a_slow_node_is_waited_for_when_the_quick_one_has_only_an_old_block() -> Result<()> {
    let mut net = Net::alone(10).await?;
    let now = rogue::latest(&net.sandbox).await?.head().timestamp;
    net.anvil("evm_setTime", json!([now - 3600])).await?;
    net.attest(&[0], 10).await?;
    let proxies = through_proxies::<2>(&mut net).await?;
    proxies[0].set(Fault::StuckAt(rogue::latest(&net.sandbox).await?.head().number));
    proxies[1].set(Fault::Slow);

    net.anvil("evm_setTime", json!([now])).await?;
    rogue::attest(&net.sandbox, 0, 10, rogue::LIE).await?;
    net.workspace.refuses(5, &format!("{GET} --unfinalized"), "is disputed").await
}
