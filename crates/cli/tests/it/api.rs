//! The agent's HTTP API: its description, its rules and its limits.

use std::collections::BTreeSet;

use anyhow::{Context, Result, anyhow, ensure};
use porthole_proof::{Address, Hash, KeyRange};
use porthole_scenarios::JsonLedger;
use serde_json::{Value, json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::fixture::{GET, Net, PATIENCE, http, says};

pub(crate) const V1: &str = "/v1/proofs";
pub(crate) const V2: &str = "/v2/proofs";

/// Makes requests, and checks each answer against the agent's own OpenAPI file.
pub(crate) struct Inspector {
    base: String,
    description: Value,
    seen: BTreeSet<(String, String)>,
}

impl Inspector {
    pub(crate) async fn connect(net: &mut Net) -> Result<Self> {
        let base = format!("http://{}", net.sandbox.members[0].api);
        let fetch = async || {
            Ok(http()?.get(format!("{base}/v1/openapi.json")).send().await?.json().await?)
        };
        let description = net.sandbox.until(PATIENCE, fetch).await?;
        Ok(Self { base, description, seen: BTreeSet::new() })
    }

    fn check(&mut self, method: &str, path: &str, status: u16, body: &Value) -> Result<()> {
        let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
        compiler
            .add_resource("urn:api", self.description.clone())
            .map_err(|error| anyhow!("{error}"))?;
        let path_key = path.replace('/', "~1");
        let schema = format!(
            "urn:api#/paths/{path_key}/{method}/responses/{status}/content/application~1json/schema"
        );
        let schema = compiler
            .compile(&schema, &mut schemas)
            .map_err(|error| anyhow!("undocumented: {error}"))?;
        self.seen.insert((path.to_owned(), status.to_string()));
        schemas.validate(body, schema).map_err(|error| anyhow!("{path} {status}: {error:#}"))
    }

    async fn get(&mut self, path: &str) -> Result<u16> {
        let response = http()?.get(format!("{}{path}", self.base)).send().await?;
        let status = response.status().as_u16();
        self.check("get", path, status, &response.json().await?).map(|()| status)
    }

    /// Asks a question, written as for `/v1`, on both routes. They must treat it alike.
    async fn post(&mut self, token: &str, body: &Value) -> Result<(u16, Value)> {
        let (status, answer) = self.post_to(V1, token, body).await?;
        let on_v2 = self.post_to(V2, token, &as_query(body)).await?;
        ensure!(on_v2 == (status, answer.clone()), "{answer} on /v1, but {on_v2:?} on /v2");
        Ok((status, answer))
    }

    pub(crate) async fn post_to(
        &mut self,
        path: &str,
        token: &str,
        body: &Value,
    ) -> Result<(u16, Value)> {
        let request = http()?.post(format!("{}{path}", self.base)).bearer_auth(token).json(body);
        let response = request.send().await?;
        let (status, answer) = (response.status().as_u16(), response.json().await?);
        self.check("post", path, status, &answer).map(|()| (status, answer))
    }

    fn unseen(&self) -> Vec<(String, String)> {
        let entries = |value: &Value| value.as_object().cloned().unwrap_or_default().into_iter();
        let documented = entries(&self.description["paths"]).flat_map(|(path, methods)| {
            let statuses = entries(&methods).flat_map(|(_, method)| entries(&method["responses"]));
            statuses.map(move |(status, _)| (path.clone(), status)).collect::<Vec<_>>()
        });
        // Only an agent on a joint board has those.
        let is_joint = |path: &str| ["/v2/statements", "/v2/certificates"].contains(&path);
        documented
            .filter(|response| !self.seen.contains(response) && !is_joint(&response.0))
            .collect()
    }
}

pub(crate) fn question(height: u64, key: &str) -> Value {
    json!({ "height": height, "address": JsonLedger::address(key) })
}

pub(crate) fn as_query(question: &Value) -> Value {
    json!({ "height": question["height"], "query": { "address": question["address"] } })
}

pub(crate) fn client(token: &str, settings: &str) -> String {
    format!("[[api.clients]]\nname = '{token}'\ntoken_sha256 = '{}'\n{settings}\n", Hash::of(token))
}

#[tokio::test]
async fn every_response_is_as_the_openapi_file_says() -> Result<()> {
    let scope = vec![KeyRange { namespace: "bank".into(), key_prefix: b"acct-".into() }];
    let mut net = Net::deploy(10, |plan| {
        (plan.members, plan.parameters) = (1, plan.parameters.clone().with_scope(scope))
    })
    .await?;
    let clients = client("wide", "allow = [{ kind = 'state' }, { kind = 'member' }]")
        + &client(
            "narrow",
            "allow = [{ kind = 'state', namespace = 'bank', key_prefix = 'acct-1' }]",
        )
        + &client("slow", "requests_per_second = 1");
    let member = &mut net.sandbox.members[0];
    member.configure(&format!(
        "ethereum.rpc = ['http://{}']\n{clients}",
        porthole_devnet::free_address()?
    ))?;
    member.start()?;
    let mut api = Inspector::connect(&mut net).await?;
    assert_eq!([api.get("/v1/health").await?, api.get("/v1/ready").await?], [200, 503]);

    net.sandbox.members[0].configure("ethereum.rpc = []\napi.max_buffered_mib = 1")?;
    let mut net = net.started().await?;
    assert_eq!([api.get("/v1/ready").await?, api.get("/v1/openapi.json").await?], [200, 200]);
    let mut dawdlers = Vec::new();
    for path in [V1, V2] {
        let mut dawdler = TcpStream::connect(net.sandbox.members[0].api).await?;
        let head = "host: a\r\nauthorization: Bearer wide\r\ncontent-length: 9";
        dawdler.write_all(format!("POST {path} HTTP/1.1\r\n{head}\r\n\r\n{{").as_bytes()).await?;
        dawdlers.push((path, dawdler));
    }

    for (token, body, status) in [
        ("wide", question(10, "acct-1"), 200),
        ("wide", question(10, "acct-none"), 200),
        (
            "wide",
            json!({ "height": 10, "address": Address::Member { msp_id: "Org1MSP".into() } }),
            200,
        ),
        ("narrow", question(10, "acct-1"), 200),
        ("", question(10, "acct-1"), 401),
        ("unknown", question(10, "acct-1"), 401),
        ("wide", question(10, &"k".repeat(40_000)), 413),
        ("wide", question(10, "other"), 422),
        // The agent has these blocks, and no client can make it compute their digests.
        ("wide", question(9, "acct-1"), 404),
        ("wide", question(9, "acct-1"), 404),
    ] {
        assert_eq!(api.post(token, &body).await?.0, status, "{token} {body}");
    }
    let address = json!(JsonLedger::address("acct-1"));
    let fields = json!({ "state": ["bank", address["state"]["key_hex"]] });
    for (path, body) in [
        (V1, json!({ "height": -1 })),
        (V1, json!([10, address])),
        (V1, json!({ "height": 10, "address": fields })),
        (V1, as_query(&question(10, "acct-1"))),
        (V2, question(10, "acct-1")),
        (V2, json!([10, { "address": address }])),
        (V2, json!({ "height": 10, "query": { "address": fields } })),
        (V2, json!({ "height": 10, "query": { "range": {} } })),
    ] {
        assert_eq!(api.post_to(path, "wide", &body).await?.0, 400, "{path} {body}");
    }
    assert!(!net.workspace.read("Org1MSP/agent.log")?.contains("height=9 "));

    let refusal = api.post("narrow", &question(10, "acct-2")).await?;
    assert_eq!(refusal.0, 403);
    for absent_or_unknown in
        [question(10, "acct-none"), question(10, "other"), question(99, "acct-2")]
    {
        assert_eq!(api.post("narrow", &absent_or_unknown).await?, refusal);
    }
    let too_fast = async || {
        // The routes share one allowance.
        let statuses = [
            api.post_to(V1, "slow", &question(10, "acct-1")).await?.0,
            api.post_to(V1, "slow", &question(10, "acct-1")).await?.0,
            api.post_to(V2, "slow", &as_query(&question(10, "acct-1"))).await?.0,
        ];
        ensure!(statuses == [403, 429, 429], "{statuses:?}");
        tokio::time::sleep(std::time::Duration::from_secs(1)).await;
        Ok(())
    };
    net.sandbox.until(PATIENCE, too_fast).await?;

    // An answer too large for the kernel's buffers, and never read, fills the agent's.
    net.ledger.append([("acct-large".into(), Some("x".repeat(8 << 20)))])?;
    net.grow_to(11).await?;
    let (large, url) = (question(11, "acct-large"), format!("{}/v1/proofs", api.base));
    let unread = http()?.post(url).bearer_auth("wide").json(&large).send().await?;
    assert_eq!(api.post("wide", &question(11, "acct-1")).await?.0, 503);
    assert!(unread.bytes().await?.len() > 16 << 20);
    assert_eq!(api.post("wide", &question(11, "acct-1")).await?.0, 200);

    for (path, mut dawdler) in dawdlers {
        let mut answer = String::new();
        tokio::time::timeout(PATIENCE, dawdler.read_to_string(&mut answer)).await??;
        let (head, body) = answer.split_once("\r\n\r\n").context("no answer")?;
        says(head, " 408 ")?;
        api.check("post", path, 408, &serde_json::from_str(body)?)?;
    }

    net.ledger.append([("acct-large".into(), None)])?;
    net.sandbox.members[0].configure("pruning = { keep_views = 1, check_every = '100ms' }")?;
    net.sandbox.members[0].start()?;
    net.until_logged(0, "pruned the store").await?;
    assert_eq!(api.post("wide", &question(10, "acct-1")).await?.0, 410);
    assert_eq!(api.post("narrow", &question(10, "acct-2")).await?, refusal);

    let failures = [V1, V2].map(|path| (path.into(), "500".into()));
    assert_eq!(api.unseen(), failures, "only a broken store gives those");
    Ok(())
}

#[tokio::test]
async fn a_connection_over_the_limit_waits_for_a_place() -> Result<()> {
    let mut net = Net::alone(10).await?;
    net.sandbox.members[0].configure("api.max_connections = 1")?;
    let mut net = net.started().await?;
    let api = net.sandbox.members[0].api;
    let holder = TcpStream::connect(api).await?;
    let waiting = tokio::spawn(http()?.get(format!("http://{api}/v1/health")).send());
    // The agent's duties go on meanwhile.
    net.ledger.grow_to(20)?;
    tokio::time::sleep(std::time::Duration::from_millis(500)).await;
    assert!(!waiting.is_finished());
    net.grow_to(20).await?;
    drop(holder);
    assert_eq!(waiting.await??.status(), 200);
    Ok(())
}

#[tokio::test]
async fn a_client_with_a_new_token_reads_over_tls_what_it_is_granted() -> Result<()> {
    let mut net = Net::alone(10).await?;
    let certified = rcgen::generate_simple_self_signed(["localhost".to_owned()])?;
    net.workspace.write("Org1MSP/api.crt", certified.cert.pem())?;
    net.workspace.write("Org1MSP/api.key", certified.signing_key.serialize_pem())?;
    let table = net
        .workspace
        .run(0, "agent token bank-a --allow bank:acct-0 --out bank-a.token")
        .await?
        .stdout;
    assert!(!table.contains(net.workspace.read("bank-a.token")?.trim()));
    let member = &mut net.sandbox.members[0];
    member.configure(&table)?;
    member.configure("api = { tls_cert = 'api.crt', tls_key = 'api.key' }")?;
    let url = format!("https://localhost:{}", member.api.port());
    let mut net = net.started().await?;

    net.sandbox.trust.agents.clear();
    let trust = net.sandbox.trust.to_toml()?
        + &format!("[[agents]]\nurl = '{url}'\ntoken_file = 'bank-a.token'\n");
    net.workspace.write("trust.toml", &trust)?;
    net.workspace.run(1, GET).await?;
    net.workspace.write("trust.toml", trust + "ca_file = 'Org1MSP/api.crt'")?;
    net.workspace.run(0, GET).await?;
    net.workspace.refuses(1, "get --trust trust.toml bank nobody", "no rule grants").await
}
