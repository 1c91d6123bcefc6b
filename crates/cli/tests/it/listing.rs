//! `porthole list`, and `verify` of what it saves.

use anyhow::{Context, Result, ensure};
use porthole_client::{Policy, Query, StateRange};
use porthole_fake_peer::Recording;
use porthole_proof::{MAX_ROWS, hex};
use porthole_scenarios::Run;
use serde_json::{Value, json};

use crate::devnet::Devnet;
use crate::fixture::{Net, Workspace, says};

pub(crate) const LIST: &str = "list --trust trust.toml bank";

/// The keys of a listing in JSON, which must end by saying that they are all.
pub(crate) fn keys_of(run: &Run) -> Result<Vec<String>> {
    let mut rows = run.json_lines()?;
    let last = rows.pop().context("no output")?;
    ensure!(last["status"] == "complete" && last["rows"] == rows.len(), "{last}");
    let key = |row: &Value| {
        Ok(String::from_utf8(hex::decode(row["key_hex"].as_str().context("no key")?)?)?)
    };
    rows.iter().map(key).collect()
}

pub(crate) async fn listed(workspace: &Workspace, arguments: &str) -> Result<Vec<String>> {
    keys_of(&workspace.run(0, &format!("{arguments} --json")).await?)
}

/// Enough keys for three pages, in order.
pub(crate) fn many_keys() -> Vec<String> {
    (0..2 * MAX_ROWS + 7).map(|number| format!("row-{number:05}")).collect()
}

#[tokio::test]
async fn a_real_ledger_is_listed_as_its_facts_are_at_each_view() -> Result<()> {
    let (workspace, edge) = (Workspace::new()?, Recording::edge());
    let blocks = format!("--blocks {}", edge.path("blocks").display());
    let flags = format!("--dir net {blocks} --every 16 --scheme ordered-sha256");
    let _devnet = Devnet::start(&workspace, &flags).await?;

    for height in [16, 32] {
        let facts = workspace.run(0, &format!("facts {blocks} --height {height}")).await?;
        let facts = facts.json_lines()?;
        let facts = facts.iter().filter(|it| it["kind"] == "state" && it["namespace"] == "kv");
        let list = format!("list --trust net/trust.toml kv --height {height} --json");
        let mut rows = workspace.run(0, &list).await?.json_lines()?;
        assert_eq!(rows.pop().context("no output")?["height"], height);
        let hashed = |row: &Value| -> Result<Value> {
            let value = hex::decode(row["value_hex"].as_str().context("no value")?)?;
            Ok(json!([row["key_hex"], porthole_proof::Hash::of(value), row["block"], row["tx"]]))
        };
        let expected =
            facts.map(|it| json!([it["key_hex"], it["value_sha256"], it["block"], it["tx"]]));
        assert_eq!(rows.iter().map(hashed).collect::<Result<Vec<_>>>()?, Vec::from_iter(expected));
        assert!(rows.len() > 3);
    }

    let of_alice = "list --trust net/trust.toml kv --composite owner~asset alice";
    assert_eq!(listed(&workspace, of_alice).await?, ["\0owner~asset\0alice\0a1\0"]);
    says(&workspace.run(0, of_alice).await?.stdout, r#"["owner~asset", "alice", "a1"]"#)?;
    let get = |subject: &str| format!("get --trust net/trust.toml {subject}");
    for (status, subject) in [
        (0, "kv --composite owner~asset alice a1"),
        (3, "kv --composite owner~asset alice a2"),
        (3, "kv --composite owner~asset alice"),
        (0, "kv mixed --collection shared"),
        (3, "kv ttl --collection shortlived"),
        (0, "--member Org2MSP"),
        (3, "--policy /Channel/Nothing"),
    ] {
        workspace.run(status, &get(&format!("{subject} --save proof.json"))).await?;
        workspace
            .run(status, &format!("verify --trust net/trust.toml proof.json {subject}"))
            .await?;
    }
    // A listing cannot pass for the one key that the same words name, nor the key for a listing.
    let (unpaid, verify) = ("kv --composite=paid --composite=-h", "verify --trust net/trust.toml");
    workspace.run(0, &format!("list --trust net/trust.toml {unpaid} --save rows.json")).await?;
    workspace.run(3, &get(&format!("{unpaid} --save proof.json"))).await?;
    for (status, arguments) in [
        (6, "rows.json"),
        (0, "rows.json --listing"),
        (3, "proof.json"),
        (6, "proof.json --listing"),
    ] {
        workspace.run(status, &format!("{verify} {arguments} {unpaid}")).await?;
    }
    workspace.run_in_shell("", &get("kv bin-not-utf8 --raw > value")).await?;
    assert_eq!(std::fs::read(workspace.path("value"))?, b"\xff\xfe\x80");
    Ok(())
}

#[tokio::test]
async fn bounds_give_the_keys_between_them_in_the_order_of_their_bytes() -> Result<()> {
    let mut net = Net::ordered(1, 1).await?.started().await?;
    let long = "k".repeat(200);
    let keys = ["a", "a\0", "a\u{1}", "ab", "b", "b\u{1b}[2J", &long, &(long.clone() + "1"), "é"];
    net.put(keys).await?;
    for (flags, expected) in [
        ("--from b".to_owned(), &keys[4..]),
        ("--from a --to acct".into(), &keys[..4]),
        ("--prefix b".into(), &keys[4..6]),
        ("--prefix-hex 6100".into(), &keys[1..2]),
        ("--prefix a --from-hex 6101 --to-hex 6163".into(), &keys[2..4]),
        (format!("--from {long}0"), &keys[7..]),
        (format!("--prefix k --to {long}0"), &keys[6..7]),
        ("--prefix nothing".into(), &[]),
    ] {
        assert_eq!(listed(&net.workspace, &format!("{LIST} {flags}")).await?, expected, "{flags}");
    }
    assert!(listed(&net.workspace, "list --trust trust.toml ban").await?.is_empty());
    let text = net.workspace.run(0, &format!("{LIST} --prefix b")).await?.stdout;
    says(&text, "\"b\\u{1b}[2J\"\tb\\u{1b}[2J\ncomplete")?;
    net.workspace.refuses(2, &format!("{LIST} --from b --to a"), "the range is empty").await?;

    let (client, range) = (net.sandbox.client()?, StateRange::prefix("bank", "b"));
    assert_eq!(client.read(&Query::from(range), &Policy::default()).await?.rows.len(), 2);
    Ok(())
}

#[tokio::test]
async fn a_long_listing_is_saved_and_holds_only_while_it_is_whole() -> Result<()> {
    let (mut net, keys) = (Net::ordered(1, 1).await?.started().await?, many_keys());
    net.put(&keys).await?;
    let save = format!("{LIST} --prefix row- --save rows.json");
    assert_eq!(listed(&net.workspace, &save).await?, keys);
    net.grow_to(10).await?;

    let (workspace, digest) = (&net.workspace, net.true_digest(2).await?);
    let (on_board, offline) =
        ("verify --trust trust.toml rows.json", format!("verify --digest {digest} rows.json"));
    assert_eq!(listed(workspace, &format!("{on_board} bank --prefix row-")).await?, keys);
    workspace.refuses(6, &format!("{on_board} --newest"), "the newest view is at 10").await?;
    for other in ["bank", "bank --prefix row-0", "bank row-00001", "other --prefix row-"] {
        workspace.refuses(6, &format!("{offline} {other}"), "it is about keys that start").await?;
    }

    let saved = workspace.read("rows.json")?;
    let [first, second, last]: [Value; 3] = serde_json::from_str(&saved)?;
    let reformatted = format!("\u{feff}{:#}\r\n", json!([first, second, last]));
    workspace.write("rows.json", &reformatted)?;
    assert_eq!(listed(workspace, &offline).await?, keys);

    let mut elsewhere = first.clone();
    elsewhere["height"] = json!(3);
    for (damaged, cause) in [
        (json!([first, second]).to_string(), "stops before the end"),
        (first.to_string(), "stops before the end"),
        (json!([first, last]).to_string(), "one is missing, repeated or out of order"),
        (json!([last]).to_string(), "one is missing, repeated or out of order"),
        (saved[..saved.len() / 3].to_owned(), "cut short"),
        ("[]".into(), "malformed"),
    ] {
        workspace.write("rows.json", damaged)?;
        let run = workspace.run(6, &format!("{on_board} --json")).await?;
        says(&run.stderr, cause)?;
        says(run.stdout.lines().last().unwrap_or_default(), r#""status":"invalid_proof""#)?;
    }
    workspace.write("rows.json", json!([elsewhere]).to_string())?;
    workspace.refuses(6, on_board, "no view at height 3").await?;
    workspace.refuses(6, &offline, "the proof leads to digest").await
}

#[tokio::test]
async fn nothing_may_follow_a_saved_listing_and_any_encoding_will_do() -> Result<()> {
    let net = Net::ordered(10, 1).await?.started().await?;
    let workspace = &net.workspace;
    let keys = listed(workspace, &format!("{LIST} --save rows.json")).await?;
    let (saved, verify) = (workspace.read("rows.json")?, "verify --trust trust.toml rows.json");
    let utf16 = saved.encode_utf16().flat_map(u16::to_le_bytes);
    workspace.write("rows.json", Vec::from_iter(utf16))?;
    assert_eq!(listed(workspace, verify).await?, keys);

    let [page]: [Value; 1] = serde_json::from_str(&saved)?;
    for longer in [json!([page, page]).to_string(), saved.repeat(2)] {
        workspace.write("rows.json", longer)?;
        workspace.run(6, verify).await?;
    }
    workspace.refuses(1, &format!("{LIST} --save Org1MSP/ledger.secret"), "a secret").await
}

#[tokio::test]
async fn an_rsa_board_says_why_it_has_no_ranges() -> Result<()> {
    let net = Net::alone(10).await?;
    let refusal = net.workspace.json(1, LIST).await?;
    assert_eq!(refusal["reason"], "unordered");
    says(&refusal.to_string(), "that takes a board with ordered-sha256")
}

#[tokio::test]
async fn a_false_ordered_view_is_disputed_and_stops_a_listing() -> Result<()> {
    let mut net = Net::ordered(10, 2).await?.started().await?;
    net.sandbox.members[1].stop().await?;
    porthole_scenarios::rogue::attest(&net.sandbox, 1, 20, porthole_scenarios::rogue::LIE).await?;
    net.ledger.grow_to(20)?;
    net.until(5, LIST, |refusal| refusal["dispute"]["height"] == 20).await.map(drop)
}
