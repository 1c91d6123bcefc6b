//! An agent that starts from a real snapshot, beside a peer that has no block before it.

use std::fs;

use anyhow::{Context, Result, ensure};
use porthole_devnet::{Member, Sandbox};
use porthole_fake_peer::{Behaviour, Peer, Recording};
use porthole_ledger::Snapshot;
use porthole_proof::{Hash, Parameters};
use porthole_recordings::SnapshotWriter;
use porthole_scenarios::parameters;
use porthole_scenarios::rogue::{self, LIE};
use porthole_wallet::sharing::new_secret;
use serde_json::Value;
use tokio::time::{Duration, sleep};

use crate::fixture::{PATIENCE, Workspace, says, until_logged};

const JOINT: &str = "board = 'joint'";
const ORDERED: &str = "--trust trust.toml --secret-file Org1MSP/ledger.secret";
const GET: &str = "get --trust trust.toml basic asset6";
/// Long enough for an agent to have sent what it owes.
const SETTLE: Duration = Duration::from_secs(2);

/// Its first member joined late, and is the first that clients ask. The others have every block.
struct Consortium {
    sandbox: Sandbox,
    workspace: Workspace,
    recording: Recording,
    peer: Peer,
}

impl Consortium {
    async fn deploy(members: u8, committee: &str) -> Result<Self> {
        let (workspace, recording, secret) =
            (Workspace::new()?, Recording::snapshot(), new_secret());
        let (blocks, snapshot) = (recording.path("blocks"), recording.path("snapshot-12"));
        std::os::unix::fs::symlink(&blocks, workspace.path("blocks"))?;
        let ledger = parameters(&blocks)?.ledger().clone();
        let mut plan = workspace.plan(Parameters::ordered(ledger, secret.hash()));
        (plan.members, plan.secret, plan.committee) = (members, Some(secret), committee.into());
        let mut sandbox = Sandbox::deploy(&plan).await?;
        let peer = Peer::replay(&blocks, Behaviour { first_block: 13, ..Behaviour::default() });
        for member in &mut sandbox.members {
            member.configure("publishing = { cover_after = '1s', sign_after = '100ms', missing_height_grace = '1s' }")?;
        }
        sandbox.members[1..].iter_mut().try_for_each(|member| member.follow(&blocks))?;
        sandbox.members[0].configure(&peer.ledger_toml())?;
        sandbox.members[0].configure(&format!("snapshot.folder = {snapshot:?}"))?;
        Ok(Self { sandbox, workspace, recording, peer })
    }

    fn late(&mut self) -> &mut Member {
        &mut self.sandbox.members[0]
    }

    fn start_others(&mut self) -> Result<()> {
        self.sandbox.members[1..].iter_mut().try_for_each(Member::start)
    }

    async fn digest(&self, height: u64) -> Result<Hash> {
        let line = self
            .workspace
            .json(0, &format!("digest --blocks blocks --height {height} {ORDERED}"))
            .await?;
        Ok(line["digest"].as_str().context("no digest")?.parse()?)
    }

    async fn until_logged(&mut self, part: &str) -> Result<()> {
        until_logged(&mut self.sandbox, 0, part).await
    }

    async fn until_read(&mut self, arguments: &str) -> Result<Value> {
        self.sandbox.until(PATIENCE, async || self.workspace.json(0, arguments).await).await
    }

    async fn check(&mut self, status: i32, part: &str) -> Result<()> {
        self.late().write_settings()?;
        let findings =
            self.workspace.run(status, "agent check --config Org1MSP/agent.toml --json").await?;
        says(&findings.stdout, part)
    }

    async fn refuses_to_run(&mut self, cause: &str) -> Result<()> {
        self.late().write_settings()?;
        self.workspace.refuses(1, "agent run --config Org1MSP/agent.toml", cause).await
    }

    async fn has_signed_nothing(&mut self) -> Result<()> {
        sleep(SETTLE).await;
        let state = rogue::latest(&self.sandbox).await?;
        let account = self.late().key.account();
        let unspent =
            state.block().balance(account).await? == 1000 * porthole_wallet::WEI_PER_ETH as u128;
        ensure!(
            unspent && !self.late().path("store/highest-signed.json").exists(),
            "it has signed"
        );
        Ok(())
    }
}

#[tokio::test]
async fn on_a_joint_board_it_signs_once_another_member_bears_it_out_and_judges_nothing_earlier()
-> Result<()> {
    let mut net = Consortium::deploy(3, JOINT).await?;
    rogue::publish(&net.sandbox, &[1, 2], 5, LIE).await?;
    rogue::publish(&net.sandbox, &[1, 2], 10, net.digest(10).await?).await?;
    net.check(0, "the store will start from it").await?;
    net.late().start()?;
    net.until_logged("signing nothing until").await?;
    net.has_signed_nothing().await?;
    net.check(0, "signs nothing until").await?;

    net.start_others()?;
    net.sandbox.endorsed(19, PATIENCE).await?;
    let answer = net.until_read(GET).await?;
    assert_eq!(answer["passed_over"].as_array().map_or(0, Vec::len), 0, "{answer}");
    let earlier =
        net.until_read("get --trust trust.toml basic asset1 --collusion 1 --height 10").await?;
    assert_eq!(earlier["passed_over"][0]["reason"], "pruned", "{earlier}");
    net.until_logged("so it is not checked").await?;
    assert_eq!(rogue::disputes(&net.sandbox).await?, []);

    // Neither the snapshot nor a witness is needed twice.
    fs::remove_dir_all(net.recording.path("snapshot-12"))?;
    net.check(0, r#""check":"snapshot","verdict":"ok""#).await?;
    net.late().start()?;
    net.until_read(&format!("{GET} --live --max-age 5s")).await.map(drop)
}

#[tokio::test]
async fn a_wrong_snapshot_leads_to_no_signature_and_no_dispute() -> Result<()> {
    let mut net = Consortium::deploy(3, JOINT).await?;
    let folder = net.recording.path("snapshot-12");
    fs::write(folder.join("txids.data"), "damage")?;
    net.check(1, "txids.data").await?;
    net.refuses_to_run("the snapshot is damaged").await?;

    let last_hash = Snapshot::open(&folder)?.last_hash();
    fs::remove_dir_all(&folder)?;
    SnapshotWriter::create(&folder)?.finish(12, &last_hash.to_string())?;
    net.peer.change(|behaviour| behaviour.first_block = 14);
    net.check(1, "needs block 13 next").await?;
    net.peer.change(|behaviour| behaviour.first_block = 13);

    rogue::publish(&net.sandbox, &[1, 2], 19, net.digest(19).await?).await?;
    net.start_others()?;
    net.late().start()?;
    net.until_logged("found a false view").await?;
    net.has_signed_nothing().await?;

    net.late().stop().await?;
    let digest = net.digest(13).await?;
    net.late().configure(&format!("snapshot.digest = '{digest}'"))?;
    net.refuses_to_run("but the store's snapshot gives").await
}

#[tokio::test]
async fn on_a_chained_board_it_only_serves_until_a_segment_starts_above_its_snapshot() -> Result<()>
{
    let mut net = Consortium::deploy(3, "").await?;
    rogue::attest(&net.sandbox, 1, 10, net.digest(10).await?).await?;
    net.start_others()?;
    net.late().start()?;
    net.until_logged("the snapshot is confirmed").await?;
    net.late().start()?;
    let served = async || {
        let answer = net.workspace.json(0, &format!("{GET} --collusion 1")).await?;
        ensure!(answer["passed_over"].as_array().is_none_or(Vec::is_empty), "{answer}");
        Ok(())
    };
    net.sandbox.until(PATIENCE, served).await?;
    net.has_signed_nothing().await?;

    rogue::dispute(&net.sandbox, 2, 1).await?;
    rogue::resume(&net.sandbox, [1, 2]).await?;
    net.sandbox.endorsed(19, PATIENCE).await.map(drop)
}

#[tokio::test]
async fn an_empty_board_or_the_operators_word_needs_no_witness() -> Result<()> {
    for committee in ["", JOINT] {
        let mut net = Consortium::deploy(1, committee).await?;
        net.late().configure("publishing.every_round = true")?;
        net.late().start()?;
        net.sandbox.endorsed(19, PATIENCE).await?;
        net.late().stop().await?;

        // Its own earlier signature is no witness for a new store.
        fs::remove_dir_all(net.late().path("store"))?;
        net.late().start()?;
        net.until_logged("signing nothing until").await?;
        let digest = net.digest(13).await?;
        net.late().configure(&format!("snapshot.digest = '{digest}'"))?;
        net.check(0, "the store started from it").await?;
        if committee == JOINT {
            net.late().start()?;
            net.until_read(&format!("{GET} --live")).await?;
        }
    }
    Ok(())
}
