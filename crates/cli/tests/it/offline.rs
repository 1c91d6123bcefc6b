//! `digest`, `facts`, `parameters` and `verify --digest`.

use std::fs;
use std::path::Path;

use anyhow::Result;
use porthole_fake_peer::Recording;
use serde_json::{Value, json};

use crate::fixture::{Workspace, says};

/// The peer's own snapshot, in the fields that `facts` prints.
fn snapshot(file: &Path, kind: &str) -> Result<Vec<Value>> {
    let mut facts = Vec::new();
    for line in fs::read_to_string(file)?.lines() {
        let mut fact: serde_json::Map<_, _> = serde_json::from_str(line)?;
        fact.retain(|field, _| field != "key" && field != "value_hex");
        fact.insert("kind".into(), kind.into());
        // The empty namespace holds the peer's internal config key.
        if fact["namespace"] != "" {
            facts.push(fact.into());
        }
    }
    Ok(facts)
}

async fn compare_with_peer(recording: &Recording, blocks: impl Iterator<Item = u64>) -> Result<()> {
    let workspace = Workspace::new()?;
    for block in blocks {
        let mut expected = snapshot(&recording.path(&format!("state-{block}.jsonl")), "state")?;
        expected.extend(snapshot(&recording.path(&format!("private-{block}.jsonl")), "private")?);
        for source in ["blocks", "blockfile_000000"].map(|name| recording.path(name)) {
            let command = format!("facts --blocks {} --height {}", source.display(), block + 1);
            let mut facts = workspace.run(0, &command).await?.json_lines()?;
            facts.retain(|fact| fact["kind"] == "state" || fact["kind"] == "private");
            assert_eq!(facts, expected, "{command}");
        }
    }
    Ok(())
}

#[tokio::test]
async fn facts_equal_the_peers_snapshots_of_trade() -> Result<()> {
    compare_with_peer(&Recording::trade(), [10, 20, 30, 40, 47].into_iter()).await
}

#[tokio::test]
async fn facts_equal_the_peers_snapshots_of_edge_at_every_height() -> Result<()> {
    compare_with_peer(&Recording::edge(), 0..64).await
}

#[tokio::test]
async fn digests_come_at_each_multiple_and_at_the_end_whatever_else_was_asked() -> Result<()> {
    let (workspace, trade) = (Workspace::new()?, Recording::trade());
    let digest = format!("digest --json --blocks {}", trade.path("blocks").display());
    let lines = workspace.run(0, &format!("{digest} --every 20")).await?.json_lines()?;
    assert_eq!(lines.iter().map(|line| &line["height"]).collect::<Vec<_>>(), [20, 40, 48]);
    assert_eq!(workspace.run(0, &digest).await?.json_lines()?, lines[2..]);
    assert_eq!(
        workspace.run(0, &format!("{digest} --height 40 --every 20")).await?.json_lines()?,
        lines[..2]
    );

    workspace.refuses(1, &format!("{digest} --height 49"), "the ledger has 48 blocks").await?;
    workspace.refuses(2, &format!("{digest} --every 0"), "--every").await
}

#[tokio::test]
async fn scope_and_transactions_change_what_is_committed() -> Result<()> {
    let (workspace, trade) = (Workspace::new()?, Recording::trade());
    let flags = format!(
        "--blocks {} --scope trade:trade-000 --transactions",
        trade.path("blocks").display()
    );
    let facts = workspace.run(0, &format!("facts {flags}")).await?.json_lines()?;
    let count = |kind| facts.iter().filter(|fact| fact["kind"] == kind).count();
    assert_eq!([count("state"), count("private"), count("transaction")], [9, 0, 135]);

    let table: toml::Table =
        workspace.run(0, &format!("parameters {flags}")).await?.stdout.parse()?;
    assert_eq!(
        json!(table["parameters"]["scope"]),
        json!([{ "namespace": "trade", "key_prefix": "trade-000" }])
    );
    Ok(())
}

#[tokio::test]
async fn a_bad_block_is_named_and_nothing_is_printed() -> Result<()> {
    let (workspace, edge) = (Workspace::new()?, Recording::edge());
    fs::copy(edge.path("orderer-000008.block"), edge.path("blocks/000008.block"))?;
    let run =
        workspace.run(1, &format!("digest --blocks {}", edge.path("blocks").display())).await?;
    assert_eq!(run.stdout, "");
    says(&run.stderr, "block 8")
}

#[tokio::test]
async fn input_past_a_limit_is_refused_under_a_memory_cap() -> Result<()> {
    let workspace = Workspace::new()?;
    fs::create_dir(workspace.path("blocks"))?;
    fs::copy(Recording::trade().path("blocks/000000.block"), workspace.path("blocks/0.block"))?;
    for name in ["huge.json", "huge.jsonl", "blocks/0.block", "huge.toml"] {
        fs::File::options()
            .create(true)
            .append(true)
            .open(workspace.path(name))?
            .set_len(64 << 30)?;
    }
    workspace.write("blockfile_000000", [0xff, 0xff, 0xff, 0xff, 0xff, 0x7f, 0])?;
    let verify = format!("verify --digest {}", "00".repeat(32));
    for (status, arguments) in [
        (6, format!("{verify} huge.json")),
        (6, format!("{verify} /dev/zero")),
        (1, "digest --blocks huge.jsonl".into()),
        (1, "digest --blocks blocks".into()),
        (1, "digest --blocks blockfile_000000".into()),
        (1, "board --trust huge.toml".into()),
    ] {
        let run = workspace.run_limited("-d 400000", &arguments).await?;
        assert_eq!(run.status, status, "{arguments}: {}", run.stderr);
        says(&run.stderr, "limit")?;
    }
    Ok(())
}

#[tokio::test]
async fn a_missing_file_is_not_an_invalid_proof_but_a_malformed_one_is() -> Result<()> {
    let (workspace, verify) = (Workspace::new()?, format!("verify --digest 0x{}", "AB".repeat(32)));
    workspace.refuses(1, &format!("{verify} proof.json"), "proof.json").await?;
    workspace.write("proof.json", r#"{"format": 2, "other": true}"#)?;
    workspace.refuses(6, &format!("{verify} proof.json"), "the proof has format 2").await?;
    workspace.refuses(2, "verify proof.json", "--trust").await
}

#[tokio::test]
async fn an_unclear_question_is_a_usage_error() -> Result<()> {
    let workspace = Workspace::new()?;
    for question in [
        "",
        "kv",
        "kv key --key-hex 00",
        "kv --key-hex 0",
        "kv key --member Org1MSP",
        "kv --collection shared --key-hash 00",
        "--member Org1MSP --collection shared",
        "kv key --max-age 18446744073709551615",
    ] {
        workspace.refuses(2, &format!("get --trust trust.toml {question}"), "error: ").await?;
    }
    Ok(())
}

#[tokio::test]
async fn completions_know_the_commands() -> Result<()> {
    let workspace = Workspace::new()?;
    for shell in ["bash", "zsh", "fish"] {
        says(&workspace.run(0, &format!("completions {shell}")).await?.stdout, "max-age")?;
    }
    Ok(())
}
