//! `digest`, `facts` and `parameters` on the ordered scheme.

use anyhow::Result;
use porthole_fake_peer::Recording;
use porthole_ledger::Files;
use porthole_proof::{Parameters, Secret};
use porthole_scenarios::JsonLedger;
use porthole_store::Store;

use crate::fixture::{Workspace, repository, says};

const ORDERED: &str = "--scheme ordered-sha256 --secret-file secret";
const SECRET: &str = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f";

fn workspace() -> Result<Workspace> {
    let workspace = Workspace::new()?;
    workspace.write("secret", format!("\u{feff}0x{}\r\n", SECRET.to_uppercase()))?;
    workspace.write("other", "c0ffee11".repeat(8))?;
    Ok(workspace)
}

/// Long enough that digests start while later blocks are still being read.
fn long_ledger(workspace: &Workspace) -> Result<JsonLedger> {
    let mut ledger = JsonLedger::create(&workspace.path("ledger.jsonl"))?;
    for block in 0..50 {
        ledger.append([(format!("large-{}", block % 7), Some("x".repeat(200_000 + block)))])?;
    }
    Ok(ledger)
}

#[tokio::test]
async fn digests_are_the_stores_however_many_are_asked_for() -> Result<()> {
    let workspace = workspace()?;
    let (ledger, secret) = (long_ledger(&workspace)?, SECRET.parse::<Secret>()?);
    let files = Files::open(ledger.path())?;
    let store = Store::temporary(
        &Parameters::ordered(files.ledger().clone(), secret.hash()),
        Some(&secret),
    )?;
    store.append(&files.collect::<Result<Vec<_>, _>>()?)?;

    let last = ledger.height();
    for (flags, heights) in [
        ("", vec![last]),
        ("--every 15", vec![15, 30, 45, last]),
        ("--every 15 --height 31", vec![15, 30, 31]),
        ("--every 18446744073709551615", vec![last]),
    ] {
        let line = |height| Ok(format!("{height} {}\n", store.digest(height)?));
        let expected: String = heights.into_iter().map(line).collect::<Result<_>>()?;
        let command = format!("digest --blocks ledger.jsonl {ORDERED} {flags}");
        for setting in ["", "PORTHOLE_PORTABLE=1", "PORTHOLE_SHA256=avx2"] {
            assert_eq!(workspace.run_in_shell(setting, &command).await?.stdout, expected);
        }
    }
    Ok(())
}

#[tokio::test]
async fn a_late_bad_block_or_a_full_disk_is_named_and_nothing_is_printed() -> Result<()> {
    let workspace = workspace()?;
    long_ledger(&workspace)?;
    let command = format!("digest --blocks ledger.jsonl --every 1 {ORDERED}");
    let full = workspace.run_limited("-f 9000", &command).await?;
    assert_eq!((full.status, &*full.stdout), (1, ""));
    says(&full.stderr, "set TMPDIR")?;

    workspace.write("ledger.jsonl", workspace.read("ledger.jsonl")? + "{}\n")?;
    let bad = workspace.run(1, &command).await?;
    assert_eq!(bad.stdout, "");
    says(&bad.stderr, "missing field `block`")
}

#[tokio::test]
async fn state_and_private_facts_are_those_of_the_rsa_scheme() -> Result<()> {
    let (workspace, edge) = (workspace()?, Recording::edge());
    let mut listed = Vec::new();
    for flags in ["", ORDERED] {
        let command = format!("facts --blocks {} {flags}", edge.path("blocks").display());
        let mut facts = workspace.run(0, &command).await?.json_lines()?;
        facts.retain(|fact| fact["kind"] == "state" || fact["kind"] == "private");
        listed.push(facts);
    }
    assert!(!listed[0].is_empty());
    assert_eq!(listed[0], listed[1]);
    Ok(())
}

#[tokio::test]
async fn a_trust_file_gives_the_scheme_and_checks_the_secret() -> Result<()> {
    let (workspace, trade) = (workspace()?, Recording::trade());
    let blocks = format!("--blocks {}", trade.path("blocks").display());
    let table = workspace.run(0, &format!("parameters {blocks} {ORDERED}")).await?.stdout;
    says(&table, &format!("secret_hash = \"{}\"", SECRET.parse::<Secret>()?.hash()))?;
    let mut trust: toml::Table =
        std::fs::read_to_string(repository("fixtures/trust-v1.toml"))?.parse()?;
    trust.extend(table.parse::<toml::Table>()?);
    workspace.write("trust.toml", trust.to_string())?;

    let trusting = format!("digest {blocks} --trust trust.toml");
    let expected = workspace.run(0, &format!("digest {blocks} {ORDERED}")).await?.stdout;
    for flags in ["--secret-file secret", ORDERED] {
        assert_eq!(workspace.run(0, &format!("{trusting} {flags}")).await?.stdout, expected);
    }
    workspace.refuses(1, &trusting, "--secret-file").await?;
    workspace
        .refuses(1, &format!("{trusting} --scheme rsa2048-sha256"), "the trust file is for ordered")
        .await?;
    let wrong = workspace.run(1, &format!("{trusting} --secret-file other")).await?;
    assert!(!wrong.stderr.contains("c0ffee11"));
    says(&wrong.stderr, "other: the secret has hash")
}

#[tokio::test]
async fn flags_that_do_not_go_with_the_scheme_are_refused() -> Result<()> {
    let (workspace, trade) = (workspace()?, Recording::trade());
    for command in ["parameters", "digest", "facts"] {
        for (status, flags, cause) in [
            (1, "--scheme ordered-sha256", "give it with --secret-file"),
            (1, "--secret-file secret", "is for ordered-sha256"),
            (1, "--scheme ordered-sha256 --secret-file missing", "missing: No such file"),
            (1, &format!("{ORDERED} --bucket-capacity 8"), "has no `bucket_capacity`"),
            (2, "--scheme ordered", "ordered-sha256"),
        ] {
            let blocks = trade.path("blocks");
            let arguments = format!("{command} --blocks {} {flags}", blocks.display());
            workspace.refuses(status, &arguments, cause).await?;
        }
    }
    Ok(())
}
