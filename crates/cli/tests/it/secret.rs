//! The ordered scheme's secret: made, shared and checked, and shown to nobody.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use anyhow::Result;
use porthole_scenarios::rogue;
use serde_json::{Value, json};

use crate::fixture::{GET, Net, Workspace, says};

const FIRST: &str = "--config Org1MSP/agent.toml";
const SECOND: &str = "--config Org2MSP/agent.toml";

/// A board of two, of whom only the first has the secret.
async fn unshared() -> Result<Net> {
    let net = Net::ordered(10, 2).await?;
    net.sandbox.members.iter().try_for_each(|member| member.write_settings().map(drop))?;
    fs::remove_file(net.workspace.path("Org2MSP/ledger.secret"))?;
    Ok(net)
}

#[tokio::test]
async fn a_new_secret_is_private_random_and_replaces_nothing() -> Result<()> {
    let workspace = Workspace::new()?;
    let hash = workspace.run(0, "secret new --out one").await?.stdout;
    assert_ne!(workspace.run(0, "secret new --out other").await?.stdout, hash);
    workspace.refuses(1, "secret new --out one", "exists already").await?;
    assert_eq!(workspace.run(0, "secret check --secret-file one").await?.stdout, hash);
    assert_eq!(fs::metadata(workspace.path("one"))?.permissions().mode() & 0o777, 0o600);
    Ok(())
}

#[tokio::test]
async fn it_reaches_a_member_and_no_output_log_or_store() -> Result<()> {
    let mut net = unshared().await?;
    let secret = net.workspace.read("Org1MSP/ledger.secret")?;
    let mut shown = String::new();
    let mut run = async |workspace: &Workspace, arguments: &str, file: &str| -> Result<()> {
        let run = workspace.run(0, arguments).await?;
        shown.extend([&*run.stdout, &run.stderr]);
        workspace.write(file, run.stdout)
    };
    run(&net.workspace, &format!("secret request {SECOND}"), "request").await?;
    run(&net.workspace, &format!("secret request {SECOND}"), "repeated").await?;
    run(&net.workspace, &format!("secret seal {FIRST} request"), "sealed").await?;
    run(&net.workspace, &format!("secret open {SECOND} sealed"), "hash").await?;
    run(&net.workspace, &format!("secret check {SECOND}"), "hash").await?;
    run(&net.workspace, &format!("agent check {SECOND}"), "findings").await?;
    assert!(!net.workspace.path("Org2MSP/ledger.secret.request-key").exists());

    net.sandbox.members[1].configure("log.level = 'trace'")?;
    let net = net.started().await?;
    run(&net.workspace, &format!("{GET} --save proof.json"), "answer").await?;
    says(&shown, "only Org2MSP can read this")?;
    assert!(!shown.contains(&secret[..16]));
    let bytes = porthole_proof::hex::decode(&secret)?;
    for file in ["trust.toml", "proof.json", "Org2MSP/agent.log", "Org2MSP/store/store.db"] {
        let content = fs::read(net.workspace.path(file))?;
        let holds = |part: &[u8]| content.windows(part.len()).any(|window| window == part);
        assert!(!holds(&secret.as_bytes()[..16]) && !holds(&bytes[..8]), "{file}");
    }
    Ok(())
}

#[tokio::test]
async fn it_is_sealed_only_for_a_pinned_members_own_request() -> Result<()> {
    let (mut net, other) = (unshared().await?, unshared().await?);
    let request = format!("secret request {SECOND}");
    let honest = net.workspace.run(0, &request).await?.json()?;
    // The same member asks another board's members.
    fs::copy(net.workspace.path("Org2MSP/member.key"), other.workspace.path("Org2MSP/member.key"))?;
    let for_other_board = other.workspace.run(0, &request).await?.json()?;
    let mut other_key = honest.clone();
    other_key["public_key_hex"] = for_other_board["public_key_hex"].clone();
    let trust = net.workspace.read("trust.toml")?;
    net.change_key(1).await?;
    net.workspace.write("trust.toml", trust)?;
    let by_stranger = net.workspace.run(0, &request).await?.json()?;

    let (workspace, seal) = (&net.workspace, format!("secret seal {FIRST} request"));
    for forged in [for_other_board, other_key, by_stranger] {
        workspace.write("request", forged.to_string())?;
        workspace.refuses(1, &seal, "by any member in the trust file").await?;
    }
    let misplaced = format!("secret seal {FIRST} Org1MSP/ledger.secret");
    workspace.refuses(1, &misplaced, "is not a request for the secret").await?;

    workspace.write("request", honest.to_string())?;
    let mut sealed: Value = workspace.run(0, &seal).await?.json()?;
    sealed["sealed_hex"] = json!("00".repeat(80));
    workspace.write("sealed", sealed.to_string())?;
    workspace.refuses(1, &format!("secret open {SECOND} sealed"), "it is damaged").await?;
    assert!(!workspace.path("Org2MSP/ledger.secret").exists());
    Ok(())
}

#[tokio::test]
async fn an_agent_with_the_wrong_one_or_none_stops_before_it_signs() -> Result<()> {
    let mut net = unshared().await?;
    net.attest(&[0], 10).await?;
    let run = format!("agent run {SECOND}");
    net.workspace.refuses(1, &run, "ledger.secret").await?;
    net.workspace.run(0, "secret new --out Org2MSP/ledger.secret").await?;
    for command in [
        &run,
        &format!("secret check {SECOND}"),
        "secret check --secret-file Org2MSP/ledger.secret --trust trust.toml",
    ] {
        net.workspace.refuses(1, command, "the parameters' `secret_hash` is").await?;
    }
    let findings =
        net.workspace.run(1, &format!("agent check {SECOND} --json")).await?.json_lines()?;
    assert!(findings.iter().all(|it| (it["check"] == "secret") == (it["verdict"] == "failed")));

    net.sandbox.members[1].settings.remove("secret_file");
    net.sandbox.members[1].write_settings()?;
    net.workspace.refuses(1, &run, "`secret_file` is not set").await?;
    let chain = rogue::latest(&net.sandbox).await?;
    assert_eq!(chain.block().nonce(net.sandbox.members[1].key.account()).await?, 0);
    assert!(!net.workspace.path("Org2MSP/store").exists());

    let mut rsa = Net::alone(1).await?;
    rsa.sandbox.members[0].configure("secret_file = 'ledger.secret'")?;
    rsa.sandbox.members[0].write_settings()?;
    rsa.workspace.refuses(1, &format!("agent run {FIRST}"), "takes no secret").await
}
