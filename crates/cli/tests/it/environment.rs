//! Each secret that can come from a file can come from the environment.

use std::fs;

use anyhow::{Context, Result};
use porthole_scenarios::Run;

use crate::fixture::{GET, Net, PATIENCE, says};
use crate::peers::{Member, at_height};

#[tokio::test]
async fn an_agent_and_a_client_run_with_no_secret_in_any_file() -> Result<()> {
    let mut net = Net::ordered(10, 1).await?;
    let (proxy, certified) =
        (net.through_proxy().await?, rcgen::generate_simple_self_signed(["localhost".to_owned()])?);
    let secret = net.workspace.read("Org1MSP/ledger.secret")?;
    fs::remove_file(net.workspace.path("Org1MSP/ledger.secret"))?;
    net.workspace.write("api.crt", certified.cert.pem())?;
    let member = &mut net.sandbox.members[0];
    net.workspace
        .write("key.json", member.key.to_keystore("open sesame ").map_err(anyhow::Error::msg)?)?;
    member.settings.remove("secret_file");
    member.settings["ethereum"].as_table_mut().context("no table")?.remove("key");
    member.configure(
        "secret_env = 'SECRET'
         ethereum.key = { keystore = '../key.json', password_env = 'PASSWORD' }
         api = { tls_cert = '../api.crt', tls_key_env = 'TLS_KEY' }",
    )?;
    member.environment = vec![
        ("SECRET", secret.clone()),
        ("PASSWORD", "open sesame ".into()),
        ("TLS_KEY", certified.signing_key.serialize_pem()),
    ];
    let (port, token) = (member.api.port(), member.token.expose().to_owned());
    let mut net = net.started().await?;

    (net.sandbox.trust.agents, net.sandbox.trust.rpc) = Default::default();
    let trust = net.sandbox.trust.to_toml()?.replace(
        "rpc = []",
        &format!("rpc = [{{ url = '{}', headers_env = 'HEADERS' }}]", proxy.url),
    );
    let agent = format!(
        "[[agents]]\nurl = 'https://localhost:{port}'\nca_file = 'api.crt'\ntoken_env = 'TOKEN'"
    );
    net.workspace.write("trust.toml", trust + &agent)?;
    let digest = "digest --trust trust.toml --blocks ledger.jsonl --secret-env SECRET";
    let all = [("TOKEN", &*token), ("HEADERS", "X-Key: 1"), ("SECRET", &secret)];
    for (arguments, variable, setting) in [
        (GET, "TOKEN", "token_env"),
        (GET, "HEADERS", "headers_env"),
        (digest, "SECRET", "--secret-env"),
        ("secret check --trust trust.toml --secret-env SECRET", "SECRET", "--secret-env"),
    ] {
        let mut command = net.workspace.porthole.command(arguments);
        let run = Run::of(command.envs(all)).await?;
        assert_eq!(run.status, 0, "{run:?}");
        let run = Run::of(command.env_remove(variable)).await?;
        says(&run.stderr, &format!("the variable that `{setting}` names: is not set"))?;
    }
    Ok(())
}

#[tokio::test]
async fn a_fabric_identity_and_its_tls_key_come_from_the_environment() -> Result<()> {
    let mut member = Member::deploy(at_height(20)).await?;
    let (certificate, tls_key) = member.peer.organisation().client_tls();
    let agent = &mut member.sandbox.members[0];
    let keystore =
        format!("{}/keystore", agent.settings["ledger"]["msp_dir"].as_str().context("no MSP")?);
    agent.environment = vec![
        ("MSP_KEY", fs::read_to_string(format!("{keystore}/priv_sk"))?),
        ("TLS_KEY", fs::read_to_string(tls_key)?),
    ];
    fs::remove_dir_all(keystore)?;
    agent.configure(&format!(
        "ledger = {{ msp_key_env = 'MSP_KEY', client_tls_cert = {certificate:?}, client_tls_key_env = 'TLS_KEY' }}"
    ))?;
    agent.start()?;
    member.sandbox.endorsed(20, PATIENCE).await.map(drop)
}
