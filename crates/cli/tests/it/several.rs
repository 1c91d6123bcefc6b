//! Several keys under one view, on both schemes.

use anyhow::Result;
use porthole_client::{Error, Policy};
use porthole_scenarios::JsonLedger;
use serde_json::{Value, json};

use crate::api::{Inspector, V2, client};
use crate::fixture::{Net, says};

const GET: &str = "get --trust trust.toml bank";

#[tokio::test]
async fn each_key_is_answered_in_order_and_the_saved_proof_says_the_same() -> Result<()> {
    for net in [Net::alone(10).await?, Net::ordered(10, 1).await?] {
        let workspace = &net.started().await?.workspace;
        let keys = "--keys acct-7 nobody acct-0 acct-7";
        let got = workspace.run(3, &format!("{GET} {keys} --json --save proof.json")).await?;
        let verify = "verify --trust trust.toml proof.json";
        let verified = workspace.run(3, &format!("{verify} bank {keys} --json")).await?;
        for run in [got, verified] {
            let summary = |line: &Value| json!([line["status"], line["value_hex"], line["height"]]);
            assert_eq!(
                Value::from_iter(run.json_lines()?.iter().map(summary)),
                json!([["present", "37", 10], ["absent", null, 10], ["present", "39", 10]])
            );
        }
        workspace.run(3, &format!("{verify} bank --keys nobody acct-0 acct-7")).await?;
        for other in ["acct-7", "--keys acct-7 nobody", "--keys acct-7 nobody acct-1", "--prefix a"]
        {
            workspace.refuses(6, &format!("{verify} bank {other}"), "it is about").await?;
        }
        says(&workspace.run(0, &format!("{GET} --keys-hex 616363742d31")).await?.stdout, "acct-1")?;

        let too_many = Vec::from_iter((0..257).map(|number| number.to_string())).join(" ");
        for misuse in [&format!("--keys {too_many}"), "--keys a b --raw", "a b", "a --keys b", ""] {
            workspace.run(2, &format!("{GET} {misuse}")).await?;
        }
        workspace.run(2, &format!("{verify} bank")).await?;
    }
    Ok(())
}

#[tokio::test]
async fn on_rsa_each_absence_is_hidden_and_each_key_counts_against_the_rate() -> Result<()> {
    let mut net = Net::alone(10).await?;
    let settings = "hide_absence = true\nrequests_per_second = 2\nallow = [{ kind = 'state' }]";
    net.sandbox.members[0].configure(&client("limited", settings))?;
    let mut net = net.started().await?;
    let mut api = Inspector::connect(&mut net).await?;
    let addresses = ["nobody", "acct-1", "none"].map(JsonLedger::address);
    let asked = json!({ "height": 10, "query": { "addresses": addresses } });

    let (_, answer) = api.post_to(V2, "limited", &asked).await?;
    assert_eq!([0, 1, 2].map(|place| &answer["proofs"][place]["format"]), [2, 1, 2]);
    // Two of these a second would pass if each counted once, however slowly they were answered.
    let (mut first, mut second) =
        (Inspector::connect(&mut net).await?, Inspector::connect(&mut net).await?);
    let (one, other) = tokio::try_join!(
        first.post_to(V2, "limited", &asked),
        second.post_to(V2, "limited", &asked)
    )?;
    assert!([one.0, other.0].contains(&429));
    Ok(())
}

#[tokio::test]
async fn the_first_releases_get_says_what_an_ordered_board_takes() -> Result<()> {
    let client = Net::ordered(1, 1).await?.sandbox.client()?;
    let refusal = client.get(&JsonLedger::address("acct-0"), &Policy::default()).await;
    assert!(matches!(refusal, Err(Error::Settings(cause)) if cause.contains("Client::read")));
    Ok(())
}
