//! What people type by mistake is caught before it costs anything.

use anyhow::{Context, Result};
use porthole_board::Board;
use porthole_board::committee::Change;
use porthole_scenarios::{Fault, rogue};
use porthole_wallet::{Purpose, TransactionRequest};
use serde_json::json;

use crate::fixture::{FIRST, GET, Net, SECOND, says};

const DEPLOY: &str = "deploy --key-file Org1MSP/member.key --committee";
const MISTYPED: &str = "0x7e5F4552091A69125d5DfCb7b8C2659029395Bdf";
const PLACEHOLDER: &str = "0x1111111111111111111111111111111111111111";

#[tokio::test]
async fn a_doubtful_address_or_path_is_refused_before_anything_is_paid() -> Result<()> {
    let net = Net::deploy(1, |_| {}).await?;
    net.sandbox.members[0].write_settings()?;
    let (workspace, member) = (&net.workspace, net.sandbox.members[2].key.account().to_string());
    let (committee, trust) = (workspace.read("committee.toml")?, workspace.read("trust.toml")?);
    for (address, cause) in [(MISTYPED, "fails its checksum"), (PLACEHOLDER, "is a placeholder")] {
        workspace.write("wrong.toml", committee.replace(&member, address))?;
        workspace.refuses(1, &format!("{DEPLOY} wrong.toml --out new.toml"), cause).await?;
        for change in ["add Org4MSP", "rotate Org3MSP"] {
            workspace
                .refuses(2, &format!("committee propose {change} {address} {FIRST}"), cause)
                .await?;
        }
        workspace.write("doubtful.toml", trust.replace(&member, address))?;
        workspace.refuses(0, "board --trust doubtful.toml", cause).await?;
    }
    workspace.refuses(1, &format!("{DEPLOY} committee.toml --out nodir/t.toml"), "nodir").await?;
    workspace
        .refuses(2, &format!("committee propose policy --delay 10M {FIRST}"), "ambiguous")
        .await?;
    workspace.refuses(2, &format!("{GET} --max-age 10M"), "ambiguous").await?;
    let chain = rogue::latest(&net.sandbox).await?;
    assert_eq!(chain.block().nonce(net.sandbox.members[0].key.account()).await?, 0);
    Ok(())
}

#[tokio::test]
async fn a_saved_proof_replaces_an_earlier_one_and_no_settings_or_secret() -> Result<()> {
    let net = Net::alone(10).await?.started().await?;
    std::os::unix::fs::symlink("trust.toml", net.workspace.path("link"))?;
    for file in ["trust.toml", "link", "committee.toml", "Org1MSP/agent.toml", "Org1MSP/member.key"]
    {
        let before = net.workspace.read(file)?;
        net.workspace.refuses(1, &format!("{GET} --save {file}"), "cannot save the proof").await?;
        assert_eq!(net.workspace.read(file)?, before);
    }
    net.workspace
        .refuses(1, &format!("{GET} --save nodir/proof.json"), "cannot save the proof")
        .await?;
    for _ in 0..2 {
        net.workspace.run(0, &format!("{GET} --save proof.json")).await?;
    }
    Ok(())
}

#[tokio::test]
async fn json_tells_a_wrong_value_and_a_missing_grant_from_an_outage() -> Result<()> {
    let mut net = Net::alone(10).await?;
    net.sandbox.members[0].settings["api"]["clients"][0]["allow"] =
        toml::Value::try_from(json!([{ "kind": "state", "namespace": "bank" }]))?;
    let mut net = net.started().await?;
    net.workspace.write("expected", "other")?;
    let reason = async |net: &Net, command: &str| {
        let failure = net.workspace.json(1, command).await?;
        assert_eq!(failure["status"], "error");
        anyhow::Ok(failure["reason"].clone())
    };
    assert_eq!(reason(&net, &format!("{GET} --expect-file expected")).await?, "value_mismatch");
    assert_eq!(reason(&net, "get --trust trust.toml vault key").await?, "forbidden");
    net.sandbox.members[0].stop().await?;
    assert_eq!(reason(&net, GET).await?, "no_agent");
    let proxy = net.through_proxy().await?;
    proxy.set(Fault::Down);
    assert_eq!(reason(&net, GET).await?, "ethereum");
    Ok(())
}

#[tokio::test]
async fn a_default_removal_leaves_no_veto_and_a_unanimous_threshold_is_warned_of() -> Result<()> {
    let net = Net::deploy(1, |plan| plan.members = 4).await?;
    net.sandbox.members[0].write_settings()?;
    let (workspace, remove) = (&net.workspace, format!("committee propose remove Org4MSP {FIRST}"));
    let proposed = workspace.run(0, &remove).await?.stderr;
    assert!(proposed.contains("then threshold 2") && !proposed.contains("unanimous"), "{proposed}");
    workspace.refuses(0, &format!("{remove} --threshold 3"), "3 of 3 is unanimous").await?;
    workspace.refuses(0, &format!("committee approve 1 {SECOND}"), "3 of 3 is unanimous").await?;

    workspace.write(
        "all.toml",
        workspace.read("committee.toml")?.replace("threshold = 3", "threshold = 4"),
    )?;
    workspace
        .refuses(0, &format!("{DEPLOY} all.toml --out all-trust.toml"), "4 of 4 is unanimous")
        .await?;
    workspace.refuses(0, "committee show --trust all-trust.toml", "4 of 4 is unanimous").await?;
    workspace.write("trust.toml", workspace.read("all-trust.toml")?)?;
    says(&workspace.run(0, &format!("agent check {FIRST}")).await?.stdout, "4 of 4 is unanimous")
}

#[tokio::test]
async fn an_open_proposal_is_shown_under_any_flood_and_approved_by_its_fingerprint() -> Result<()> {
    let net = Net::deploy(1, |_| {}).await?;
    net.sandbox.members[0].write_settings()?;
    net.workspace.run(0, &format!("committee propose remove Org3MSP {FIRST}")).await?;
    let chain = rogue::latest(&net.sandbox).await?;
    let committee = Board::new(&chain, net.sandbox.trust.board).committee();
    let noise = Change::Remove { key: net.sandbox.members[0].key.account(), threshold: 2 };
    for _ in 0..70 {
        rogue::send(
            &net.sandbox,
            2,
            TransactionRequest::new(committee.propose(noise.clone()), Purpose::Other),
        )
        .await?;
    }
    let show = "committee show --trust trust.toml";
    let all = net.workspace.json(0, show).await?["proposals"].take();
    assert_eq!((all.as_array().map(Vec::len), &all[0]["id"]), (Some(71), &json!(0)));
    assert_eq!(
        net.workspace.json(0, &format!("{show} --proposal 0")).await?["proposals"],
        json!([all[0]])
    );
    net.workspace.refuses(1, &format!("{show} --proposal 71"), "there is no proposal 71").await?;

    let fingerprint = all[0]["fingerprint"].as_str().context("no fingerprint")?;
    let approve = |id| format!("committee approve {id} --fingerprint {fingerprint} {SECOND}");
    net.workspace.refuses(1, &approve(1), "is not the one with that fingerprint").await?;
    net.workspace.refuses(0, &approve(0), "executable").await
}
