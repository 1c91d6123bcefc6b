//! Version 0.1.0's boards, and its binary, beside today's.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use porthole_board::creation::Origin;
use porthole_client::trust::Trust;
use porthole_scenarios::{Porthole, rogue};
use serde_json::Value;

use crate::contracts::deploy_directly;
use crate::fixture::{GET, Net, PROGRAM, repository};

async fn on_a_first_release_board() -> Result<(Net, Origin)> {
    let mut net = Net::deploy(10, |_| {}).await?;
    let transaction =
        deploy_directly(&mut net, &fs::read(repository("fixtures/board-v1.bin"))?).await?;
    net.save_trust()?;
    Ok((net, Origin::Transaction(transaction)))
}

#[tokio::test]
async fn its_board_is_published_to_governed_read_and_checked() -> Result<()> {
    let (net, origin) = on_a_first_release_board().await?;
    let mut net = net.started().await?;
    net.workspace.refuses(0, GET, "`porthole trust upgrade`").await?;
    net.enact("policy --interval 5").await?;

    net.workspace.run(0, "trust upgrade trust.toml").await?;
    assert_eq!(Trust::load(&net.workspace.path("trust.toml"))?.deployment, Some(origin));
    assert_eq!(net.workspace.json(0, GET).await?["creation_checked"], true);

    // A node that has forgotten the transaction leaves the check undone, and says so.
    net.sandbox.trust.deployment = Some(origin);
    let proxy = net.through_proxy().await?;
    proxy.intercept(|call| {
        (call["method"] == "eth_getTransactionByHash").then(|| serde_json::json!({}))
    });
    assert_eq!(net.workspace.json(0, GET).await?["creation_checked"], false);
    Ok(())
}

/// Whether `new` has every field of `old`, with the same value where that does not tell the time.
fn extends(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => old.iter().all(|(name, old)| {
            let tells_time = name.ends_with("_ago") || name == "age_seconds";
            new.get(name).is_some_and(|new| tells_time || extends(new, old))
        }),
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| extends(new, old))
        }
        _ => new == old,
    }
}

#[tokio::test]
#[ignore = "needs the first release's binary; `make test-release-1` builds it"]
async fn its_agent_shares_a_board_with_new_ones_and_hands_its_store_on() -> Result<()> {
    let old_program = PathBuf::from(std::env::var_os("PORTHOLE_RELEASE_1").context("no binary")?);
    for mut net in [on_a_first_release_board().await?.0, Net::deploy(10, |_| {}).await?] {
        // That version knows no `[deployment]`.
        net.sandbox.trust.deployment = None;
        net.save_trust()?;
        net.sandbox.members[0].program = old_program.clone();
        let mut net = net.started().await?;
        for height in [20, 23, 37, 60] {
            net.grow_to(height).await?;
        }
        net.enact("policy --interval 5").await?;

        let old = Porthole::new(&old_program, &net.workspace.path(""));
        old.expect(0, &format!("{GET} --save old.json")).await?;
        net.workspace.run(0, &format!("{GET} --save new.json")).await?;
        assert_eq!(net.workspace.read("old.json")?, net.workspace.read("new.json")?);
        for (status, command) in [
            (0, GET),
            (3, "get --trust trust.toml bank nobody"),
            (0, "verify --trust trust.toml old.json"),
            (0, "board --trust trust.toml"),
            (0, "committee show --trust trust.toml"),
        ] {
            let before = old.expect(status, &format!("{command} --json")).await?.json()?;
            let now = net.workspace.json(status, command).await?;
            assert!(extends(&now, &before), "{command}:\n{before}\n{now}");
        }

        net.sandbox.members[0].program = PROGRAM.into();
        net.sandbox.members[0].start()?;
        net.grow_to(70).await?;
        old.expect(0, GET).await?;
        assert_eq!(rogue::disputes(&net.sandbox).await?, []);
    }
    Ok(())
}
