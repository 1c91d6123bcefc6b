//! Checking that a board was created from Porthole's code.

use anyhow::Result;
use porthole_board::creation::Origin;
use porthole_client::trust::Trust;
use porthole_proof::Hash;
use porthole_scenarios::Fault;

use crate::contracts::{LedgerState, deploy_directly};
use crate::fixture::{GET, Net, says};

const CHECK: &str = "agent check --config Org1MSP/agent.toml";

#[tokio::test]
async fn a_board_from_other_creation_code_is_refused_by_clients_and_agents() -> Result<()> {
    let mut net = Net::alone(10).await?;
    // It differs in a byte that is never run, so the board passes every other check.
    let mut doctored = LedgerState::BYTECODE.to_vec();
    *doctored.last_mut().unwrap() ^= 1;
    let transaction = deploy_directly(&mut net, &doctored).await?;
    net.attest(&[0], 10).await?;
    net.sandbox.members[0].write_settings()?;

    let genuine_creator = Trust::load(&net.workspace.path("trust.toml"))?.deployment;
    for deployment in [genuine_creator, Some(Origin::Transaction(transaction))] {
        net.sandbox.trust.deployment = deployment;
        net.save_trust()?;
        assert_eq!(net.workspace.json(1, GET).await?["reason"], "foreign_board");
        says(&net.workspace.run(1, CHECK).await?.stdout, "was not created from Porthole's")?;
        for command in [
            "agent run --config Org1MSP/agent.toml",
            "board --trust trust.toml",
            "trust check trust.toml",
        ] {
            net.workspace.refuses(1, command, "was not created from Porthole's").await?;
        }
    }

    net.sandbox.trust.deployment = None;
    net.save_trust()?;
    net.workspace.refuses(1, "trust upgrade trust.toml", "was not created from Porthole's").await
}

#[tokio::test]
async fn a_trust_file_is_checked_offline_and_can_be_written_again_or_upgraded() -> Result<()> {
    let mut net = Net::alone(10).await?.started().await?;
    let (board, deployment) = (net.sandbox.trust.board, net.sandbox.trust.deployment);
    let run = net.workspace.run(0, &format!("{GET} --json")).await?;
    assert_eq!((run.stderr.as_str(), run.json()?["creation_checked"].as_bool()), ("", Some(true)));

    let write = format!("trust write --committee committee.toml --board {board} --out again.toml");
    let unknown = format!("{write} --transaction {}", Hash([7; 32]));
    net.workspace.refuses(1, &unknown, "does not have the transaction").await?;
    net.workspace.run(0, &write).await?;
    assert_eq!(Trust::load(&net.workspace.path("again.toml"))?.deployment, deployment);
    net.workspace.refuses(1, &write, "exists already").await?;

    net.sandbox.trust.deployment = None;
    net.workspace.write("trust.toml", format!("# ours\n{}", net.sandbox.trust.to_toml()?))?;
    net.workspace.refuses(0, GET, "`porthole trust upgrade`").await?;
    says(&net.workspace.run(0, CHECK).await?.stdout, "`porthole trust upgrade`")?;
    net.workspace.run(0, "trust upgrade trust.toml").await?;
    assert!(net.workspace.read("trust.toml")?.starts_with("# ours\n"));
    assert_eq!(net.workspace.run(0, GET).await?.stderr, "");

    net.sandbox.trust.deployment = deployment;
    let proxy = net.through_proxy().await?;
    proxy.set(Fault::Down);
    net.workspace.run(0, "trust check trust.toml").await.map(drop)
}
