//! `digest` and `facts`, from a real peer's snapshot.

use std::fs;
use std::os::unix::fs::symlink;

use anyhow::Result;
use porthole_fake_peer::Recording;
use porthole_ledger::Files;

use crate::fixture::Workspace;

const ORDERED: &str = "--scheme ordered-sha256 --secret-file secret";

/// A folder in which `peer` is the recording, and the flags that start from its first snapshot.
fn prepare(recording: &Recording) -> Result<(Workspace, String)> {
    let workspace = Workspace::new()?;
    symlink(recording.path(""), workspace.path("peer"))?;
    workspace.write("secret", "5e".repeat(32))?;
    let genesis_hash = Files::open(&recording.path("blocks"))?.ledger().genesis_hash;
    Ok((workspace, format!("--snapshot peer/snapshot-12 --genesis-hash {genesis_hash}")))
}

#[tokio::test]
async fn a_snapshot_gives_what_the_blocks_give_at_every_later_height() -> Result<()> {
    let recording = Recording::snapshot();
    let (workspace, snapshot) = prepare(&recording)?;
    let output = async |arguments: String| {
        anyhow::Ok(workspace.run(0, &format!("{arguments} {ORDERED}")).await?.stdout)
    };
    for scope in ["", "--scope basic:asset"] {
        let replayed = output(format!("digest --blocks peer/blocks --every 1 {scope}")).await?;
        let replayed: Vec<_> = replayed.lines().collect();
        assert_eq!(replayed.len(), 19);
        for blocks in ["blocks", "full-peer-store", "snapshot-peer-store"] {
            let digests =
                output(format!("digest {snapshot} --blocks peer/{blocks} --every 1 {scope}"))
                    .await?;
            assert_eq!(Vec::from_iter(digests.lines()), replayed[12..], "{blocks}");
        }
        let some =
            output(format!("digest {snapshot} --blocks peer/blocks --every 5 {scope}")).await?;
        assert_eq!(Vec::from_iter(some.lines()), [replayed[14], replayed[18]]);
        let later = snapshot.replace("snapshot-12", "snapshot-18");
        assert_eq!(output(format!("digest {later} {scope}")).await?.trim(), replayed[18]);
    }

    let mut private_facts = Vec::new();
    for height in [13, 16, 18] {
        let facts = output(format!("facts --blocks peer/blocks --height {height}")).await?;
        assert_eq!(
            output(format!("facts {snapshot} --blocks peer/blocks --height {height}")).await?,
            facts
        );
        private_facts.push(facts.lines().filter(|line| line.contains("\"quotes\"")).count());
    }
    assert_eq!(private_facts, [2, 1, 0], "the snapshot's entries expire");
    Ok(())
}

#[tokio::test]
async fn what_a_snapshot_cannot_give_is_refused_with_the_reason() -> Result<()> {
    let (recording, trade) = (Recording::snapshot(), Recording::trade());
    let (workspace, snapshot) = prepare(&recording)?;
    symlink(trade.path("blocks"), workspace.path("trade"))?;
    for (flags, cause) in [
        (snapshot.clone(), "only the scheme ordered-sha256"),
        (format!("{snapshot} {ORDERED} --transactions"), "`transaction` facts"),
        (format!("--snapshot peer/snapshot-12 {ORDERED}"), "--genesis-hash"),
        (format!("{snapshot} {ORDERED} --height 12"), "the snapshot is at 13"),
        (format!("{snapshot} {ORDERED} --height 14"), "has 13 blocks"),
        (format!("{snapshot} {ORDERED} --blocks trade"), "holds the ledger"),
    ] {
        workspace.refuses(1, &format!("digest {flags}"), cause).await?;
    }
    fs::write(recording.path("snapshot-12/private_state_hashes.data"), [1])?;
    let refusal = workspace.run(1, &format!("facts {snapshot} {ORDERED}")).await?;
    assert!(refusal.stdout.is_empty() && refusal.stderr.contains("private_state_hashes.data"));
    Ok(())
}
