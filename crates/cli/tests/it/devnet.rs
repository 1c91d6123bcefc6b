//! `porthole devnet`, as a script would use it, and every kind of fact read through it.

use std::net::TcpStream;
use std::process::Stdio;

use anyhow::{Context, Result};
use porthole_client::trust::Trust;
use porthole_fake_peer::Recording;
use porthole_proof::{Hash, hex};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::Child;
use tokio::time::timeout;

use crate::fixture::{PATIENCE, Workspace, says};

/// Stops its children even when a test fails, which killing it would not.
pub(crate) struct Devnet(Child);

impl Devnet {
    pub(crate) async fn start(workspace: &Workspace, flags: &str) -> Result<Self> {
        let mut command = workspace.porthole.command(&format!("devnet {flags}"));
        let mut devnet =
            Self(command.kill_on_drop(false).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?);
        let mut lines = BufReader::new(devnet.0.stdout.take().context("no output")?).lines();
        assert_eq!(timeout(PATIENCE, lines.next_line()).await??.as_deref(), Some("ready"));
        Ok(devnet)
    }

    fn signal(&self, signal: Signal) -> Result<()> {
        let id = self.0.id().and_then(|id| Pid::from_raw(id.try_into().ok()?));
        Ok(kill_process(id.context("it has ended")?, signal)?)
    }

    async fn stop(mut self, workspace: &Workspace, signal: Signal) -> Result<()> {
        self.signal(signal)?;
        assert!(timeout(PATIENCE, self.0.wait()).await??.success());
        let trust = Trust::load(&workspace.path("net/trust.toml"))?;
        for endpoint in trust
            .agents
            .iter()
            .map(|agent| &agent.url)
            .chain(trust.rpc.iter().map(|node| &node.url))
        {
            let address = endpoint.url().socket_addrs(|| None)?;
            assert!(TcpStream::connect(&*address).is_err(), "{endpoint} still listens");
        }
        Ok(())
    }
}

impl Drop for Devnet {
    fn drop(&mut self) {
        let _ = self.signal(Signal::TERM);
    }
}

#[tokio::test]
async fn it_publishes_every_round_stops_cleanly_and_starts_again_in_the_same_folder() -> Result<()>
{
    let (workspace, trade) = (Workspace::new()?, Recording::trade());
    let blocks = format!("--blocks {} --every 20", trade.path("blockfile_000000").display());
    let offline = workspace.run(0, &format!("digest {blocks} --json")).await?.json_lines()?;
    for signal in [Signal::INT, Signal::TERM] {
        let devnet = Devnet::start(&workspace, &format!("--dir net {blocks}")).await?;
        let board = workspace.json(0, "board --trust net/trust.toml").await?;
        let views = board["views"].as_array().context("no views")?.iter();
        let views: Vec<Value> = views
            .map(|view| json!({ "height": view["height"], "digest": view["digest"] }))
            .collect();
        assert_eq!(views, offline);
        workspace
            .refuses(1, &format!("devnet --dir net {blocks}"), "another sandbox is running")
            .await?;
        devnet.stop(&workspace, signal).await?;
    }
    Ok(())
}

#[tokio::test]
async fn it_leaves_someone_elses_trust_file_alone() -> Result<()> {
    let (workspace, trade) = (Workspace::new()?, Recording::trade());
    workspace.write("trust.toml", "precious")?;
    workspace
        .refuses(
            1,
            &format!("devnet --dir . --blocks {}", trade.path("blocks").display()),
            "not a sandbox's",
        )
        .await?;
    assert_eq!(workspace.read("trust.toml")?, "precious");
    Ok(())
}

#[tokio::test]
async fn every_kind_of_fact_is_proven_present_and_absent() -> Result<()> {
    let (workspace, edge) = (Workspace::new()?, Recording::edge());
    let flags = format!(
        "--dir net --blocks {} --every 32 --transactions --scope kv",
        edge.path("blocks").display()
    );
    let _devnet = Devnet::start(&workspace, &flags).await?;
    let get = |subject: &str| format!("get --trust net/trust.toml {subject}");
    let composite =
        |asset| format!("kv --key-hex {}", hex::encode(format!("\0owner~asset\0alice\0{asset}\0")));
    let transactions = std::fs::read_to_string(edge.path("transactions.jsonl"))?;
    let loser: Value = serde_json::from_str(
        transactions.lines().find(|line| line.contains("MVCC")).context("none")?,
    )?;

    let endorsement = "--policy /Channel/Application/Endorsement";
    for (present, value, absent) in [
        ("kv plain", &b"goodbye"[..], "kv doomed"),
        ("kv bin-not-utf8", b"\xff\xfe\x80", "kv emptied"),
        (&composite("a1"), b"\0", &composite("a2")),
        ("kv mixed --collection shared", &Hash::of("private").0, "kv ttl --collection shortlived"),
        (endorsement, b"MAJORITY Endorsement", "--policy /Channel/Nothing"),
        (
            &format!("--transaction {}", loser["txid"].as_str().context("no id")?),
            b"MVCC_READ_CONFLICT",
            "--transaction 00",
        ),
    ] {
        assert_eq!(
            workspace
                .run(0, &get(&format!("{present} --json --save proof.json")))
                .await?
                .value()?,
            value,
            "{present}"
        );
        workspace.run(0, "verify --trust net/trust.toml proof.json").await?;
        assert_eq!(
            workspace.json(3, &get(&format!("{absent} --save proof.json"))).await?["status"],
            "absent"
        );
        workspace.run(3, "verify --trust net/trust.toml proof.json").await?;
    }
    says(&workspace.run(0, &get("--member Org2MSP")).await?.stdout, "127.0.0.1:8051")?;
    workspace.run(3, &get("--member Org4MSP")).await?;
    assert_eq!(workspace.run(0, &get("kv big --json")).await?.value()?.len(), 1 << 20);
    assert_eq!(workspace.json(1, &get("kv2 twin")).await?["status"], "out_of_scope");

    let by_hash = get(&format!(
        "kv --collection shared --key-hash {} --expect-file clear",
        Hash::of("mixed")
    ));
    workspace.write("clear", "private")?;
    workspace.run(0, &by_hash).await?;
    workspace.write("clear", "guessed")?;
    workspace.refuses(1, &by_hash, "the proven value is not the one in clear").await
}
