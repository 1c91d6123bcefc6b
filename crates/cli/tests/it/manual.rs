//! The manual's commands, files and links.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail};
use porthole_devnet::Sandbox;
use porthole_fake_peer::Recording;
use porthole_scenarios::manual::{Page, pages};
use porthole_scenarios::{Run, parameters, rogue};

use crate::devnet::Devnet;
use crate::fixture::{GET, Net, PATIENCE, PROGRAM, Workspace, repository, says};

#[tokio::test]
async fn the_examples_that_use_the_sandbox_run_as_written() -> Result<()> {
    let (workspace, trade, pages) = (Workspace::new()?, Recording::trade(), pages()?);
    std::os::unix::fs::symlink(trade.path(""), workspace.path("trade"))?;
    let devnet =
        pages[0].commands("porthole devnet").next().context("the README starts no sandbox")?;
    let _devnet = Devnet::start(&workspace, devnet).await?;
    let tour = page("guide/sandbox.md")?;
    let flags = tour.commands("porthole devnet").next().context("it starts no sandbox")?;
    let _joint = Devnet::start(&workspace, flags).await?;

    let lines = pages.iter().flat_map(|page| page.commands("porthole"));
    let lines: Vec<_> = lines
        .filter(|line| {
            ["sandbox/", "joint/", "proof.json"].iter().any(|it| line.contains(it))
                && !line.starts_with("serve")
        })
        .collect();
    assert!(lines.len() > 15, "{lines:?}");
    for line in lines {
        let (arguments, comment) = line.split_once('#').unwrap_or((line, ""));
        let status =
            comment.trim().strip_prefix("exit ").map_or(Ok(0), |rest| rest[..1].parse())?;
        workspace.run(status, arguments).await?;
    }
    for example in ["read", "watch"] {
        let mut command = tokio::process::Command::new(
            Path::new(PROGRAM).with_file_name("examples").join(example),
        );
        command.arg(workspace.path("sandbox/trust.toml")).args(["trade", "trade-0001"]);
        let run =
            Run::of(&mut command).await.context("`cargo test --workspace` builds the examples")?;
        says(&run.stdout, "height 48")?;
    }
    Ok(())
}

fn page(name: &str) -> Result<Page> {
    pages()?.into_iter().find(|page| page.path.ends_with(name)).context("no such page")
}

#[tokio::test]
async fn the_page_on_disputes_settles_one() -> Result<()> {
    let (workspace, trade) = (Workspace::new()?, Recording::trade());
    std::os::unix::fs::symlink(trade.path("blocks"), workspace.path("org1-blocks"))?;
    let mut sandbox = Sandbox::deploy(&workspace.plan(parameters(&trade.path("blocks"))?)).await?;
    rogue::attest(&sandbox, 2, 44, rogue::LIE).await?;
    sandbox.start_all(&trade.path("blocks"), "")?;
    sandbox
        .until(PATIENCE, async || workspace.run(5, "get --trust trust.toml trade trade-0001").await)
        .await?;

    for line in
        page("guide/disputes.md")?.commands("porthole").filter(|line| !line.starts_with("dispute"))
    {
        let run = workspace.run_in_shell("", line).await?;
        assert_eq!(run.status, 0, "{line}: {}", run.stderr);
    }
    let claimed =
        workspace.json(0, "board --trust trust.toml").await?["disputes"][0]["claim"]["claimed"]
            .take();
    says(
        &workspace.read("org1.digests")?,
        &format!("44 {}", claimed.as_str().context("no claim")?),
    )?;
    sandbox.trust.members.pop();
    sandbox.endorsed(48, PATIENCE).await.map(drop)
}

#[tokio::test]
async fn the_steps_for_a_rotation_make_one() -> Result<()> {
    const EXAMPLE: &str = "0xe1AB8145F7E55DC933d51a18c793F901A3A0b276";
    let mut net = Net::deploy(10, |_| {}).await?.started().await?;
    net.workspace.write("Org1MSP/keystore.password", "open sesame")?;
    let page = page("guide/keys.md")?;
    let steps = Vec::from_iter(
        page.commands("porthole")
            .filter(|line| line.contains("Org1MSP") || line.contains("Org2MSP")),
    );
    let [make, votes @ .., check] = &steps[..] else { bail!("the page has {steps:?}") };

    let made = net.workspace.run(0, make).await?;
    net.sandbox.anvil.fund(made.stdout.trim().parse()?, 1).await?;
    for line in votes {
        net.workspace.run(0, &line.replace(EXAMPLE, made.stdout.trim())).await?;
    }
    let member = &mut net.sandbox.members[0];
    member.settings["ethereum"].as_table_mut().context("no table")?.remove("key");
    member.configure(made.stderr.split("\n\n").nth(1).context("no table is printed")?)?;
    member.start()?;
    net.workspace.run(0, check).await?;
    net.workspace.write("answer", "y")?;
    net.workspace.run_in_shell("", "trust repin trust.toml < answer").await?;
    net.ledger.grow_to(20)?;
    net.until(0, GET, |answer| answer["height"] == 20).await.map(drop)
}

#[test]
fn the_trust_file_on_the_reading_page_opens() -> Result<()> {
    let (workspace, page) = (Workspace::new()?, page("guide/reading.md")?);
    workspace.write("trust.toml", page.blocks("toml").next().context("no trust file")?)?;
    assert_eq!(porthole_client::trust::Trust::load(&workspace.path("trust.toml"))?.agents.len(), 1);
    Ok(())
}

#[test]
fn every_make_target_that_is_named_exists() -> Result<()> {
    let files = [
        "Makefile",
        "bench.mk",
        "contracts.mk",
        "fabric.mk",
        "networks.mk",
        "packages.mk",
        "fuzz/fuzz.mk",
    ]
    .map(|file| fs::read_to_string(repository(file)));
    let makefiles = files.into_iter().collect::<Result<String, _>>()?;
    for page in pages()? {
        for command in page.commands("make").chain(page.text.split("`make ").skip(1)) {
            let target = command.split([' ', '`']).next().unwrap_or_default();
            assert!(
                makefiles.contains(&format!("\n{target}:")),
                "{}: make {target}",
                page.path.display()
            );
        }
    }
    Ok(())
}

#[test]
fn every_link_leads_somewhere_in_the_repository_and_in_the_release_archive() -> Result<()> {
    let makefile = fs::read_to_string(repository("Makefile"))?.replace("\\\n", " ");
    let packed =
        makefile.lines().find_map(|line| line.strip_prefix("DIST_FILES :=")).context("no list")?;
    let packed = packed.split_whitespace().map(|path| fs::canonicalize(repository(path)));
    let packed = packed.collect::<Result<Vec<_>, _>>()?;
    let anchor = |heading: &str| -> String {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&c| c.is_alphanumeric() || c == '-').collect()
    };
    for page in pages()? {
        let links = page.text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.contains("://")) {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target =
                if file.is_empty() { page.path.clone() } else { page.path.with_file_name(file) };
            let has_section = |text: String| {
                text.lines().any(|line| line.starts_with('#') && anchor(line) == section)
            };
            let found = fs::canonicalize(&target)
                .is_ok_and(|it| packed.iter().any(|path| it.starts_with(path)))
                && (section.is_empty() || has_section(fs::read_to_string(&target)?));
            assert!(found, "{}: {link}", page.path.display());
        }
    }
    Ok(())
}
