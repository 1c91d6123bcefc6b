//! SIGHUP, and the access log.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use porthole_devnet::free_address;
use porthole_fake_peer::{KeyKind, Organisation};
use porthole_proof::hex;
use serde_json::{Value, json};

use crate::api::{V2, as_query, client, question};
use crate::fixture::{GET, Net, PATIENCE, http, repository, says};
use crate::peers::{Member, at_height};

/// Sends the first agent SIGHUP, and waits for the next line of its log that has `outcome`.
async fn reload(net: &mut Net, outcome: &str) -> Result<()> {
    let seen = net.workspace.read("Org1MSP/agent.log")?.len();
    net.sandbox.members[0].agent.as_mut().context("no agent")?.hang_up()?;
    let workspace = &net.workspace;
    net.sandbox
        .until(PATIENCE, async || says(&workspace.read("Org1MSP/agent.log")?[seen..], outcome))
        .await
}

async fn reconfigure(net: &mut Net, settings: &str, outcome: &str) -> Result<()> {
    net.sandbox.members[0].configure(settings)?;
    net.sandbox.members[0].write_settings()?;
    reload(net, outcome).await
}

/// `http` keeps its connection open.
async fn status(http: &reqwest::Client, net: &Net, token: &str, key: &str) -> Result<u16> {
    let request =
        http.post(format!("http://{}{V2}", net.sandbox.members[0].api)).bearer_auth(token);
    Ok(request.json(&as_query(&question(10, key))).send().await?.status().as_u16())
}

#[tokio::test]
async fn tokens_and_rules_change_at_once_and_a_bad_file_changes_nothing() -> Result<()> {
    let (mut net, metrics, http) = (Net::alone(10).await?, free_address()?, http()?);
    let rule = |prefix| {
        format!("allow = [{{ kind = 'state', namespace = 'bank', key_prefix = '{prefix}' }}]")
    };
    net.sandbox.members[0]
        .configure(&format!("metrics.listen = '{metrics}'\n{}", client("old", &rule("acct-"))))?;
    let mut net = net.started().await?;
    assert_eq!(status(&http, &net, "old", "acct-2").await?, 200);

    net.sandbox.members[0].settings["api"].as_table_mut().context("no table")?.remove("clients");
    let settings = format!("api.workers = 3\n{}", client("new", &rule("acct-1")));
    reconfigure(&mut net, &settings, "INFO reloaded").await?;
    net.until_logged(0, r#"takes a restart setting="api.workers""#).await?;

    let (good, trust) =
        (net.workspace.read("Org1MSP/agent.toml")?, net.workspace.read("trust.toml")?);
    let back = good.clone() + &client("old", &rule("acct-"));
    for (file, text, cause) in [
        ("Org1MSP/agent.toml", format!("{back}slip = 1"), "`slip`: unknown field"),
        (
            "Org1MSP/agent.toml",
            back.replace("[api]", "[api]\naccess_log = 'no/log'"),
            "`access_log`",
        ),
        ("Org1MSP/agent.toml", String::new(), "missing field"),
        ("trust.toml", trust.replace("chain_id = ", "chain_id = 1"), "for another board"),
    ] {
        net.workspace.write("Org1MSP/agent.toml", &back)?;
        net.workspace.write(file, text)?;
        reload(&mut net, cause).await?;
        for (token, key, expected) in
            [("old", "acct-1", 401), ("new", "acct-1", 200), ("new", "acct-2", 403)]
        {
            assert_eq!(status(&http, &net, token, key).await?, expected, "{cause}: {token} {key}");
        }
    }
    net.until_scraped(metrics, "porthole_reload_failed 1").await?;
    net.workspace.write("trust.toml", trust)?;
    reload(&mut net, "INFO reloaded").await?;
    assert_eq!(status(&http, &net, "old", "acct-2").await?, 200);
    net.until_scraped(metrics, "porthole_reload_failed 0").await?;
    net.grow_to(20).await
}

#[tokio::test]
async fn a_renewed_certificate_is_served_only_once_its_key_is_there_too() -> Result<()> {
    let mut net = Net::alone(10).await?;
    let certify = || rcgen::generate_simple_self_signed(["localhost".to_owned()]);
    let (old, new) = (certify()?, certify()?);
    net.workspace.write("Org1MSP/api.crt", old.cert.pem())?;
    net.workspace.write("Org1MSP/api.key", old.signing_key.serialize_pem())?;
    net.sandbox.members[0].configure("api = { tls_cert = 'api.crt', tls_key = 'api.key' }")?;
    let agent = &mut net.sandbox.trust.agents[0];
    let url = format!("https://localhost:{}", net.sandbox.members[0].api.port());
    (agent.url, agent.ca_file) = (url.parse().map_err(anyhow::Error::msg)?, Some("ca.pem".into()));
    net.save_trust()?;
    net.workspace.write("ca.pem", old.cert.pem())?;
    net.sandbox.members[0].start()?;
    net.until(0, GET, |_| true).await?;

    net.workspace.write("Org1MSP/api.crt", new.cert.pem())?;
    reload(&mut net, "`tls_key` does not go with `tls_cert`").await?;
    net.workspace.run(0, GET).await?;
    net.workspace.write("Org1MSP/api.key", new.signing_key.serialize_pem())?;
    let mut expired = rcgen::CertificateParams::new(["localhost".to_owned()])?;
    expired.not_after = rcgen::date_time_ymd(2001, 1, 1);
    net.workspace.write("Org1MSP/api.crt", expired.self_signed(&new.signing_key)?.pem())?;
    reload(&mut net, "`tls_cert` has expired").await?;
    net.workspace.write("Org1MSP/api.crt", new.cert.pem())?;
    reload(&mut net, "INFO reloaded").await?;
    net.workspace.run(1, GET).await?;

    net.sandbox.members[0].settings["api"]
        .as_table_mut()
        .context("no table")?
        .retain(|name, _| !name.starts_with("tls"));
    reconfigure(&mut net, "", "turning TLS on or off takes a restart").await?;
    net.workspace.write("ca.pem", new.cert.pem())?;
    net.workspace.run(0, GET).await.map(drop)
}

#[tokio::test]
async fn a_renewed_fabric_identity_is_taken_and_an_expired_one_is_not() -> Result<()> {
    let mut member = Member::deploy(at_height(20)).await?;
    let (own, strangers) = (member.peer.organisation().clone(), Organisation::generate());
    let link = member.workspace.path("msp");
    let point_at = |msp_dir| {
        let _ = fs::remove_file(&link);
        symlink(msp_dir, &link)
    };
    point_at(strangers.enrol(KeyKind::P256))?;
    member.sandbox.members[0].configure("ledger.msp_dir = '../msp'")?;
    member.sandbox.members[0].start()?;
    member.until_logged("not a reader of the channel").await?;

    point_at(own.enrol(KeyKind::P256))?;
    member.sandbox.members[0].reload()?;
    member.sandbox.endorsed(20, PATIENCE).await?;
    point_at(own.enrol_until(KeyKind::P256, 2001))?;
    member.sandbox.members[0].reload()?;
    member.until_logged("has expired").await?;
    member.peer.release(30);
    member.sandbox.endorsed(30, PATIENCE).await?;

    // It goes on from where its store is.
    point_at(own.enrol(KeyKind::P256))?;
    member.sandbox.members[0].reload()?;
    member.peer.release(48);
    member.sandbox.endorsed(48, PATIENCE).await.map(drop)
}

#[tokio::test]
async fn a_joint_boards_agents_find_each_other_after_a_reload() -> Result<()> {
    let mut net = Net::joint(10, |plan| plan.members = 2).await?;
    let nowhere = format!("[[members]]\nurl = 'http://{}'", free_address()?);
    for member in &mut net.sandbox.members {
        member.configure(&nowhere)?;
        member.start()?;
    }
    net.until_logged(0, "listening").await?;
    net.workspace.run(4, GET).await?;
    net.sandbox.members[0].settings.remove("members");
    net.sandbox.members[0].reload()?;
    net.grow_to(10).await
}

/// Waits until the log has so many lines.
async fn logged(net: &mut Net, file: &str, lines: usize) -> Result<Vec<Value>> {
    let workspace = &net.workspace;
    let read = async || {
        let text = workspace.read(file)?;
        ensure!(text.ends_with('\n') && text.lines().count() >= lines, "{text}");
        Ok(text.lines().map(str::parse).collect::<Result<_, _>>()?)
    };
    net.sandbox.until(PATIENCE, read).await
}

#[tokio::test]
async fn the_access_log_says_who_asked_for_what_and_what_it_got() -> Result<()> {
    for mut net in [Net::alone(10).await?, Net::ordered(10, 1).await?] {
        let table = client(
            "hunter2",
            "allow = [{ kind = 'state', namespace = 'bank', key_prefix = 'acct-' }]",
        );
        let table = table.replace("name = 'hunter2'", r#"name = "bank\u001b[2J""#);
        net.sandbox.members[0].configure(&format!("api.access_log = 'access.log'\n{table}"))?;
        let (mut net, http) = (net.started().await?, http()?);
        for (token, key) in [
            ("hunter2", "acct-1"),
            ("hunter2", "acct-none"),
            ("hunter2", "other"),
            ("hunter22", "acct-1"),
        ] {
            status(&http, &net, token, key).await?;
        }
        let lines = logged(&mut net, "Org1MSP/access.log", 4).await?;
        let gist = |line: &Value| {
            let key = &line["query"]["address"]["state"]["key_hex"];
            json!([
                line["client"],
                line["height"],
                key,
                line["status"],
                line["error"],
                line["facts"]
            ])
        };
        let name = "bank\u{1b}[2J";
        assert_eq!(
            Vec::from_iter(lines.iter().map(gist)),
            [
                json!([name, 10, hex::encode("acct-1"), 200, null, 1]),
                json!([name, 10, hex::encode("acct-none"), 200, null, 0]),
                json!([name, 10, hex::encode("other"), 403, "forbidden", null]),
                json!([null, null, null, 401, "unauthenticated", null]),
            ]
        );
        let saved: Value =
            fs::read_to_string(repository("fixtures/saved/access-log.jsonl"))?.parse()?;
        for (field, value) in saved.as_object().context("not an object")? {
            let varies = ["time", "from", "client", "bytes", "micros"].contains(&field.as_str());
            assert!(lines[0][field] == *value || (varies && !lines[0][field].is_null()), "{field}");
        }
        says(lines[0]["from"].as_str().unwrap_or_default(), "127.0.0.1:")?;
        let (path, text) =
            (net.workspace.path("Org1MSP/access.log"), net.workspace.read("Org1MSP/access.log")?);
        assert!(!text.contains('\u{1b}') && !text.contains("hunter2"), "{text}");
        assert_eq!(fs::metadata(&path)?.permissions().mode() & 0o077, 0);

        // It is rotated as usual, and strangers cannot fill it.
        fs::rename(&path, net.workspace.path("access.log.1"))?;
        reload(&mut net, "INFO reloaded").await?;
        let started = Instant::now();
        for _ in 0..200 {
            assert_eq!(status(&http, &net, "", "acct-1").await?, 401);
        }
        let allowed = 20 + 10 * started.elapsed().as_secs();
        status(&http, &net, "hunter2", "acct-1").await?;
        net.sandbox.members[0].stop().await?;
        let lines = logged(&mut net, "Org1MSP/access.log", 1).await?;
        assert!(lines.len() as u64 <= allowed + 1 && lines[lines.len() - 1]["status"] == 200);
    }
    Ok(())
}
