//! Keys in a PKCS#11 token, and a key that only pays.

use std::net::SocketAddr;

use anyhow::{Context, Result};
use porthole_board::committee::Change;
use porthole_devnet::free_address;
use porthole_fake_peer::KeyKind;
use porthole_net::Account;
use porthole_scenarios::rogue::{self, LIE};
use porthole_wallet::Key;

use crate::fixture::{FIRST, GET, Net, PATIENCE, Workspace, says};
use crate::peers::{CHECK, Member, at_height};
use crate::soft_hsm::{PIN, SoftHsm};

/// Makes the first member's key in the token, rotates to it, and has a key in a file pay for it.
async fn move_into_token(net: &mut Net, hsm: &SoftHsm) -> Result<(Account, SocketAddr)> {
    let made =
        hsm.run(&net.workspace, 0, &format!("key new {} --label member", hsm.flags())).await?;
    let (old_key, new_key) = (net.sandbox.members[0].key.account(), made.stdout.trim().parse()?);
    rogue::enact(
        &net.sandbox,
        &[0, 1],
        Change::Rotate { old_key, new_key, public_key: Vec::new() },
    )
    .await?;
    net.sandbox.trust.members[0].address = new_key;
    net.save_trust()?;

    let (payer, metrics) = (Key::generate(), free_address()?);
    net.sandbox.anvil.fund(payer.account(), 10).await?;
    net.workspace.write("Org1MSP/payer.key", payer.expose_hex())?;
    let member = &mut net.sandbox.members[0];
    member.settings["ethereum"].as_table_mut().context("no table")?.remove("key");
    member.configure(made.stderr.split("\n\n").nth(1).context("no table is printed")?)?;
    member
        .configure(&format!("ethereum.payer.file = 'payer.key'\nmetrics.listen = '{metrics}'"))?;
    member.write_settings()?;
    hsm.attach_to(member);
    Ok((new_key, metrics))
}

#[tokio::test]
async fn a_dispute_waits_loudly_for_a_token_that_has_gone_and_is_sent_once_it_is_back() -> Result<()>
{
    for board in ["chained", "joint"] {
        let mut net = Net::joint(10, |plan| plan.committee = format!("board = '{board}'")).await?;
        let hsm = SoftHsm::new()?;
        let (key, metrics) = move_into_token(&mut net, &hsm).await?;
        let mut net = net.started().await?;
        net.workspace.run(0, GET).await?;
        says(&hsm.run(&net.workspace, 0, CHECK).await?.stdout, "paid for by")?;
        for member in &mut net.sandbox.members[1..] {
            member.stop().await?;
        }

        hsm.unplug()?;
        net.until_logged(0, "can neither attest nor dispute").await?;
        net.until_logged(0, r#"vault\": it is not there"#).await?;
        net.until_scraped(metrics, "porthole_signing_failed 1").await?;
        match board {
            "joint" => rogue::publish(&net.sandbox, &[1, 2], 11, LIE).await?,
            _ => rogue::attest(&net.sandbox, 1, 11, LIE).await?,
        }
        net.ledger.grow_to(11)?;
        net.until_logged(0, "owed and not sent; trying again purpose=dispute").await?;
        // Nor does a restart need the token.
        net.sandbox.members[0].start()?;
        net.until_scraped(metrics, "porthole_board_contradicted 1").await?;
        assert!(rogue::disputes(&net.sandbox).await?.is_empty());

        hsm.plug_in()?;
        net.until_board(|board| board["disputes"][0]["claim"]["member"] == "Org1MSP").await?;
        net.until_scraped(metrics, "porthole_signing_failed 0").await?;
        assert_eq!(rogue::latest(&net.sandbox).await?.block().nonce(key).await?, 0);
        assert!(!net.workspace.read("Org1MSP/agent.log")?.contains(PIN));

        // A vote counts by its sender, so the key in the token pays for that itself.
        net.sandbox.anvil.fund(key, 1).await?;
        hsm.run(&net.workspace, 0, &format!("committee propose resume {FIRST}")).await?;
        assert_eq!(rogue::latest(&net.sandbox).await?.block().nonce(key).await?, 1);
    }
    Ok(())
}

#[tokio::test]
async fn a_wrong_pin_or_address_is_named_and_a_mended_pin_needs_no_restart() -> Result<()> {
    let (mut net, hsm) = (Net::ordered(10, 2).await?, SoftHsm::new()?);
    let (key, _) = move_into_token(&mut net, &hsm).await?;
    hsm.write_pin("mistaken")?;
    says(&hsm.run(&net.workspace, 1, CHECK).await?.stdout, "it refused the PIN")?;
    net.sandbox.members.iter_mut().try_for_each(|member| member.start())?;
    net.until_logged(0, "that PIN is not tried again").await?;
    hsm.write_pin(PIN)?;
    net.until_logged(0, "the keys can sign again").await?;
    net.grow_to(10).await?;

    let member = &mut net.sandbox.members[0];
    member.configure(&format!("ethereum.key.pkcs11.address = '{}'", Key::generate().account()))?;
    member.write_settings()?;
    says(&hsm.run(&net.workspace, 1, CHECK).await?.stdout, &format!("has the address {key}"))
}

#[tokio::test]
async fn a_new_key_replaces_none_and_each_slip_is_named() -> Result<()> {
    let (workspace, hsm) = (Workspace::new()?, SoftHsm::new()?);
    let flags = format!("{} --label one", hsm.flags());
    let address = hsm.run(&workspace, 0, &format!("key new {flags}")).await?.stdout;
    workspace.write("text.so", "no library")?;
    let other_module =
        |file| format!("key show --module {file} --token vault --label one --pin-env PIN");
    for (arguments, cause) in [
        (format!("key new {flags}"), "has a key with the label \"one\" already"),
        (format!("key show {flags}-more"), "has no key with the label"),
        (format!("key show {}", flags.replace("vault", "safe")), "it is not there"),
        (other_module("missing.so"), "missing.so: No such file"),
        (other_module("text.so"), "its module cannot be loaded"),
        ("key new --keystore key.json".into(), "needs its password"),
        ("key new --keystore text.so --password-file text.so".into(), "exists already"),
    ] {
        says(&hsm.run(&workspace, 1, &arguments).await?.stderr, cause)?;
    }
    assert_eq!(hsm.run(&workspace, 0, &format!("key show {flags}")).await?.stdout, address);
    assert!(!workspace.path("key.json").exists());
    Ok(())
}

#[tokio::test]
async fn a_fabric_identity_signs_in_its_token_and_outlasts_its_absence() -> Result<()> {
    let (mut member, hsm) = (Member::deploy(at_height(20)).await?, SoftHsm::new()?);
    hsm.attach_to(&mut member.sandbox.members[0]);
    for (kind, label) in [(KeyKind::P384, "large"), (KeyKind::P256, "usual")] {
        let msp_dir = member.peer.organisation().enrol(kind);
        hsm.take_identity(&msp_dir, label)?;
        let agent = &mut member.sandbox.members[0];
        agent
            .configure(&format!("ledger.msp_dir = {msp_dir:?}\n{}", hsm.table("ledger.pkcs11")))?;
        agent.write_settings()?;
        hsm.run(&member.workspace, 0, CHECK).await?;
    }
    member.sandbox.members[0].start()?;
    member.sandbox.endorsed(20, PATIENCE).await?;

    hsm.unplug()?;
    member.until_logged("the request could not be signed: the PKCS#11 token").await?;
    hsm.plug_in()?;
    member.peer.release(30);
    member.sandbox.endorsed(30, PATIENCE).await?;

    // A renewal whose key is not in the token is not taken.
    let renewed = member.peer.organisation().enrol_until(KeyKind::P256, 2300);
    let msp_dir =
        member.sandbox.members[0].settings["ledger"]["msp_dir"].as_str().context("no MSP")?;
    let certificate = format!("{msp_dir}/signcerts/renewed.pem");
    std::fs::copy(renewed.join("signcerts/cert.pem"), &certificate)?;
    member.sandbox.members[0].reload()?;
    member.until_logged("not reloaded").await?;
    member.peer.release(40);
    member.sandbox.endorsed(40, PATIENCE).await?;
    std::fs::remove_file(certificate)?;

    member.sandbox.members[0].configure("ledger.pkcs11.label = 'large'")?;
    member.sandbox.members[0].write_settings()?;
    says(&hsm.run(&member.workspace, 1, CHECK).await?.stdout, "is not that of the certificate")
}
