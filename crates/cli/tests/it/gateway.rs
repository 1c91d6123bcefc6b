//! `porthole serve`, beside the commands whose JSON it gives.

use std::process::Stdio;

use anyhow::{Context, Result, anyhow};
use porthole_scenarios::rogue;
use serde_json::Value;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::Child;
use tokio::time::timeout;

use crate::fixture::{GET, Net, PATIENCE, http, says};
use crate::listing::many_keys;
use crate::listing_faults::relay;

struct Gateway {
    _process: Child,
    base: String,
    schemas: (boon::Schemas, boon::SchemaIndex),
}

struct Reply {
    status: u16,
    lines: Vec<Value>,
    is_whole: bool,
}

impl Gateway {
    async fn start(net: &Net) -> Result<Self> {
        let mut command =
            net.workspace.porthole.command("serve --trust trust.toml --listen 127.0.0.1:0");
        let mut process = command.stdout(Stdio::piped()).spawn()?;
        let mut lines = BufReader::new(process.stdout.take().context("no output")?).lines();
        let line = timeout(PATIENCE, lines.next_line()).await??.context("it ended")?;
        let base = line.trim_start_matches("listening on ").to_owned() + "/v1/";

        let mut file: Value =
            http()?.get(format!("{base}openapi.json")).send().await?.json().await?;
        let kinds = ["Answer", "Row", "ListingEnd", "HistoryEnd", "Failure"];
        let kinds =
            kinds.map(|kind| serde_json::json!({ "$ref": format!("#/components/schemas/{kind}") }));
        (file["anyOf"], file["unevaluatedProperties"]) = (kinds.to_vec().into(), false.into());
        let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
        compiler.add_resource("urn:api", file).map_err(|error| anyhow!("{error}"))?;
        let line = compiler.compile("urn:api", &mut schemas).map_err(|error| anyhow!("{error}"))?;
        Ok(Self { _process: process, base, schemas: (schemas, line) })
    }

    /// Checks that the OpenAPI file describes each line, and every field in it.
    async fn get(&self, route: &str, headers: &[(&str, &str)]) -> Result<Reply> {
        let request = http()?.get(format!("{}{route}", self.base));
        let request =
            headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        let (mut response, mut body) = (request.send().await?, Vec::new());
        assert!(!response.headers().contains_key("access-control-allow-origin"));
        let is_whole = loop {
            match response.chunk().await {
                Ok(Some(chunk)) => body.extend(chunk),
                end => break end.is_ok(),
            }
        };
        let lines: Vec<Value> =
            String::from_utf8(body)?.lines().map(str::parse).collect::<Result<_, _>>()?;
        for line in &lines {
            self.schemas
                .0
                .validate(line, self.schemas.1)
                .map_err(|error| anyhow!("{line}: {error:#}"))?;
        }
        Ok(Reply { status: response.status().as_u16(), lines, is_whole })
    }
}

fn timeless(mut lines: Vec<Value>) -> Vec<Value> {
    for line in lines.iter_mut().filter_map(Value::as_object_mut) {
        line.retain(|field, _| !["age_seconds", "published_seconds_ago"].contains(&field.as_str()));
    }
    lines
}

#[tokio::test]
async fn it_answers_as_the_commands_do_and_to_no_web_page() -> Result<()> {
    let mut net = Net::ordered(10, 2).await?.started().await?;
    net.grow_to(20).await?;
    let gateway = Gateway::start(&net).await?;
    for (route, status, command, exit) in [
        ("state/bank/acct-0", 200, "get bank acct-0", 0),
        ("state/bank/no%2Fsuch?max_age=1h", 200, "get bank no/such --max-age 1h", 3),
        (
            "state/bank?keys=acct-1&keys=acct-15&height=10",
            200,
            "get bank --keys acct-1 acct-15 --height 10",
            3,
        ),
        ("list/bank?prefix=acct-1&collusion=0", 200, "list bank --prefix acct-1 --collusion 0", 0),
        ("history/state/bank/acct-3?changes", 200, "history bank acct-3 --changes", 0),
        ("state/bank/acct-0?height=30", 503, "get bank acct-0 --height 30", 4),
        ("list/bank?height=30", 503, "list bank --height 30", 4),
        ("transaction/1", 400, "get --transaction 1", 1),
    ] {
        let reply = gateway.get(route, &[]).await?;
        let run = net.workspace.run(exit, &format!("{command} --trust trust.toml --json")).await?;
        assert_eq!((reply.status, reply.is_whole), (status, true), "{route}");
        assert_eq!(timeless(reply.lines), timeless(run.json_lines()?), "{route}");
    }
    for (route, header, status, cause) in [
        ("state/bank/acct-0", ("origin", "https://page.example"), 403, "web pages"),
        ("state/bank/acct-0", ("host", "page.example"), 403, "--allow-host"),
        (
            "history/state/bank/a?from_height=9&to_height=8",
            ("accept", "*/*"),
            400,
            "to_height is below from_height",
        ),
        ("states/bank/acct-0", ("accept", "*/*"), 404, "no such route"),
    ] {
        let reply = gateway.get(route, &[header]).await?;
        assert_eq!(reply.status, status, "{route}");
        says(&reply.lines[0].to_string(), cause)?;
    }
    net.sandbox.members[1].stop().await?;
    rogue::attest(&net.sandbox, 1, 21, rogue::LIE).await?;
    net.ledger.grow_to(21)?;
    net.until(5, GET, |_| true).await?;
    assert_eq!(gateway.get("state/bank/acct-0", &[]).await?.status, 409);
    Ok(())
}

#[tokio::test]
async fn a_listing_that_fails_midway_is_broken_off() -> Result<()> {
    let mut net = Net::ordered(1, 1).await?.started().await?;
    net.put(many_keys()).await?;
    let (failing, _) =
        relay(&net.sandbox.trust.agents[0], |earlier, asked| (earlier == 0).then_some(asked))
            .await?;
    net.sandbox.trust.agents = vec![failing];
    net.save_trust()?;
    let reply = Gateway::start(&net).await?.get("list/bank", &[]).await?;
    assert_eq!((reply.status, reply.is_whole), (200, false));
    assert!(reply.lines[0]["key_hex"].is_string());
    assert_eq!(reply.lines.last().context("no lines")?["reason"], "no_agent");
    Ok(())
}
