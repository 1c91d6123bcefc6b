//! A restarted agent goes on with its audit, and does not read the whole board again.

use std::fs;

use alloy_primitives::{hex, keccak256};
use anyhow::{Result, ensure};
use porthole_scenarios::long_board::{self, HONEST};
use porthole_scenarios::{Proxy, rogue};
use serde_json::Value;

use crate::fixture::{Net, PATIENCE};

const VIEWS: u64 = 100;
const QUIET: &str =
    "policy = { interval = 1000, longest_delay_seconds = 86400, heartbeat_seconds = 86400 }";

/// A board whose agent has checked every view, and saved that.
async fn audited(kind: &str) -> Result<(Net, Proxy)> {
    let mut net =
        Net::joint(VIEWS + 1, |plan| plan.committee = format!("board = '{kind}'\n{QUIET}")).await?;
    long_board::fill(&net.sandbox, &net.ledger).await?;
    let proxy = net.agent_proxy(HONEST).await?;
    net.sandbox.members[HONEST].start()?;
    let file = net.sandbox.members[HONEST].path("store/audited.json");
    let is_saved = async || {
        let saved: Value = fs::read_to_string(&file)?.parse()?;
        let auditor = &saved["contents"]["auditor"];
        let left = &auditor["joint"]["progress"]["old_pages"];
        ensure!(
            auditor["chained"].is_object() || (left.is_object() && left["start"] == left["end"])
        );
        Ok(())
    };
    net.sandbox.until(PATIENCE, is_saved).await?;
    Ok((net, proxy))
}

fn reads_first_page(calls: &[Value]) -> bool {
    let from_zero = ["getViews(uint32,uint32)", "getRecords(uint32,uint32)"]
        .map(|getter| hex::encode([&keccak256(getter)[..4], &[0; 32]].concat()));
    calls.iter().any(|call| from_zero.iter().any(|question| call.to_string().contains(question)))
}

#[tokio::test]
async fn a_restart_disputes_without_reading_old_views_unless_the_store_is_new() -> Result<()> {
    for kind in ["chained", "joint"] {
        let (mut net, proxy) = audited(kind).await?;
        let mut calls = long_board::restart_on_a_lie(&mut net.sandbox, &proxy, VIEWS + 1, PATIENCE)
            .await?
            .calls;
        assert_eq!(rogue::disputes(&net.sandbox).await?[0].view, VIEWS as u32);
        let until_some_passes = async || {
            calls.extend(proxy.take_calls());
            ensure!(calls.iter().filter(|call| call["params"][0] == "latest").count() > 10);
            Ok(())
        };
        net.sandbox.until(PATIENCE, until_some_passes).await?;
        assert!(!reads_first_page(&calls), "{kind}");

        // What was checked against another store says nothing of this one.
        let member = &mut net.sandbox.members[HONEST];
        member.stop().await?;
        fs::remove_file(member.path("store/store.db"))?;
        member.start()?;
        let starts_over = async || {
            ensure!(reads_first_page(&proxy.take_calls()), "{kind}");
            Ok(())
        };
        net.sandbox.until(PATIENCE, starts_over).await?;
    }
    Ok(())
}

#[tokio::test]
async fn pruning_never_overtakes_the_audit_of_a_new_store() -> Result<()> {
    const MANY: u64 = 600;
    for kind in ["chained", "joint"] {
        let mut net = Net::joint(MANY + 1, |plan| {
            plan.committee = format!("board = '{kind}'\n{QUIET}");
        })
        .await?;
        long_board::fill(&net.sandbox, &net.ledger).await?;
        if kind == "chained" {
            rogue::dispute(&net.sandbox, 2, MANY as u32 - 1).await?;
            rogue::resume(&net.sandbox, [1, 2]).await?;
            net.attest(&[0, 1, 2], MANY + 1).await?;
        } else {
            rogue::publish(&net.sandbox, &[0, 1, 2], MANY + 1, net.true_digest(MANY + 1).await?)
                .await?;
        }
        let member = &mut net.sandbox.members[HONEST];
        fs::remove_file(member.path("store/store.db"))?;
        let metrics = porthole_devnet::free_address()?;
        member.configure(&format!("metrics.listen = '{metrics}'"))?;
        member.configure(
            "ethereum.poll_interval = '300ms'\npruning = { keep_views = 1, check_every = '50ms' }",
        )?;
        member.start()?;
        net.until_scraped(metrics, &format!("porthole_prunable_height {}", MANY + 1)).await?;
        net.until(0, "store check --config Org1MSP/agent.toml", |it| it["digests"] == MANY + 1)
            .await?;
    }
    Ok(())
}
