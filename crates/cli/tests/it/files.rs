//! Files as people save them.

use std::fs;

use anyhow::Result;
use porthole_wallet::CommitteeFile;

use crate::fixture::{GET, Net, Workspace, repository};

/// The ways in which editors, Windows and copy and paste change a file.
fn variants(text: &str) -> Vec<Vec<u8>> {
    let crlf = format!("\u{feff}{}", text.replace('\n', " \t\r\n"));
    let words = text.split(|c: char| !c.is_ascii_alphanumeric());
    let hex: Vec<_> = words
        .filter(|word| word.len() >= 40 && word[2..].bytes().all(|c| c.is_ascii_hexdigit()))
        .collect();
    let respelt = |spell: fn(&str) -> String| {
        let respell = |text: String, word: &&str| {
            text.replace(
                &format!("\"{word}\""),
                &format!("\"{}\"", spell(word.trim_start_matches("0x"))),
            )
        };
        hex.iter().fold(text.to_owned(), respell).into_bytes()
    };
    vec![
        crlf.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        crlf.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        crlf.into_bytes(),
        respelt(|digits| digits.to_lowercase()),
        respelt(|digits| format!(" 0X{} ", digits.to_uppercase())),
        text.replace("\"http:", "\" http:").into_bytes(),
    ]
}

#[tokio::test]
async fn every_file_is_read_however_it_was_saved() -> Result<()> {
    let mut net = Net::alone(10).await?.started().await?;
    // A token is not hex, though a generated one looks it, so it goes in a file of its own.
    let agent = &mut net.sandbox.trust.agents[0];
    net.workspace.write(
        "token",
        agent.token.take().map(|token| format!("{}\n", token.expose())).unwrap_or_default(),
    )?;
    agent.token_file = Some("token".into());
    net.save_trust()?;
    net.workspace.run(0, &format!("{GET} --save proof.json")).await?;

    // From another folder, so that paths must be taken as relative to their file.
    let elsewhere = Workspace::new()?;
    let at = |file| net.workspace.path(file).display().to_string();
    let get = GET.replace("trust.toml", &at("trust.toml"));
    let check = format!("agent check --config {}", at("Org1MSP/agent.toml"));
    let verify = format!("verify --trust {} {}", at("trust.toml"), at("proof.json"));
    for (file, command) in [
        ("trust.toml", &get),
        ("token", &get),
        ("proof.json", &verify),
        ("Org1MSP/agent.toml", &check),
        ("Org1MSP/member.key", &check),
    ] {
        for variant in variants(&net.workspace.read(file)?) {
            net.workspace.write(file, variant)?;
            elsewhere.run(0, command).await?;
        }
    }
    let deployment = || {
        anyhow::Ok(
            CommitteeFile::load(&net.workspace.path("committee.toml"))?.founding().call().data,
        )
    };
    let expected = deployment()?;
    for variant in variants(&net.workspace.read("committee.toml")?) {
        net.workspace.write("committee.toml", variant)?;
        assert_eq!(deployment()?, expected);
    }
    Ok(())
}

#[tokio::test]
async fn what_is_wrong_with_a_trust_file_is_named_with_the_file_and_the_setting() -> Result<()> {
    let (workspace, sound) =
        (Workspace::new()?, fs::read_to_string(repository("fixtures/trust-v1.toml"))?);
    let (first, second) = (
        "0x8D00F494C893e7238Ceebb767b82Ce6fDffE7AfB",
        "0xE9CA5CB4325Aa05d48B3BeDAc54a19931271DE53",
    );
    for (from, to, cause) in [
        (second, &*first.to_lowercase(), "`members` lists the address"),
        ("Org2MSP", "Org1MSP", "`members` lists the name"),
        (second, &second[..40], "`address`: expected 40 hex digits, found 38"),
        (
            &format!("\"{second}\""),
            "0xE9",
            "`address`: invalid type: integer `233`, expected hex digits in quotes",
        ),
        ("chain_id", "chain", "`chain`: unknown field `chain`"),
        (
            "bucket_capacity = 32",
            "bucket_capacity = 32\nscope = [{ namespace = 'trade', prefix = 'lot' }]",
            "`prefix`: unknown field `prefix`",
        ),
        ("format = 1\nchain_id", "format = 2\nchain_id", "`format` is 2"),
        ("https://agent", "http://agent", "would get its token unencrypted"),
        ("bucket_capacity = 32", "bucket_capacity = 0", "`bucket_capacity` must be"),
    ] {
        workspace.write("trust.toml", sound.replace(from, to))?;
        workspace.refuses(1, GET, "error: trust.toml: ").await?;
        workspace.refuses(1, GET, cause).await?;
    }
    Ok(())
}

#[test]
fn the_released_trust_file_and_the_sample_committee_file_open() -> Result<()> {
    let trust = porthole_client::trust::Trust::load(&repository("fixtures/trust-v1.toml"))?;
    let committee = CommitteeFile::load(&repository("deploy/committee.toml"))?;
    assert_eq!(committee.trust(trust.board, None).parameters.hash(), trust.parameters.hash());
    Ok(())
}
