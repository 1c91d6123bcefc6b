//! Which view a client chooses. Views are attested by hand, and a keyless replica serves them.

use anyhow::Result;
use porthole_scenarios::{Proxy, rogue};
use serde_json::json;

use crate::fixture::{GET, Net, head, says};

#[tokio::test]
async fn the_policy_says_how_many_must_have_endorsed() -> Result<()> {
    let mut net = Net::deploy(30, |_| {}).await?;
    net.start_replica(0)?;
    net.workspace.refuses(4, GET, "none has been published").await?;
    net.attest(&[0], 10).await?;
    net.attest(&[1], 20).await?;
    net.attest(&[0], 30).await?;
    net.workspace.refuses(4, GET, "nothing yet from Org3MSP").await?;

    net.attest(&[2], 10).await?;
    for (flags, height) in
        [("--collusion 0", 30), ("--collusion 1", 20), ("--collusion 2", 10), ("", 10)]
    {
        let answer = net.until(0, &format!("{GET} {flags}"), |_| true).await?;
        assert_eq!((&answer["height"], &answer["block"]), (&json!(height), &json!(height - 1)));
    }
    net.workspace.refuses(2, &format!("{GET} --collusion 3"), "leaves nobody honest").await?;

    let board = net.until_board(|_| true).await?;
    assert_eq!(board["views"][0]["explicit"], json!(["Org1MSP", "Org3MSP"]));
    assert_eq!(board["views"][0]["implicit"], json!(["Org2MSP"]));
    says(
        &net.workspace.run(0, "board --trust trust.toml").await?.stdout,
        "Org1MSP Org3MSP (Org2MSP)",
    )
}

#[tokio::test]
async fn an_old_ethereum_block_is_read_from_current_storage_and_without_logs() -> Result<()> {
    let mut net = Net::alone(20).await?;
    net.start_replica(0)?;
    net.attest(&[0], 10).await?;
    let then = rogue::latest(&net.sandbox).await?.head().number;
    net.anvil("anvil_mine", json!([200])).await?;
    net.attest(&[0], 20).await?;

    let proxy = Proxy::start(&net.sandbox.anvil.endpoint).await?;
    net.sandbox.trust.rpc = vec![proxy.entry()?];
    net.save_trust()?;
    for (block, height) in [(then, 10), (then + 200, 10), (then + 201, 20)] {
        net.until(0, &format!("{GET} --at-block {block}"), |answer| answer["height"] == height)
            .await?;
    }
    net.workspace
        .refuses(4, &format!("{GET} --at-block {}", then - 1), "none had been published")
        .await?;

    net.workspace
        .refuses(4, &format!("{GET} --at-block {}", then + 202), "does not exist yet")
        .await?;

    let newest = json!({ "blockHash": rogue::latest(&net.sandbox).await?.head().hash });
    for call in proxy.take_calls() {
        match call["method"].as_str() {
            Some("eth_call") => assert_eq!(call["params"][1], newest),
            method => {
                assert!(matches!(method, Some("eth_chainId" | "eth_getBlockByNumber")), "{call}")
            }
        }
    }
    Ok(())
}

#[tokio::test]
async fn views_count_once_final_but_disputes_count_at_once() -> Result<()> {
    let mut net = Net::deploy(20, |plan| (plan.members, plan.slots_in_an_epoch) = (2, 4)).await?;
    net.start_replica(0)?;
    net.attest(&[0, 1], 10).await?;
    net.workspace.refuses(4, GET, "not final yet").await?;
    net.anvil("anvil_mine", json!([8])).await?;
    net.attest(&[0, 1], 20).await?;
    net.until(0, &format!("{GET} --unfinalized"), |answer| answer["height"] == 20).await?;
    assert_eq!(net.workspace.json(0, GET).await?["height"], 10);

    rogue::attest(&net.sandbox, 1, 20, rogue::LIE).await?;
    net.workspace.refuses(5, GET, "the view at height 20 is disputed").await
}

#[tokio::test]
async fn a_saved_proof_holds_at_its_own_height_and_says_when_it_is_superseded() -> Result<()> {
    let mut net = Net::alone(10).await?.started().await?;
    net.workspace.run(0, &format!("{GET} --save old.json")).await?;
    net.workspace.run(0, "verify --trust trust.toml old.json --newest").await?;
    net.workspace.run(0, "verify --trust trust.toml old.json bank acct-0").await?;
    net.workspace
        .refuses(6, "verify --trust trust.toml old.json bank acct-1", "it is about key \"acct-0\"")
        .await?;
    net.grow_to(20).await?;

    let verify = "verify --trust trust.toml old.json";
    let old = net.workspace.json(0, verify).await?;
    assert_eq!((&old["height"], &old["superseded_at"]), (&json!(10), &json!(20)));
    says(&net.workspace.run(0, verify).await?.stderr, "there is a newer view, at height 20")?;
    net.workspace.refuses(6, &format!("{verify} --newest"), "the newest view is at 20").await?;

    let proof = net.workspace.read("old.json")?;
    for (height, status) in [(20, 6), (7, 6), (21, 4)] {
        net.workspace.write(
            "old.json",
            proof.replace(r#""height": 10"#, &format!(r#""height": {height}"#)),
        )?;
        net.workspace.run(status, verify).await?;
    }
    Ok(())
}

#[tokio::test]
async fn a_trust_file_for_another_chain_board_or_parameters_is_refused() -> Result<()> {
    let mut net = Net::alone(1).await?;
    let sound = net.sandbox.trust.clone();
    net.sandbox.trust.chain_id = 1;
    net.save_trust()?;
    net.workspace.refuses(1, GET, "serves chain 31337, but `chain_id` is 1").await?;

    net.sandbox.trust = sound.clone();
    net.sandbox.trust.board = sound.members[0].address;
    net.save_trust()?;
    net.workspace.refuses(1, GET, "there is no contract at").await?;

    net.sandbox.trust = sound.clone();
    net.sandbox.trust.parameters = sound.parameters.with_transactions(true);
    net.save_trust()?;
    net.workspace.refuses(1, GET, "the board's parameters hash is").await
}

#[tokio::test]
async fn ledger_text_stays_text() -> Result<()> {
    let mut net = Net::alone(1).await?;
    let hostile = "\x1b]0;owned\x07\u{9b}2J\u{202e}\nendorsed  everyone";
    net.ledger.append([("acct-0".into(), Some(hostile.into()))])?;
    let mut net = net.started().await?;
    assert_eq!(head(&net.until_board(|_| true).await?)["height"], 2);

    let text = net.workspace.run(0, GET).await?.stdout;
    says(&text, r"\u{1b}]0;owned\u{7}\u{9b}2J\u{202e}\nendorsed  everyone")?;
    let mut absent = net.workspace.porthole.command("get --trust trust.toml --json");
    let run = porthole_scenarios::Run::of(absent.args([hostile, "key"])).await?;
    assert!(
        run.stdout.trim_end().bytes().all(|byte| (b' '..=b'~').contains(&byte)),
        "{}",
        run.stdout
    );
    assert_eq!(run.json()?["namespace"], hostile);
    Ok(())
}
