//! What is done to the network, and what a client must then be able to verify.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use porthole_devnet::Sandbox;
use porthole_proof::Hash;
use serde::Deserialize;
use tokio::time::sleep;

use crate::chaincode::{self, Key, Write};
use crate::command::{PATIENCE, isolated, run};
use crate::consortium;
use crate::meter::Meter;
use crate::model::Model;
use crate::network::{Network, Release};
use crate::reader::{Reader, Reading};

const FRESH: &str = "--max-age=10s";
const LONGER_THAN_FRESH: Duration = Duration::from_secs(12);
const TWO_OF_THREE: &str = "--collusion=1";

const LARGE_BLOCK_BYTES: usize = 2_000_000;
const METERED: Duration = Duration::from_secs(32);
const MAX_IDLE_MEGABYTES_A_DAY: f64 = 100.0;

/// Dropping it kills all processes.
pub(crate) struct Story {
    sandbox: Sandbox,
    network: Network,
    porthole: PathBuf,
    readers: Vec<Reader>,
    meters: Vec<Meter>,
    model: Model,
    /// All are read after every step, including those not written yet.
    keys: [Key; 5],
}

impl Story {
    /// Goes through every step, and returns with everything still running.
    pub(crate) async fn tell(porthole: &Path, release: &Release, folder: &Path) -> Result<Self> {
        let mut story = Self::begin(porthole, release, folder).await?;
        let [asset1, asset2, asset3, by_colour, quote] = story.keys.clone();

        println!("\nJoin Org2's peer to the channel, once its agent is waiting for that.");
        story.verify_waiting("has not joined it yet").await?;
        story.network.peer2.join(&story.network.genesis).await?;

        println!("Write two keys, a composite key and a private one.");
        let first = [asset1.put("blue"), asset2.put("red"), by_colour.put("\0"), quote.put("300")];
        story.write(&first).await?;
        story.verify().await?;

        println!("Update one key, and delete another and the composite key.");
        story.write(&[asset1.put("green"), asset2.delete(), by_colour.delete()]).await?;
        story.verify().await?;

        println!("Write a block of 2 MB, and leave the ledger idle.");
        story.model.append_block(&[]);
        chaincode::fill(&story.network, Key::public("large"), LARGE_BLOCK_BYTES).await?;
        story.verify().await?;
        story.verify_fresh(&asset1, &[FRESH]).await?;
        story.verify_idle_traffic().await?;
        story.verify_fresh(&asset1, &[FRESH]).await?;

        println!("Stop Org2's peer, and write without it. The private key expires.");
        let before = story.model.reading(&asset1);
        story.network.peer2.stop().await?;
        story.write(&[asset1.put("yellow")]).await?;
        sleep(LONGER_THAN_FRESH).await;
        story.verify_stale(&asset1, &before).await?;
        story.verify_fresh(&asset1, &[TWO_OF_THREE, FRESH]).await?;

        println!("Start it again.");
        story.network.peer2.start().await?;
        story.verify().await?;

        println!("Kill Org1's peer, start it again and write more.");
        story.network.peer1.kill();
        story.network.peer1.start().await?;
        story.write(&[asset2.put("black"), asset3.put("white")]).await?;
        story.verify().await?;
        story.verify_fresh(&asset3, &[FRESH]).await?;

        println!("Have Org2's peer replay the channel, with `peer node reset`.");
        story.network.peer2.reset().await?;
        story.write(&[asset3.put("grey")]).await?;
        story.verify().await?;

        println!("Run `porthole digest` on each peer's own block store.");
        story.verify_block_stores().await?;

        println!("Have Org2's peer join again from a snapshot, so that it holds no block.");
        story.write(&[quote.put("400")]).await?;
        story.verify().await?;
        let snapshot = story.network.peer1.snapshot(story.model.height - 1).await?;
        story.network.peer2.rejoin_from(&snapshot).await?;
        sleep(LONGER_THAN_FRESH).await;
        story.verify_fresh(&asset3, &[FRESH]).await?;
        story.verify_snapshot_note().await?;
        story.write(&[asset3.put("brown")]).await?;
        story.verify().await?;

        println!("Move to a joint board, and start Org2's new agent from that snapshot.");
        story.join_late(&folder.join("joint"), &snapshot, &asset3).await?;
        story.verify().await?;

        println!("Write until the private key in the snapshot has expired.");
        while story.model.get(&quote).is_some() {
            story.write(&[asset1.put("violet")]).await?;
            story.verify().await?;
        }
        story.verify_fresh(&asset1, &["--live", FRESH]).await?;
        Ok(story)
    }

    async fn begin(porthole: &Path, release: &Release, folder: &Path) -> Result<Self> {
        println!("Start Fabric {release}: an orderer and two peers with TLS, and a chaincode.");
        let network = Network::start(release, &folder.join("fabric")).await?;
        chaincode::deploy(&network, &folder.join("fabric")).await?;

        println!("Start anvil, a board and three agents.");
        let (sandbox, meters) =
            consortium::start(porthole, &network, &folder.join("porthole")).await?;
        let algorithm = if release.has_ed25519() { "Ed25519" } else { "ECDSA" };
        println!("  Org1's follows its peer, and Org2's follows its own with mutual TLS");
        println!("  Org3's signs with {algorithm}, and fails over from Org2's peer to Org1's");

        Ok(Self {
            readers: readers(porthole, &sandbox)?,
            model: Model::new(network.peer1.height().await?),
            keys: [
                Key::public("asset1"),
                Key::public("asset2"),
                Key::public("asset3"),
                Key::composite(&["colour", "red", "asset2"]),
                Key::private("quote1"),
            ],
            porthole: porthole.to_owned(),
            sandbox,
            meters,
            network,
        })
    }

    /// The other two publish first, so that it takes their signatures to confirm the snapshot.
    async fn join_late(&mut self, folder: &Path, snapshot: &Path, key: &Key) -> Result<()> {
        self.sandbox =
            consortium::start_joint(&self.porthole, &self.network, folder, snapshot).await?;
        self.readers = readers(&self.porthole, &self.sandbox)?;
        self.verify_fresh(key, &[TWO_OF_THREE]).await?;
        self.verify_check("the store will start from it").await?;
        self.sandbox.members[1].start()?;
        self.verify_waiting("has signed a digest that it leads to").await
    }

    async fn write(&mut self, writes: &[Write]) -> Result<()> {
        self.model.append_block(writes);
        chaincode::write(&self.network, writes).await
    }

    /// For every key, the peer must hold what the model does, and every agent must prove it.
    async fn verify(&mut self) -> Result<()> {
        let height = self.model.height;
        self.sandbox.endorsed(height, PATIENCE).await?;
        for key in &self.keys {
            let held = chaincode::read(&self.network, key).await?;
            let expected = self.model.get(key).map(|(value, _)| value);
            ensure!(held == expected, "for {key:?} the peer holds {held:?}, not {expected:?}");
            for reader in &self.readers {
                reader.expect(key, &[], &self.model.reading(key)).await?;
            }
        }
        let present = self.keys.iter().filter_map(|key| self.model.get(key)).count();
        let absent = self.keys.len() - present;
        println!(
            "  height {height}: each agent proves {present} keys present and {absent} absent, \
             as the peer has them"
        );
        Ok(())
    }

    /// The newest value must come to meet the policy in `flags`.
    async fn verify_fresh(&mut self, key: &Key, flags: &[&str]) -> Result<()> {
        let (reader, newest) = (&self.readers[0], self.model.reading(key));
        self.sandbox.until(PATIENCE, async || reader.expect(key, flags, &newest).await).await?;
        println!("  height {}: `{}` gives the newest value", self.model.height, flags.join(" "));
        Ok(())
    }

    /// While one member is cut off, all agree only on the old value, and it must not pass as fresh.
    async fn verify_stale(&self, key: &Key, old: &Reading) -> Result<()> {
        for reader in &self.readers {
            reader.expect(key, &[], old).await?;
            reader.expect(key, &[FRESH], &Reading::NoView {}).await?;
        }
        println!("  all three still endorse only the old value, and `{FRESH}` refuses it");
        Ok(())
    }

    /// Org2's agent must log `cause`, and every agent must still be running.
    async fn verify_waiting(&mut self, cause: &str) -> Result<()> {
        let log = self.sandbox.members[1].path("agent.log");
        let logged = async || {
            ensure!(fs::read_to_string(&log)?.contains(cause), "it has not logged {cause:?}");
            Ok(())
        };
        self.sandbox.until(PATIENCE, logged).await
    }

    async fn verify_idle_traffic(&self) -> Result<()> {
        // By now every poll has seen the newest block.
        sleep(LONGER_THAN_FRESH).await;
        self.meters.iter().for_each(|meter| _ = meter.take());
        let started = Instant::now();
        sleep(METERED).await;
        let days = started.elapsed().as_secs_f64() / 86_400.0;
        for meter in &self.meters {
            let megabytes = meter.take() as f64 / 1e6 / days;
            println!("  {megabytes:.0} MB a day between {}", meter.name);
            ensure!((1.0..MAX_IDLE_MEGABYTES_A_DAY).contains(&megabytes), "that is out of bounds");
        }
        Ok(())
    }

    /// With Org2's agent running, and then with its store free to be read.
    async fn verify_snapshot_note(&mut self) -> Result<()> {
        for note in ["The store is in use", "so this peer can serve it"] {
            self.verify_check(note).await?;
            self.sandbox.members[1].stop().await?;
        }
        println!("  `agent check` passes, with a note");
        self.sandbox.members[1].start()
    }

    /// Org2's `agent check` must pass, and say `note`.
    async fn verify_check(&self, note: &str) -> Result<()> {
        let mut check = isolated(&self.porthole);
        check.args(["agent", "check", "--config"]).arg(self.sandbox.members[1].write_settings()?);
        let report = run(check).await?;
        ensure!(report.contains(note), "`agent check` does not say {note:?}:\n{report}");
        Ok(())
    }

    async fn verify_block_stores(&mut self) -> Result<()> {
        #[derive(Debug, PartialEq, Deserialize)]
        struct Digest {
            height: u64,
            digest: Hash,
        }
        let view = self.sandbox.endorsed(self.model.height, PATIENCE).await?;
        let on_board = Digest { height: view.height, digest: view.digest };
        for peer in [&self.network.peer1, &self.network.peer2] {
            let mut command = isolated(&self.porthole);
            command.args(["digest", "--json", "--blocks"]).arg(peer.block_store());
            let offline: Digest = serde_json::from_str(&run(command).await?)?;
            ensure!(offline == on_board, "a peer's files give {offline:?}, not {on_board:?}");
        }
        println!("  height {}: both give the board's digest", view.height);
        Ok(())
    }
}

fn readers(porthole: &Path, sandbox: &Sandbox) -> Result<Vec<Reader>> {
    sandbox.members.iter().map(|member| Reader::new(porthole, &sandbox.trust, member)).collect()
}
