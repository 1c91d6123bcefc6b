//! Setting an agent up, watching it and stopping it.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use anyhow::{Context, Result};
use porthole_devnet::free_address;
use porthole_scenarios::{JsonLedger, Run, rogue};
use serde_json::Value;

use crate::fixture::{GET, Net, PATIENCE, Workspace, http, repository, says};

const CHECK: &str = "agent check --config Org1MSP/agent.toml --json";
const RUN: &str = "agent run --config Org1MSP/agent.toml";

async fn failed_checks(net: &Net) -> Result<Vec<String>> {
    net.sandbox.members[0].write_settings()?;
    let findings = net.workspace.run(1, CHECK).await?.json_lines()?;
    let failed = findings.iter().filter(|finding| finding["verdict"] == "failed");
    Ok(failed.map(|finding| finding["check"].as_str().unwrap_or_default().to_owned()).collect())
}

#[tokio::test]
async fn init_writes_private_files_and_never_replaces_a_key() -> Result<()> {
    let workspace = Workspace::new()?;
    workspace.run(0, "agent init --dir a").await?;
    for file in ["a/agent.toml", "a/keystore.json", "a/keystore.password"] {
        assert_eq!(fs::metadata(workspace.path(file))?.permissions().mode() & 0o077, 0, "{file}");
    }
    let keystore = workspace.read("a/keystore.json")?;
    workspace.refuses(1, "agent init --dir a", "exists already").await?;
    assert_eq!(workspace.read("a/keystore.json")?, keystore);
    Ok(())
}

#[tokio::test]
async fn the_key_may_come_from_a_keystore_or_the_environment() -> Result<()> {
    let mut net = Net::alone(1).await?;
    let key = net.sandbox.members[0].key.clone();
    net.workspace.write(
        "Org1MSP/keystore.json",
        key.to_keystore("open sesame").map_err(anyhow::Error::msg)?,
    )?;
    for (setting, variable, secret) in [
        ("keystore = 'keystore.json'", "PORTHOLE_KEYSTORE_PASSWORD", "open sesame"),
        ("env = 'MEMBER_KEY'", "MEMBER_KEY", &key.expose_hex()),
    ] {
        net.sandbox.members[0].settings["ethereum"]["key"] = setting.parse::<toml::Table>()?.into();
        assert_eq!(failed_checks(&net).await?, ["key"]);
        let run = Run::of(net.workspace.porthole.command(CHECK).env(variable, secret)).await?;
        assert_eq!(run.status, 0, "{}", run.stdout);
    }
    Ok(())
}

#[tokio::test]
async fn check_finds_each_fault_and_a_misconfigured_agent_spends_nothing() -> Result<()> {
    let mut net = Net::alone(10).await?;
    let (trust, account) = (net.sandbox.trust.clone(), net.sandbox.members[0].key.account());
    net.sandbox.members[0].write_settings()?;
    let findings = net.workspace.run(0, CHECK).await?.json_lines()?;
    let checks: Vec<_> = findings.iter().map(|finding| &finding["check"]).collect();
    assert_eq!(checks, ["ledger", "api", "rpc", "key", "board", "membership", "balance", "store"]);

    net.sandbox.trust.chain_id = 1;
    net.save_trust()?;
    assert_eq!(failed_checks(&net).await?, ["rpc"]);
    net.workspace.refuses(1, RUN, "but `chain_id` is 1").await?;

    net.sandbox.trust = trust.clone();
    net.sandbox.trust.parameters = trust.parameters.clone().with_transactions(true);
    net.save_trust()?;
    assert_eq!(failed_checks(&net).await?, ["board", "store"]);
    net.workspace.refuses(1, RUN, "the store was made with other parameters").await?;
    fs::remove_dir_all(net.workspace.path("Org1MSP/store"))?;
    net.workspace.refuses(1, RUN, "the board's parameters hash is").await?;
    fs::remove_dir_all(net.workspace.path("Org1MSP/store"))?;

    net.sandbox.trust = trust;
    net.save_trust()?;
    net.workspace.write("other.jsonl", "{\"block\": 0, \"writes\": []}\n")?;
    net.sandbox.members[0].follow(&net.workspace.path("other.jsonl"))?;
    assert_eq!(failed_checks(&net).await?, ["ledger"]);
    net.workspace.refuses(1, RUN, "genesis block").await?;
    assert_eq!(rogue::latest(&net.sandbox).await?.block().nonce(account).await?, 0);

    net.sandbox.members[0].follow(net.ledger.path())?;
    net.workspace.write("Org1MSP/member.key", porthole_wallet::Key::generate().expose_hex())?;
    assert_eq!(failed_checks(&net).await?, ["membership", "balance"]);
    Ok(())
}

#[tokio::test]
async fn metrics_and_logs_tell_the_agents_state_and_sigterm_ends_it_cleanly() -> Result<()> {
    let (mut net, metrics) = (Net::alone(10).await?, free_address()?);
    net.sandbox.members[0]
        .configure(&format!("metrics.listen = '{metrics}'\nlog.format = 'json'"))?;
    let mut net = net.started().await?;
    net.workspace.run(0, GET).await?;
    let scrape = async || {
        let text = http()?.get(format!("http://{metrics}/metrics")).send().await?.text().await?;
        for line in [
            "porthole_ledger_height 10\n",
            "porthole_board_height 10\n",
            "porthole_lag_blocks 0\n",
            "porthole_peer_connected 1\n",
            "porthole_board_disputes 0\n",
            "porthole_balance_eth 999.",
            "porthole_transactions_total{outcome=\"succeeded\"}",
            "porthole_proof_requests_total{status=\"200\"} 1\n",
            "porthole_proof_duration_seconds_count 1\n",
        ] {
            says(&text, line)?;
        }
        Ok(text)
    };
    let text = net.sandbox.until(PATIENCE, scrape).await?;
    let health: Value =
        http()?.get(format!("http://{metrics}/v1/health")).send().await?.json().await?;
    assert!(health["ledger_height"] == 10 && health["peer_connected"] == true, "{health}");
    let queries = fs::read_to_string(repository("deploy/alerts.yml"))?
        + &fs::read_to_string(repository("deploy/dashboard.json"))?;
    let words = queries.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    words
        .filter(|word| word.starts_with("porthole_"))
        .try_for_each(|metric| says(&text, &format!("\n{metric}")))?;

    assert!(net.sandbox.members[0].stop().await?.context("no agent")?.success());
    let log: Vec<Value> = net
        .workspace
        .read("Org1MSP/agent.log")?
        .lines()
        .map(serde_json::from_str)
        .collect::<Result<_, _>>()?;
    assert!(log.iter().any(|line| line["message"] == "computed a digest" && line["height"] == 10));
    assert_eq!(log.last().context("no log")?["message"], "stopped");
    Ok(())
}

#[tokio::test]
async fn a_replica_serves_every_view_and_sends_nothing() -> Result<()> {
    let mut net = Net::deploy(20, |plan| plan.members = 2).await?;
    net.attest(&[0], 7).await?;
    let first = rogue::latest(&net.sandbox).await?.head().number;
    net.attest(&[0], 20).await?;
    net.start_replica(1)?;
    for (flags, height) in [(String::new(), 20), (format!("--at-block {first}"), 7)] {
        let answer = net.until(0, &format!("{GET} --collusion 0 {flags}"), |_| true).await?;
        assert_eq!(answer["height"], height);
    }
    assert_eq!(
        rogue::latest(&net.sandbox)
            .await?
            .block()
            .nonce(net.sandbox.members[1].key.account())
            .await?,
        0
    );
    Ok(())
}

#[tokio::test]
async fn a_ledger_that_forks_stops_the_agent_with_the_block() -> Result<()> {
    let mut net = Net::alone(10).await?.started().await?;
    net.sandbox.members[0].stop().await?;
    let mut fork = JsonLedger::create(net.ledger.path())?;
    fork.append([("acct-0".into(), None)])?;
    fork.grow_to(12)?;
    net.workspace.refuses(1, RUN, "block 9").await
}

#[test]
fn the_kubernetes_manifest_holds_settings_that_load() -> Result<()> {
    let (workspace, manifest) =
        (Workspace::new()?, fs::read_to_string(repository("deploy/kubernetes.yaml"))?);
    let block = manifest.lines().skip_while(|line| line.trim() != "agent.toml: |").skip(1);
    let lines = block.take_while(|line| line.is_empty() || line.starts_with("    "));
    let mut settings: toml::Table = Vec::from_iter(lines).join("\n").parse()?;
    settings["trust"] = toml::Value::try_from(repository("fixtures/trust-v1.toml"))?;
    workspace.write("agent.toml", settings.to_string())?;
    let config = porthole_agent::Config::load(&workspace.path("agent.toml"))?;
    let store = config.store_folder().parent().context("no folder")?;
    says(&manifest, &format!("mountPath: {}", store.display()))
}
