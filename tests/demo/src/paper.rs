//! The paper's story.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use porthole_devnet::{Member, Plan, Porthole, Sandbox};
use porthole_ledger::Files;
use porthole_proof::{Parameters, hex};
use porthole_recordings::{Recording, flag_valid};

use crate::showing::{PATIENCE, report, show, text, trade_status};

/// The rest of the recording is held back for the last step.
const FIRST_HEIGHT: u64 = 40;
/// The block and the position of an amendment that lost its race, and that the peer marked invalid.
const LOSER: (u64, usize) = (43, 3);

struct Demo {
    sandbox: Sandbox,
    porthole: Porthole,
    folder: PathBuf,
    recording: Recording,
}

pub(crate) async fn tell(program: &Path, folder: &Path) -> Result<()> {
    let mut demo = Demo::start(program, folder).await?;
    let digest = demo.present().await?;
    demo.earlier().await?;
    demo.absent().await?;
    demo.forged(&digest).await?;
    demo.disputed().await?;
    demo.sandbox.stop().await
}

impl Demo {
    async fn start(program: &Path, folder: &Path) -> Result<Self> {
        let recording = Recording::trade();
        let ledger = Files::open(&recording.path("blocks"))?.ledger().clone();
        let plan = Plan::new(program, folder, Parameters::new(ledger));
        let mut sandbox = Sandbox::deploy(&plan).await?;
        for member in &mut sandbox.members {
            deliver(&recording.path("blocks"), 0..FIRST_HEIGHT, member)?;
            member.follow(&member.path("blocks"))?;
            member.configure("publishing.every_round = true")?;
            member.start()?;
        }
        println!(
            "Three agents follow a recorded Fabric ledger, and publish a view to anvil every 10 blocks."
        );
        sandbox.endorsed(FIRST_HEIGHT, PATIENCE).await?;
        Ok(Self {
            sandbox,
            porthole: Porthole::new(program, folder),
            folder: folder.to_owned(),
            recording,
        })
    }

    async fn present(&self) -> Result<String> {
        println!("\n1. A value is proven under a view that all three have endorsed.");
        let run =
            show(&self.porthole, 0, "get --trust trust.toml trade trade-0001 --save new.json")
                .await?;
        let (answer, status) = (run.json()?, trade_status(&run)?);
        let endorsers: Vec<String> = serde_json::from_value(answer["endorsers"].clone())?;
        println!(
            "   status {status} at height {}, endorsed by {}",
            answer["height"],
            endorsers.join(", ")
        );
        ensure!(status == "SHIPPED" && endorsers.len() == 3);
        Ok(answer["digest"].as_str().context("no digest")?.to_owned())
    }

    async fn earlier(&self) -> Result<()> {
        println!("\n2. At an earlier Ethereum block, it had an earlier status.");
        let board = self.porthole.expect(0, "board --trust trust.toml --json").await?.json()?;
        let views = board["views"].as_array().context("no views")?;
        let block = &views
            .iter()
            .find(|view| view["height"] == 10)
            .context("no view at height 10")?["ethereum_block"];
        let run = show(
            &self.porthole,
            0,
            &format!("get --trust trust.toml trade trade-0001 --at-block {block} --save old.json"),
        )
        .await?;
        let status = trade_status(&run)?;
        println!("   status {status} at height {}", run.json()?["height"]);
        ensure!(status == "ACCEPTED");
        Ok(())
    }

    async fn absent(&self) -> Result<()> {
        println!("\n3. A deleted key is proven absent.");
        let run = show(&self.porthole, 3, "get --trust trust.toml trade trade-0016").await?;
        println!(
            "   exit {}: {} at height {}",
            run.status,
            text(&run.json()?["status"])?,
            run.json()?["height"]
        );
        Ok(())
    }

    async fn forged(&self, digest: &str) -> Result<()> {
        println!(
            "\n4. The new view refuses a changed value, and the old value with its once-valid proof."
        );
        let proof = fs::read_to_string(self.folder.join("new.json"))?;
        let changed =
            proof.replace(&hex::encode(r#""amount":156000"#), &hex::encode(r#""amount":956000"#));
        ensure!(changed != proof, "the proof holds no such amount");
        fs::write(self.folder.join("changed.json"), changed)?;
        self.porthole.expect(0, &format!("verify --digest {digest} new.json")).await?;
        for file in ["changed.json", "old.json"] {
            report(&show(&self.porthole, 6, &format!("verify --digest {digest} {file}")).await?)?;
        }
        Ok(())
    }

    async fn disputed(&mut self) -> Result<()> {
        let (block, tx) = LOSER;
        println!(
            "\n5. Org3MSP's ledger is doctored: the invalid transaction {tx} of block {block} is flagged valid."
        );
        let (doctored, last) = (Recording::trade(), FIRST_HEIGHT..block + 1);
        flag_valid(&doctored.path(&format!("blocks/{block:06}.block")), tx);
        deliver(&doctored.path("blocks"), last.clone(), &self.sandbox.members[2])?;
        let (porthole, height) = (self.porthole.clone(), last.end);
        let published = async || {
            let board =
                porthole.expect(0, "board --trust trust.toml --last 1 --json").await?.json()?;
            ensure!(board["views"][0]["height"] == height, "Org3MSP has published nothing");
            Ok(())
        };
        self.sandbox.until(PATIENCE, published).await?;
        println!(
            "   Its ordinary agent publishes a false view. The other two get the true blocks, and dispute it."
        );

        for member in &self.sandbox.members[..2] {
            deliver(&self.recording.path("blocks"), last.clone(), member)?;
        }
        let get = "get --trust trust.toml trade trade-0001";
        let both_dispute = async || {
            let dispute =
                porthole.expect(5, &format!("{get} --json")).await?.json()?["dispute"].take();
            ensure!(
                dispute["endorsers"] == serde_json::json!(["Org3MSP"])
                    && dispute["claims"][1].is_object(),
                "{dispute}"
            );
            Ok(())
        };
        self.sandbox.until(PATIENCE, both_dispute).await?;
        report(&show(&self.porthole, 5, get).await?)
    }
}

/// Copies blocks into a member's ledger, as its peer would commit them.
fn deliver(blocks: &Path, numbers: Range<u64>, member: &Member) -> Result<()> {
    fs::create_dir_all(member.path("blocks"))?;
    for name in numbers.map(|number| format!("{number:06}.block")) {
        fs::copy(blocks.join(&name), member.path("arriving"))?;
        fs::rename(member.path("arriving"), member.path("blocks").join(name))?;
    }
    Ok(())
}
