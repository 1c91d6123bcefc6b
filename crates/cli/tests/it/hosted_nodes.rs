//! Commands and agents against nodes as providers run them.

use std::num::NonZero;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result};
use porthole_scenarios::{Fault, Proxy, Run, refusal, rogue};
use serde_json::{Value, json};

use crate::fixture::{GET, Net, PATIENCE, says};

const PROPOSE: &str =
    "committee propose policy --interval 20 --trust trust.toml --key-file Org1MSP/member.key";
const COMMANDS: [&str; 4] =
    [GET, "board --trust trust.toml", "committee show --trust trust.toml", PROPOSE];

/// A board of one with a view at height 10, and an agent that only serves it.
async fn published(slots_in_an_epoch: u32) -> Result<Net> {
    let mut net =
        Net::deploy(20, |plan| (plan.members, plan.slots_in_an_epoch) = (1, slots_in_an_epoch))
            .await?;
    net.start_replica(0)?;
    net.attest(&[0], 10).await?;
    net.anvil("anvil_mine", json!([2 * slots_in_an_epoch + 3])).await?;
    net.until(0, GET, |_| true).await?;
    Ok(net)
}

fn edit_header(proxy: &Proxy, tag: &'static str, edit: impl Fn(&mut Value) + Send + 'static) {
    proxy.edit(move |call, answer| {
        if call["method"] == "eth_getBlockByNumber" && (tag.is_empty() || call["params"][0] == tag)
        {
            edit(&mut answer["result"]);
        }
    });
}

fn add_to_number(header: &mut Value, blocks: u64) {
    let number: alloy_primitives::U64 =
        serde_json::from_value(header["number"].take()).expect("a quantity");
    header["number"] = json!(format!("{:#x}", number.to::<u64>() + blocks));
}

#[tokio::test]
async fn every_command_gets_past_what_a_provider_does() -> Result<()> {
    let mut net = published(0).await?;
    let proxy = net.through_proxy().await?;
    for fault in
        [Fault::LaggingBackend, Fault::NewestUnserved, Fault::NoBatches, Fault::RateLimited(6)]
    {
        proxy.set(fault);
        // A sender needs the newest nonce, and waits for a block that is served.
        for command in
            COMMANDS.into_iter().filter(|&it| (it, fault) != (PROPOSE, Fault::NewestUnserved))
        {
            net.workspace.run(0, command).await.with_context(|| format!("{fault:?}"))?;
        }
    }
    // Each refusal was followed by the pause that it asked for, and not by more refusals.
    assert!((1..20).contains(&proxy.throttled()), "{}", proxy.throttled());
    Ok(())
}

#[tokio::test]
async fn a_set_rate_is_kept_to_and_a_dispute_goes_out_under_any() -> Result<()> {
    for paced in [true, false] {
        let mut net = Net::deploy(10, |plan| plan.members = 2).await?;
        let proxy = net.agent_proxy(0).await?;
        proxy.set(Fault::RateLimited(5));
        if paced {
            // Well below the limit, since a busy machine delays some calls more than others.
            let node =
                format!("ethereum.rpc = [{{ url = {:?}, calls_per_second = 2 }}]", proxy.url);
            net.sandbox.members[0].configure(&node)?;
        }
        rogue::attest(&net.sandbox, 1, 10, rogue::LIE).await?;
        net.sandbox.members[0].start()?;
        net.until(5, GET, |_| true).await?;
        assert_eq!(proxy.throttled() == 0, paced);
    }
    Ok(())
}

#[tokio::test]
async fn an_agent_disputes_through_a_node_that_never_serves_its_newest_block() -> Result<()> {
    let mut net = Net::deploy(10, |plan| (plan.members, plan.block_time) = (2, Some(1.0))).await?;
    let proxy = net.agent_proxy(0).await?;
    rogue::attest(&net.sandbox, 1, 10, rogue::LIE).await?;
    net.anvil("evm_setIntervalMining", json!([0])).await?;
    net.anvil("anvil_mine", json!([1])).await?;
    net.anvil("evm_setAutomine", json!([true])).await?;
    proxy.set(Fault::NewestUnserved);
    net.sandbox.members[0].start()?;
    net.until(5, GET, |_| true).await.map(drop)
}

#[tokio::test]
async fn a_pruned_node_gets_advice_that_works() -> Result<()> {
    let mut net = published(10).await?;
    net.anvil("anvil_mine", json!([10])).await?;
    let proxy = net.through_proxy().await?;
    proxy.set(Fault::Pruned(16));
    let refusal = net.workspace.json(1, GET).await?;
    assert_eq!(refusal["reason"], "state_pruned");
    says(&refusal.to_string(), "the state of 20 blocks ago")?;
    for flag in ["--safe", "--depth 15", "--unfinalized"] {
        assert_eq!(net.workspace.json(0, &format!("{GET} {flag}")).await?["height"], 10);
    }

    net.attest(&[0], 20).await?;
    net.anvil("anvil_mine", json!([3])).await?;
    net.until(0, &format!("{GET} --depth 3"), |answer| answer["height"] == 20).await?;
    assert_eq!(net.workspace.json(0, &format!("{GET} --depth 4")).await?["height"], 10);
    Ok(())
}

#[tokio::test]
async fn a_node_with_no_final_block_says_what_to_do() -> Result<()> {
    let mut net = published(0).await?;
    let proxy = net.through_proxy().await?;
    for answer in [json!({ "result": null }), refusal("finalized block not found")] {
        proxy.intercept(move |call| (call["params"][0] == "finalized").then(|| answer.clone()));
        net.workspace.refuses(4, GET, "no final block yet").await?;
        net.workspace.run(0, &format!("{GET} --depth 1")).await?;
    }
    Ok(())
}

#[tokio::test]
async fn a_node_that_ignores_the_block_asked_for_is_found_out_and_passed_over() -> Result<()> {
    let mut net = published(4).await?;
    net.attest(&[0], 20).await?;
    let proxy = net.through_proxy().await?;
    proxy.set(Fault::IgnoresBlockHash);
    net.workspace.refuses(1, GET, "answered from another block").await?;

    net.sandbox.trust.rpc.push(net.sandbox.anvil.endpoint.clone().into());
    net.save_trust()?;
    assert_eq!(net.workspace.json(0, GET).await?["height"], 10);

    net.sandbox.trust.rpc.pop();
    net.save_trust()?;
    proxy.intercept(|call| {
        (call["method"] == "eth_call" && call["params"][0]["to"].is_null())
            .then(|| refusal("no `to`"))
    });
    net.workspace.refuses(1, GET, "answered from another block").await
}

#[tokio::test]
async fn one_answer_from_another_block_is_asked_for_again() -> Result<()> {
    let mut net = published(0).await?;
    let (proxy, has_erred) = (net.through_proxy().await?, Arc::new(AtomicBool::new(false)));
    let erred = has_erred.clone();
    proxy.edit(move |call, answer| {
        let is_batch = call["method"] == "eth_call" && call["params"][0]["to"].is_null();
        if let (true, Some(data)) = (is_batch, answer["result"].as_str())
            && !erred.swap(true, Ordering::Relaxed)
        {
            // After `0x` and a zero byte comes the block's number.
            answer["result"] = json!(format!("0x00ff{}", &data[6..]));
        }
    });
    assert_eq!(net.workspace.json(0, GET).await?["height"], 10);
    assert!(has_erred.load(Ordering::Relaxed));
    Ok(())
}

#[tokio::test]
async fn with_a_quorum_one_node_cannot_pass_off_a_newer_block_as_final() -> Result<()> {
    let mut net = published(4).await?;
    net.attest(&[0], 20).await?;
    let latest = net.anvil("eth_getBlockByNumber", json!(["latest", false])).await?;
    let (liar, honest) =
        (net.through_proxy().await?, Proxy::start(&net.sandbox.anvil.endpoint).await?);
    edit_header(&liar, "finalized", move |header| *header = latest.clone());
    net.sandbox.trust.rpc.push(honest.entry()?);
    net.save_trust()?;
    net.until(0, GET, |answer| answer["height"] == 20).await?;

    net.sandbox.trust.rpc_quorum = NonZero::new(2);
    net.save_trust()?;
    assert_eq!(net.workspace.json(0, GET).await?["height"], 10);

    liar.edit(|call, answer| {
        if let (true, Some(data)) = (call["method"] == "eth_call", answer["result"].as_str()) {
            answer["result"] = json!(format!("{}ff", &data[..data.len() - 2]));
        }
    });
    net.workspace.refuses(1, GET, "fewer than the 2 nodes of `rpc_quorum` agree").await?;
    net.sandbox.trust.rpc.push(net.sandbox.anvil.endpoint.clone().into());
    net.save_trust()?;
    assert_eq!(net.workspace.json(0, GET).await?["height"], 10);
    Ok(())
}

#[tokio::test]
async fn with_a_quorum_one_node_cannot_hold_a_client_at_a_block_before_a_dispute() -> Result<()> {
    let mut net = published(0).await?;
    let before = net.anvil("eth_getBlockByNumber", json!(["latest", false])).await?;
    rogue::dispute(&net.sandbox, 0, 0).await?;
    net.anvil("anvil_mine", json!([10])).await?;
    let (liar, slow) =
        (net.through_proxy().await?, Proxy::start(&net.sandbox.anvil.endpoint).await?);
    edit_header(&liar, "", move |header| *header = before.clone());
    slow.set(Fault::Slow);
    net.sandbox.trust.rpc.push(net.sandbox.anvil.endpoint.clone().into());
    net.sandbox.trust.rpc_quorum = NonZero::new(2);
    net.save_trust()?;
    net.workspace.refuses(1, GET, "agree on how far the chain has got").await?;

    net.sandbox.trust.rpc.push(slow.entry()?);
    net.save_trust()?;
    net.workspace.run(5, GET).await.map(drop)
}

#[tokio::test]
async fn one_nodes_false_estimate_does_not_spoil_a_dispute() -> Result<()> {
    for estimate in [
        refusal("execution reverted"),
        json!({ "result": "0xea60" }),
        json!({ "result": "0xffffffffff" }),
    ] {
        let mut net = Net::deploy(10, |plan| plan.members = 2).await?;
        let liar = net.through_proxy().await?;
        liar.intercept(move |call| (call["method"] == "eth_estimateGas").then(|| estimate.clone()));
        net.sandbox.trust.rpc.push(net.sandbox.anvil.endpoint.clone().into());
        net.save_trust()?;
        rogue::attest(&net.sandbox, 1, 10, rogue::LIE).await?;
        net.sandbox.members[0].start()?;
        net.until(5, GET, |_| true).await?;
        let chain = rogue::latest(&net.sandbox).await?;
        assert_eq!(chain.block().nonce(net.sandbox.members[0].key.account()).await?, 1);
    }
    Ok(())
}

#[tokio::test]
async fn a_chain_whose_contracts_see_other_block_numbers_refuses_its_own() -> Result<()> {
    let mut net = published(0).await?;
    let proxy = net.through_proxy().await?;
    edit_header(&proxy, "", |header| {
        header["l1BlockNumber"] = header["number"].clone();
        add_to_number(header, 400_000_000);
    });
    let own = net.workspace.json(0, "board --trust trust.toml").await?["ethereum_block"].take();
    net.workspace
        .refuses(4, &format!("{GET} --at-block {own}"), "the parent chain's block numbers")
        .await?;
    let recorded = net.workspace.json(0, GET).await?["ethereum_block"].take();
    net.workspace.run(0, &format!("{GET} --at-block {recorded}")).await.map(drop)
}

#[tokio::test]
async fn every_command_takes_its_node_and_headers_from_the_environment() -> Result<()> {
    let mut net = published(0).await?;
    net.workspace.run(0, &format!("{GET} --save proof.json")).await?;
    let (proxy, dead) =
        (Proxy::start(&net.sandbox.anvil.endpoint).await?, net.through_proxy().await?);
    dead.set(Fault::Down);
    proxy.intercept(|call| {
        call["params"][0].get("to").filter(|to| to.is_null()).map(|_| refusal("null"))
    });
    let others = [
        "verify --trust trust.toml proof.json",
        "agent check --config Org1MSP/agent.toml",
        "deploy --committee committee.toml --out other.toml --key-file Org1MSP/member.key",
    ];
    for arguments in COMMANDS.into_iter().chain(others) {
        let mut command = net.workspace.porthole.command(arguments);
        command.env("PORTHOLE_RPC", &proxy.url).env("PORTHOLE_RPC_HEADERS", "X-Key: hunter22");
        let run = Run::of(&mut command).await?;
        assert_eq!((run.status, proxy.take_calls().is_empty()), (0, false), "{arguments}: {run:?}");
        assert_eq!(proxy.last_headers()["x-key"], "hunter22");
        says(proxy.last_headers()["user-agent"].to_str()?, "porthole/")?;
    }
    Ok(())
}

#[tokio::test]
async fn a_header_token_is_read_from_its_file_and_never_shown() -> Result<()> {
    let mut net = published(0).await?;
    let proxy = net.through_proxy().await?;
    let table = format!("{{ url = {:?}, headers_file = 'node.headers' }}", proxy.url);
    net.workspace.write(
        "trust.toml",
        net.workspace.read("trust.toml")?.replace(&format!("{:?}", proxy.url), &table),
    )?;
    net.workspace.write("node.headers", "Authorization: Bearer hunter22\r\n")?;
    net.workspace.run(0, GET).await?;
    assert_eq!(proxy.last_headers()["authorization"], "Bearer hunter22");
    proxy.intercept(|_| Some(refusal("hunter22 has expired")));
    net.workspace.refuses(1, GET, "*** has expired").await
}

#[tokio::test]
async fn a_revert_is_put_in_words_however_the_node_wraps_it() -> Result<()> {
    let mut net = published(0).await?;
    let proxy = net.through_proxy().await?;
    proxy.edit(|_, answer| {
        if let Some(error) = answer.get_mut("error") {
            *error = json!({ "code": -32603, "message": "Internal error", "data": { "originalError": error } });
        }
    });
    net.workspace.run(0, PROPOSE).await?;
    let again = "committee approve 0 --trust trust.toml --key-file Org1MSP/member.key";
    net.workspace.refuses(1, again, "this key has already approved proposal 0").await
}

#[tokio::test]
async fn check_fails_on_a_node_that_cannot_send_or_a_store_that_cannot_be_made() -> Result<()> {
    let mut net = Net::alone(10).await?;
    let proxy = net.agent_proxy(0).await?;
    net.sandbox.members[0].write_settings()?;
    let check = "agent check --config Org1MSP/agent.toml";
    net.workspace.run(0, check).await?;

    let denial = json!({ "error": { "code": -32601, "message": "not available" } });
    proxy.intercept(move |call| {
        (call["method"] == "eth_sendRawTransaction").then(|| denial.clone())
    });
    says(&net.workspace.run(1, check).await?.stdout, "no dispute could be sent")?;

    proxy.intercept(|_| None);
    net.sandbox.members[0].configure("store = 'member.key/store'")?;
    net.sandbox.members[0].write_settings()?;
    let findings = net.workspace.run(1, &format!("{check} --json")).await?.json_lines()?;
    assert!(findings.iter().all(|it| (it["check"] == "store") == (it["verdict"] == "failed")));
    Ok(())
}

#[tokio::test]
async fn an_agent_makes_no_call_while_a_node_has_asked_for_a_pause() -> Result<()> {
    let mut net = Net::alone(10).await?;
    let proxy = net.agent_proxy(0).await?;
    let mut net = net.started().await?;
    proxy.set(Fault::RateLimited(0));
    net.sandbox.until(PATIENCE, async || says(&proxy.throttled().min(1).to_string(), "1")).await?;
    // It polls ten times a second, and each refusal asks for a second's pause.
    let started = std::time::Instant::now();
    tokio::time::sleep(Duration::from_secs(3)).await;
    assert!(proxy.throttled() as u64 <= started.elapsed().as_secs() + 5, "{}", proxy.throttled());
    Ok(())
}
