//! The files in `fixtures/saved`, which every later version must read.

use std::os::unix::fs::symlink;

use anyhow::Result;
use porthole_agent::{Config, kept_certificate, kept_false_statements};
use porthole_board::joint::JointView;
use porthole_proof::hex;
use serde_json::json;

use crate::fixture::{Workspace, repository};
use crate::listing::listed;

const TRUST: &str = "--trust saved/trust.toml";

fn workspace() -> Result<Workspace> {
    let workspace = Workspace::new()?;
    symlink(repository("fixtures/saved"), workspace.path("saved"))?;
    let settings = "format = 1\ntrust = 'saved/trust.toml'\nstore = 'saved/store'\nsecret_file = 'ledger.secret'\nledger.blocks = '.'";
    workspace.write("agent.toml", settings).map(|()| workspace)
}

#[tokio::test]
async fn a_bundle_a_listing_and_evidence_still_verify() -> Result<()> {
    let workspace = workspace()?;
    let answer = workspace
        .json(0, &format!("verify {TRUST} --offline saved/bundle.json bank acct-0"))
        .await?;
    assert_eq!(json!([answer["height"], answer["value_hex"]]), json!([20, hex::encode("19")]));
    let list = format!("verify {TRUST} --offline saved/listing.json bank --prefix acct-1");
    assert_eq!(listed(&workspace, &list).await?.len(), 11);
    for folder in ["saved", "saved/chained"] {
        workspace.run(0, &format!("trust check {folder}/trust.toml")).await?;
        let check = format!("evidence check --trust {folder}/trust.toml {folder}/evidence.json");
        let lowest = workspace.json(0, &check).await?["heights"][0].take();
        assert_eq!(json!([lowest["height"], lowest["conflict"]]), json!([10, true]));
    }
    Ok(())
}

#[tokio::test]
async fn a_sealed_secret_still_opens_and_a_request_is_still_answered() -> Result<()> {
    let workspace = workspace()?;
    workspace
        .write("ledger.secret.request-key", workspace.read("saved/ledger.secret.request-key")?)?;
    workspace.run(0, "secret open --config agent.toml saved/sealed.json").await?;
    workspace.refuses(0, "secret seal --config agent.toml saved/request.json", "Org2MSP").await
}

#[test]
fn an_agents_certificates_and_false_statements_are_still_read() -> Result<()> {
    let workspace = workspace()?;
    let config = Config::load(&workspace.path("agent.toml"))?;
    let found = kept_false_statements(&config)?;
    assert_eq!(Vec::from_iter(found.iter().map(|it| it.signer)), [config.trust().keys()[1]]);
    let view = JointView { epoch: 0, height: 20, digest: found[0].own_digest };
    assert_eq!(kept_certificate(&config, view).by_key.len(), 3);
    Ok(())
}
