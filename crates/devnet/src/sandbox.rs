//! Puts the consortium together.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use porthole_client::trust::Trust;
use porthole_client::{Client, Policy, View};
use porthole_files::write_secret;
use porthole_proof::{Parameters, Secret};
use porthole_wallet::{CommitteeFile, FeeCeilings, Key, Sender, deploy};
use tokio::time::{Instant, sleep};
use toml::{Table, Value, toml};

use crate::{Anvil, Member, merge};

const PATIENCE: Duration = Duration::from_secs(120);

/// What to set up.
pub struct Plan {
    /// The `porthole` binary.
    pub program: PathBuf,
    /// Where all files go.
    pub folder: PathBuf,
    /// The board's parameters.
    pub parameters: Parameters,
    /// The secret that they name, if they name one. Every member gets a copy.
    pub secret: Option<Secret>,
    /// The size of the committee.
    pub members: u8,
    /// TOML to merge into the committee file.
    pub committee: String,
    /// The chain's id.
    pub chain_id: u64,
    /// See [`Anvil::start`].
    pub slots_in_an_epoch: u32,
    /// See [`Anvil::start`].
    pub block_time: Option<f64>,
    /// The origin of a web page that may call the agents and anvil.
    pub allowed_origin: Option<String>,
}

impl Plan {
    /// Three members who all publish every ten blocks, on a chain that is final at once.
    pub fn new(program: &Path, folder: &Path, parameters: Parameters) -> Self {
        Self {
            program: program.to_owned(),
            folder: folder.to_owned(),
            parameters,
            secret: None,
            members: 3,
            committee: String::new(),
            chain_id: 31337,
            slots_in_an_epoch: 0,
            block_time: None,
            allowed_origin: None,
        }
    }

    /// Starts anvil, funds the members and writes `committee.toml`.
    pub async fn prepare(&self) -> Result<(Anvil, Vec<Member>)> {
        fs::create_dir_all(&self.folder)?;
        let origin = self.allowed_origin.as_deref();
        let anvil = Anvil::start(
            &self.folder,
            self.chain_id,
            self.slots_in_an_epoch,
            self.block_time,
            origin,
        )
        .await?;
        let mut members = Vec::new();
        for number in 1..=self.members {
            let mut member =
                Member::create(&self.program, &self.folder, &format!("Org{number}MSP"))?;
            self.secret.iter().try_for_each(|secret| member.give_secret(secret))?;
            if let Some(origin) = origin {
                member.configure(&toml! { api.allowed_origins = [origin] }.to_string())?;
            }
            anvil.fund(member.key.account(), 1000).await?;
            members.push(member);
        }
        fs::write(
            self.folder.join("committee.toml"),
            self.committee_file(&anvil, &members)?.to_string(),
        )?;
        Ok((anvil, members))
    }

    fn committee_file(&self, anvil: &Anvil, members: &[Member]) -> Result<Table> {
        let founder = |member: &Member| {
            let (name, address) = (member.name.clone(), member.key.account().to_string());
            let agent = format!("http://{}", member.api);
            toml! { name = name address = address agent = agent }
        };
        let (founders, majority) =
            (members.iter().map(founder).collect::<Vec<_>>(), self.members / 2 + 1);
        let (chain_id, rpc) = (i64::try_from(self.chain_id)?, anvil.endpoint.to_string());
        let parameters = Value::try_from(&self.parameters)?;
        let mut file = toml! {
            format = 1
            chain_id = chain_id
            client_rpc = [rpc]
            policy = { interval = 10, longest_delay_seconds = 2, heartbeat_seconds = 60, strategy = "all" }
            governance = { threshold = majority, delay_seconds = 0 }
            parameters = parameters
            members = founders
        };
        merge(&mut file, &self.committee)?;
        Ok(file)
    }
}

/// A deployed board and its members. Dropping it kills its processes.
pub struct Sandbox {
    /// The committee.
    pub members: Vec<Member>,
    /// The chain.
    pub anvil: Anvil,
    /// What [`trust_file`](Self::trust_file) holds, tokens included.
    pub trust: Trust,
    folder: PathBuf,
}

impl Sandbox {
    /// Deploys the board. The agents are left for the caller to configure and start.
    pub async fn deploy(plan: &Plan) -> Result<Self> {
        let (anvil, members) = plan.prepare().await?;
        let committee = CommitteeFile::load(&plan.folder.join("committee.toml"))?;
        let deployer = Key::generate();
        anvil.fund(deployer.account(), 1000).await?;
        let mut trust = deploy(&committee, &mut sender(&anvil, deployer), PATIENCE).await?;
        trust.agents = members.iter().map(Member::entry).collect::<Result<_>>()?;
        let sandbox = Self { members, anvil, trust, folder: plan.folder.clone() };
        write_secret(&sandbox.trust_file(), &sandbox.trust.to_toml()?)?;
        Ok(sandbox)
    }

    /// The path of `trust.toml`.
    pub fn trust_file(&self) -> PathBuf {
        self.folder.join("trust.toml")
    }

    /// A client of [`trust`](Self::trust).
    pub fn client(&self) -> Result<Client> {
        Ok(Client::try_from(self.trust.clone())?)
    }

    /// Sends transactions with `key`.
    pub fn sender(&self, key: Key) -> Sender {
        sender(&self.anvil, key)
    }

    /// Has every agent follow the same files, with `settings` merged into its own.
    pub fn start_all(&mut self, blocks: &Path, settings: &str) -> Result<()> {
        self.members.iter_mut().try_for_each(|member| {
            member.follow(blocks)?;
            member.configure(settings)?;
            member.start()
        })
    }

    /// Waits until all members have endorsed `height` or a later one.
    pub async fn endorsed(&mut self, height: u64, patience: Duration) -> Result<View> {
        let client = self.client()?;
        self.until(patience, async || {
            let view = client.newest_view(&Policy::default()).await?;
            anyhow::ensure!(
                view.height >= height,
                "the newest view that all endorse is at height {}",
                view.height
            );
            Ok(view)
        })
        .await
    }

    /// Repeats `attempt` until it succeeds. Fails early if a process stops.
    pub async fn until<T>(
        &mut self,
        patience: Duration,
        mut attempt: impl AsyncFnMut() -> Result<T>,
    ) -> Result<T> {
        let started = Instant::now();
        loop {
            self.anvil.process.check_running().context("anvil stopped")?;
            self.members.iter_mut().try_for_each(Member::check_running)?;
            match attempt().await {
                Ok(value) => return Ok(value),
                Err(error) if started.elapsed() > patience => {
                    return Err(error.context("gave up waiting"));
                }
                Err(_) => sleep(Duration::from_millis(100)).await,
            }
        }
    }

    /// Stops the agents and then anvil, each with SIGTERM.
    pub async fn stop(mut self) -> Result<()> {
        for member in &mut self.members {
            member.stop().await?;
        }
        self.anvil.process.stop().await.map(drop)
    }
}

fn sender(anvil: &Anvil, key: Key) -> Sender {
    const CEILING: u128 = 1_000_000_000_000;
    let ceilings = FeeCeilings { routine: CEILING, urgent: 2 * CEILING };
    Sender::new(anvil.rpc.clone(), key.signer(), ceilings, Duration::from_secs(3))
}
