//! What an arbitrator is given, on both boards.

use anyhow::{Context, Result};
use porthole_net::unix_now;
use porthole_scenarios::rogue::{self, LIE};
use serde_json::{Value, json};

use crate::fixture::{GET, Net, says};
use crate::joint_exchange::offer;

const CHECK: &str = "evidence check --trust trust.toml evidence.json";

/// Who stands by the lie at `height`, and who by the truth, as checked with no node.
async fn sides(net: &mut Net, height: u64) -> Result<Value> {
    net.sandbox.trust.rpc.clear();
    net.save_trust()?;
    let (findings, truth) = (net.workspace.json(0, CHECK).await?, net.true_digest(height).await?);
    let found =
        findings["heights"].as_array().into_iter().flatten().find(|it| it["height"] == height);
    let claims =
        found.filter(|it| it["conflict"] == true).context("no conflict")?["claims"].as_array();
    let side = |digest| claims.into_iter().flatten().find(|claim| claim["digest"] == json!(digest));
    Ok(json!([LIE, truth].map(|digest| side(digest).map(|claim| &claim["members"]))))
}

#[tokio::test]
async fn a_chained_boards_dispute_shows_implicit_endorsers_too_and_cannot_be_altered() -> Result<()>
{
    let mut net = Net::deploy(20, |_| {}).await?;
    let export = "evidence export --trust trust.toml --out evidence.json";
    net.workspace.refuses(1, export, "nothing has been disputed").await?;
    rogue::attest(&net.sandbox, 2, 10, LIE).await?;
    net.attest(&[1], 20).await?;
    net.sandbox.members[0].start()?;
    net.until(5, GET, |_| true).await?;
    assert!(!net.workspace.run(0, export).await?.stderr.contains("warning"));
    assert_eq!(sides(&mut net, 10).await?, json!([["Org2MSP", "Org3MSP"], ["Org1MSP"]]));
    says(&net.workspace.run(0, CHECK).await?.stdout, "at most one digest is true")?;

    let (text, keys) = (net.workspace.read("evidence.json")?, net.sandbox.trust.keys());
    for (old, new, cause) in [
        (LIE.to_string(), "77".repeat(32), "was not signed by"),
        (keys[2].to_string(), keys[0].to_string(), "was not signed by"),
        ("31337".into(), "1".into(), "on chain 1"),
    ] {
        net.workspace.write("evidence.json", text.replace(&old, &new))?;
        net.workspace.refuses(6, CHECK, cause).await?;
    }
    Ok(())
}

#[tokio::test]
async fn a_joint_boards_has_the_disputed_certificate_and_a_lie_that_never_reached_it() -> Result<()>
{
    let mut net = Net::joint(20, |_| {}).await?;
    net.sandbox.members[0].start()?;
    let unpublished = rogue::certify(&net.sandbox, &[1], (20, LIE), unix_now()).await?;
    offer(&mut net, 0, &unpublished).await?;
    net.until_logged(0, "a member signed a digest that differs").await?;
    rogue::publish(&net.sandbox, &[1, 2], 10, LIE).await?;
    net.until(5, &format!("{GET} --collusion 1"), |_| true).await?;

    let export = "evidence export --config Org1MSP/agent.toml --out evidence.json";
    assert!(!net.workspace.run(0, export).await?.stderr.contains("warning"));
    assert_eq!(sides(&mut net, 10).await?, json!([["Org2MSP", "Org3MSP"], ["Org1MSP"]]));
    assert_eq!(sides(&mut net, 20).await?, json!([["Org2MSP"], ["Org1MSP"]]));
    Ok(())
}

#[tokio::test]
async fn an_objection_to_a_height_is_no_digest_and_cannot_be_made_one() -> Result<()> {
    let net = Net::deploy(10, |plan| plan.members = 2).await?;
    rogue::attest(&net.sandbox, 1, 99, LIE).await?;
    rogue::dispute(&net.sandbox, 0, 0).await?;
    net.workspace.run(0, "evidence export --trust trust.toml --out evidence.json").await?;
    let at_99 = net.workspace.json(0, CHECK).await?["heights"][0].take();
    assert_eq!(
        json!([at_99["conflict"], at_99["claims"][0]]),
        json!([false, { "digest": null, "members": ["Org1MSP"] }])
    );

    let zeros = format!(r#""own_digest": "{}""#, "0".repeat(64));
    net.workspace.write(
        "evidence.json",
        net.workspace.read("evidence.json")?.replace(r#""own_digest": null"#, &zeros),
    )?;
    net.workspace.refuses(6, CHECK, "was not signed by").await
}
