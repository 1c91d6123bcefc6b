//! How many calls reading and watching take, however old the board.

use anyhow::{Result, ensure};
use porthole_board::committee::Change;
use porthole_board::{Account, Board};
use porthole_client::Policy;
use porthole_scenarios::{Proxy, rogue};
use porthole_wallet::{Purpose, TransactionRequest};
use serde_json::json;

use crate::fixture::{Net, PATIENCE};

/// A board that has been through resumes and rotations, with a view at height 20 that all endorse.
async fn aged(resumes: usize) -> Result<Net> {
    let mut net =
        Net::deploy(30, |plan| plan.committee = "policy.heartbeat_seconds = 3600".into()).await?;
    let digest = net.true_digest(20).await?;
    for segment in 0..=resumes {
        for member in 0..3 {
            rogue::attest(&net.sandbox, member, 20, digest).await?;
        }
        if segment < resumes {
            rogue::dispute(&net.sandbox, 2, segment as u32).await?;
            rogue::resume(&net.sandbox, [0, 1]).await?;
        }
        if segment < resumes.min(3) {
            net.rotate(2).await?;
        }
    }
    Ok(net)
}

fn methods(proxy: &Proxy) -> Vec<String> {
    proxy
        .take_calls()
        .iter()
        .map(|call| call["method"].as_str().unwrap_or_default().into())
        .collect()
}

#[tokio::test]
async fn a_warm_read_is_one_round_of_headers_and_one_of_calls() -> Result<()> {
    const WARM: [&str; 4] =
        ["eth_getBlockByNumber", "eth_getBlockByNumber", "eth_call", "eth_call"];
    let mut net = aged(8).await?;
    // Nor do proposals cost a reader anything, however large.
    let old_key = net.sandbox.members[0].key.account();
    let junk =
        Change::Rotate { old_key, new_key: Account::repeat_byte(7), public_key: vec![0; 4096] };
    let call = Board::new(&rogue::latest(&net.sandbox).await?, net.sandbox.trust.board)
        .committee()
        .propose(junk);
    for _ in 0..30 {
        rogue::send(&net.sandbox, 1, TransactionRequest::new(call.clone(), Purpose::Other)).await?;
    }
    let proxy = net.through_proxy().await?;
    // The finalized block is the one before the latest.
    let finalize = async |net: &Net| {
        let header = net.anvil("eth_getBlockByNumber", json!(["latest", false])).await?;
        proxy.intercept(move |call| {
            (call["params"][0] == "finalized").then(|| json!({ "result": header }))
        });
        net.anvil("anvil_mine", json!([1])).await
    };
    finalize(&net).await?;
    let client = net.sandbox.client()?;
    client.newest_view(&Policy::default()).await?;
    let cold = methods(&proxy);
    assert!(cold.len() <= 15, "{cold:?}");

    net.attest(&[0, 1, 2], 30).await?;
    finalize(&net).await?;
    assert_eq!(client.newest_view(&Policy::default()).await?.height, 30);
    assert_eq!(methods(&proxy), WARM);
    Ok(())
}

#[tokio::test]
async fn an_idle_agent_reads_each_new_block_in_one_call() -> Result<()> {
    let mut net = aged(3).await?;
    net.attest(&[0, 1, 2], 30).await?;
    let proxy = net.agent_proxy(0).await?;
    net.sandbox.members[0].start()?;
    let mut calls_in_each_block = Vec::new();
    for _ in 0..20 {
        net.anvil("anvil_mine", json!([1])).await?;
        let block = json!({ "blockHash": rogue::latest(&net.sandbox).await?.head().hash });
        let mut calls = Vec::new();
        let next_pass = async || {
            calls.extend(proxy.take_calls());
            let since_read = calls.iter().skip_while(|call| call["params"][1] != block);
            ensure!(since_read.filter(|call| call["params"][0] == "latest").count() > 0);
            Ok(())
        };
        net.sandbox.until(PATIENCE, next_pass).await?;
        calls_in_each_block.push(calls.iter().filter(|call| call["method"] == "eth_call").count());
    }
    assert_eq!(calls_in_each_block[10..], [1; 10]);
    Ok(())
}
