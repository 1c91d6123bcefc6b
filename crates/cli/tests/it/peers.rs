//! An agent beside a Fabric peer that is joining, replaying, or started from a snapshot.

use std::fs;

use anyhow::{Context, Result};
use porthole_devnet::Sandbox;
use porthole_fake_peer::{Behaviour, Peer, Queries, Recording};
use porthole_scenarios::parameters;

use crate::fixture::{PATIENCE, Workspace, says, until_logged};

pub(crate) const CHECK: &str = "agent check --config Org1MSP/agent.toml --json";
const GET: &str = "get --trust trust.toml trade trade-0001";

/// A committee of one, whose agent follows a peer that replays `trade`.
pub(crate) struct Member {
    pub(crate) sandbox: Sandbox,
    pub(crate) peer: Peer,
    pub(crate) workspace: Workspace,
}

impl Member {
    pub(crate) async fn deploy(behaviour: Behaviour) -> Result<Self> {
        let (workspace, trade) = (Workspace::new()?, Recording::trade());
        let mut plan = workspace.plan(parameters(&trade.path("blocks"))?);
        plan.members = 1;
        let mut sandbox = Sandbox::deploy(&plan).await?;
        let peer = Peer::replay(&trade.path("blocks"), behaviour);
        sandbox.members[0].configure(&peer.ledger_toml())?;
        sandbox.members[0].write_settings()?;
        Ok(Self { sandbox, peer, workspace })
    }

    /// Fails if the agent stops first.
    pub(crate) async fn until_logged(&mut self, part: &str) -> Result<()> {
        until_logged(&mut self.sandbox, 0, part).await
    }

    async fn check(&self, status: i32, verdict: &str, detail: &str) -> Result<()> {
        let findings = self.workspace.run(status, CHECK).await?.json_lines()?;
        let ledger = findings.iter().find(|finding| finding["check"] == "ledger");
        let ledger = ledger.context("the ledger was not checked")?;
        assert_eq!(ledger["verdict"], verdict, "{ledger}");
        says(ledger["detail"].as_str().unwrap_or_default(), detail)
    }
}

pub(crate) fn at_height(height: u64) -> Behaviour {
    Behaviour { height: Some(height), ..Behaviour::default() }
}

#[tokio::test]
async fn an_agent_waits_and_serves_while_its_peer_joins_or_replays() -> Result<()> {
    let mut member = Member::deploy(Behaviour { unjoined: true, ..at_height(30) }).await?;
    member.check(1, "failed", "has not joined it yet").await?;
    member.sandbox.members[0].start()?;
    member.until_logged("has not joined it yet").await?;
    member.peer.change(|behaviour| behaviour.unjoined = false);
    member.sandbox.endorsed(30, PATIENCE).await?;

    member.peer.change(|behaviour| *behaviour = Behaviour { evicted: true, ..at_height(2) });
    member.until_logged("replaying the channel").await?;
    // Nor is a restart in the middle of it fatal.
    member.sandbox.members[0].stop().await?;
    fs::remove_file(member.sandbox.members[0].path("agent.log"))?;
    member.sandbox.members[0].start()?;
    member.until_logged("replaying the channel").await?;
    let Member { sandbox, workspace, .. } = &mut member;
    let answer = sandbox.until(PATIENCE, async || workspace.json(0, GET).await).await?;
    assert_eq!(answer["height"], 30);

    member.peer.change(|behaviour| *behaviour = at_height(48));
    member.sandbox.endorsed(48, PATIENCE).await.map(drop)
}

#[tokio::test]
async fn a_snapshot_passes_the_check_only_if_the_store_is_past_it() -> Result<()> {
    let mut member = Member::deploy(Behaviour { first_block: 20, ..at_height(30) }).await?;
    member.check(1, "failed", "a new store needs block 0").await?;

    member.peer.change(|behaviour| behaviour.first_block = 0);
    member.check(0, "ok", "at height 30").await?;
    member.sandbox.members[0].start()?;
    member.sandbox.endorsed(30, PATIENCE).await?;
    member.peer.change(|behaviour| behaviour.first_block = 30);
    member.check(0, "warning", "The store is in use").await?;

    member.sandbox.members[0].stop().await?;
    member.check(0, "warning", "The store is at height 30").await?;
    for queries in [Queries::Answered, Queries::NoService] {
        let joined_at = |first_block| Behaviour { first_block, queries, ..at_height(40) };
        member.peer.change(|behaviour| *behaviour = joined_at(30));
        member.check(0, "warning", "its first block is 30").await?;
        member.peer.change(|behaviour| *behaviour = joined_at(31));
        member.check(1, "failed", "the store needs block 30 next").await?;
    }
    Ok(())
}

#[tokio::test]
async fn the_genesis_block_may_have_the_name_in_fabrics_guide() -> Result<()> {
    let (workspace, trade) = (Workspace::new()?, Recording::trade());
    for name in ["genesis_block.pb", "trade.block"] {
        fs::copy(trade.path("blocks/000000.block"), workspace.path(name))?;
    }
    let printed = workspace.run(0, "parameters --blocks genesis_block.pb").await?.stdout;
    assert_eq!(printed, workspace.run(0, "parameters --blocks trade.block").await?.stdout);
    Ok(())
}
