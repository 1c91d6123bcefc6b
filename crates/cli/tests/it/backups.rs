//! Backing up, restoring and checking an agent's store, and reading it with `digest` and `facts`.

use std::fs;

use anyhow::{Result, ensure};
use porthole_board::joint::Certificate;
use porthole_proof::hex;
use porthole_scenarios::rogue;
use serde_json::json;

use crate::fixture::{GET, Net, PATIENCE, http};

const CONFIG: &str = "--config Org1MSP/agent.toml";

#[tokio::test]
async fn a_running_agents_store_is_copied_read_and_restored() -> Result<()> {
    let mut net = Net::alone(10).await?.started().await?;
    net.grow_to(20).await?;
    let workspace = &net.workspace;
    assert_eq!(
        workspace.json(0, &format!("store backup {CONFIG} --to copy/")).await?["height"],
        20
    );
    workspace.refuses(1, &format!("store backup {CONFIG} --to copy"), "exists already").await?;
    workspace.refuses(1, &format!("store restore {CONFIG} --from copy"), "stop the agent").await?;
    for command in ["digest --every 7", "facts --height 15"] {
        let from_blocks =
            workspace.run(0, &format!("{command} --blocks ledger.jsonl")).await?.stdout;
        for store in ["Org1MSP/store", "copy"] {
            assert_eq!(
                workspace.run(0, &format!("{command} --store {store}")).await?.stdout,
                from_blocks
            );
        }
    }
    workspace.refuses(1, "digest --store nowhere", "no store").await?;

    net.grow_to(30).await?;
    net.sandbox.members[0].stop().await?;
    let workspace = &net.workspace;
    workspace.refuses(1, &format!("store restore {CONFIG} --from copy"), "aside").await?;
    let mut bytes = fs::read(workspace.path("Org1MSP/store/store.db"))?;
    bytes[5000..].iter_mut().step_by(1000).for_each(|byte| *byte ^= 1);
    workspace.write("Org1MSP/store/store.db", bytes)?;
    workspace.refuses(1, &format!("store check {CONFIG}"), "damaged").await?;
    workspace.refuses(1, &format!("store backup {CONFIG} --to second"), "damaged").await?;
    assert!(!workspace.path("second").exists() && !workspace.path("second.partial").exists());
    assert_eq!(
        workspace.json(0, &format!("store check {CONFIG} --backup copy")).await?["status"],
        "sound"
    );

    fs::rename(workspace.path("Org1MSP/store"), workspace.path("damaged"))?;
    workspace.run(0, &format!("store restore {CONFIG} --from copy")).await?;
    net.sandbox.members[0].start()?;
    net.grow_to(40).await?;
    assert_eq!(
        net.workspace.json(0, &format!("{GET} --height 10")).await?["value_hex"],
        hex::encode("9")
    );
    Ok(())
}

/// Waits until the first member's highest statement is at `height`, and gives the time in it.
async fn time_signed_at(net: &mut Net, height: u64) -> Result<u64> {
    let (member, domain) = (&net.sandbox.members[0], net.sandbox.trust.joint_domain());
    let (url, token) = (format!("http://{}/v2/certificates", member.api), member.token.clone());
    let key = member.key.account();
    let ask = async || {
        let request = http()?.post(&url).bearer_auth(token.expose());
        let answer = request.json(&json!({ "signed_by": [key] })).send().await?;
        let certified = answer.error_for_status()?.json::<Certificate>().await?.open(domain)?;
        ensure!(certified.view.height == height, "{certified:?}");
        Ok(certified.by_key[&key].current_at)
    };
    net.sandbox.until(PATIENCE, ask).await
}

#[tokio::test]
async fn an_old_backup_beside_an_old_peer_calls_no_old_view_current() -> Result<()> {
    let mut net = Net::joint(10, |_| {}).await?.started().await?;
    fs::create_dir_all(net.workspace.path("Org1MSP/store/false-statements/board"))?;
    net.workspace.write("Org1MSP/store/false-statements/board/kept.json", "{}")?;
    net.workspace.run(0, &format!("store backup {CONFIG} --to copy")).await?;
    // The board's word for what all have signed stays at 10.
    net.sandbox.members[2].stop().await?;
    net.ledger.grow_to(30)?;
    time_signed_at(&mut net, 30).await?;

    net.sandbox.members[0].stop().await?;
    fs::remove_dir_all(net.workspace.path("Org1MSP/store"))?;
    net.workspace.run(0, &format!("store restore {CONFIG} --from copy")).await?;
    assert_eq!(net.workspace.read("Org1MSP/store/false-statements/board/kept.json")?, "{}");
    let mut syncing = net.follow_up_to(0, 20)?;
    for _restart in 0..2 {
        net.sandbox.members[0].start()?;
        time_signed_at(&mut net, 20).await?;
        tokio::time::sleep(std::time::Duration::from_secs(2)).await;
        assert_eq!(time_signed_at(&mut net, 20).await?, 0);
    }

    // Nor does it take the word of a member that is as low, and in doubt itself.
    let timeless = rogue::certify(&net.sandbox, &[2], (20, net.true_digest(20).await?), 0).await?;
    crate::joint_exchange::offer(&mut net, 0, &timeless).await?;
    tokio::time::sleep(std::time::Duration::from_secs(2)).await;
    assert_eq!(time_signed_at(&mut net, 20).await?, 0);

    syncing.grow_to(30)?;
    net.sandbox.members[2].start()?;
    net.until(0, &format!("{GET} --live --max-age 5s"), |it| it["height"] == 30).await.map(drop)
}

#[tokio::test]
async fn members_who_all_restore_do_not_wait_for_each_other_for_ever() -> Result<()> {
    let mut net = Net::joint(10, |_| {}).await?.started().await?;
    for member in &mut net.sandbox.members {
        member.stop().await?;
        let flags = format!("--config {0}/agent.toml --to {0}/copy", member.name);
        net.workspace.run(0, &format!("store backup {flags}")).await?;
        fs::remove_dir_all(member.path("store"))?;
        net.workspace.run(0, &format!("store restore {}", flags.replace("--to", "--from"))).await?;
    }
    net.ledger.grow_to(20)?;
    let mut net = net.started().await?;
    net.until(0, &format!("{GET} --max-age 10s"), |it| it["height"] == 20).await.map(drop)
}
