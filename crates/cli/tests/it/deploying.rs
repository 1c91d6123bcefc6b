//! Both ways of deploying, on a chain that behaves as Sepolia does: its id, timed blocks, late finality.

use std::fs;

use anyhow::Result;
use porthole_client::trust::Trust;
use porthole_devnet::{Anvil, Member};
use porthole_proof::{KeyRange, Parameters, Scheme};
use porthole_scenarios::{JsonLedger, Run, parameters};
use porthole_wallet::sharing::new_secret;
use tokio::time::{Duration, sleep, timeout};

use crate::fixture::{GET, PATIENCE, Workspace, repository, says};

const SEPOLIA: u64 = 11_155_111;
const DEPLOY: &str = "deploy --keystore deployer/keystore.json \
                      --password-file deployer/keystore.password --committee";

struct Testnet {
    members: Vec<Member>,
    anvil: Anvil,
    workspace: Workspace,
}

impl Testnet {
    /// The deployer's encrypted key is `deployer/keystore.json`.
    async fn start(scheme: Scheme) -> Result<Self> {
        let workspace = Workspace::new()?;
        let ledger = JsonLedger::create(&workspace.path("ledger.jsonl"))?;
        let mut plan = workspace.plan(parameters(ledger.path())?);
        if scheme == Scheme::OrderedSha256 {
            let secret = new_secret();
            plan.parameters = Parameters::ordered(plan.parameters.ledger().clone(), secret.hash());
            plan.secret = Some(secret);
        }
        let scope = vec![KeyRange { namespace: "bank".into(), key_prefix: b"acct-".into() }];
        plan.parameters = plan.parameters.with_scope(scope);
        (plan.members, plan.chain_id, plan.block_time, plan.slots_in_an_epoch) =
            (2, SEPOLIA, Some(1.0), 2);
        let (anvil, members) = plan.prepare().await?;
        let deployer = workspace.run(0, "agent init --dir deployer").await?.stdout;
        anvil.fund(deployer.trim().parse()?, 1).await?;
        Ok(Self { members, anvil, workspace })
    }

    /// Runs the script with `input` in the file that `variable` names, and keeps any trust file.
    async fn forge(&self, variable: &str, input: &str) -> Result<Run> {
        // A script may read and write only inside the checkout.
        fs::create_dir_all(repository("cache"))?;
        let inside = tempfile::tempdir_in(repository("cache").canonicalize()?)?;
        let (input_file, trust) = (inside.path().join("input"), inside.path().join("trust.toml"));
        fs::write(&input_file, input)?;

        let mut forge = tokio::process::Command::new("forge");
        forge.args(["script", "script/Deploy.s.sol", "--broadcast"]);
        forge.env("FOUNDRY_ETH_RPC_URL", self.anvil.endpoint.url().as_str());
        forge.arg("--keystore").arg(self.workspace.path("deployer/keystore.json"));
        forge.arg("--password-file").arg(self.workspace.path("deployer/keystore.password"));
        forge.env(variable, input_file).env("PORTHOLE_TRUST", &trust);
        forge.env("FOUNDRY_BROADCAST", inside.path());
        let run = Run::of(forge.current_dir(repository("")).kill_on_drop(true)).await?;
        if trust.exists() {
            fs::copy(trust, self.workspace.path("trust.toml"))?;
        }
        Ok(run)
    }

    /// Runs the agents on the trust file as it was written, and reads through them.
    async fn serves_clients(mut self) -> Result<()> {
        let mut trust = Trust::load(&self.workspace.path("trust.toml"))?;
        assert_eq!(
            (trust.chain_id, &trust.rpc[..]),
            (SEPOLIA, &[self.anvil.endpoint.clone().into()][..])
        );
        for (agent, member) in trust.agents.iter_mut().zip(&mut self.members) {
            agent.token = Some(member.token.clone());
            member.follow(&self.workspace.path("ledger.jsonl"))?;
            member.start()?;
        }
        self.workspace.write("client.toml", trust.to_toml()?)?;
        let get = GET.replace("trust.toml", "client.toml");
        let served = async {
            while self.workspace.run(0, &get).await.is_err() {
                sleep(Duration::from_millis(500)).await;
            }
        };
        let _ = timeout(PATIENCE, served).await;
        assert_eq!(
            self.workspace.json(0, &get).await?["endorsers"],
            serde_json::json!(["Org1MSP", "Org2MSP"])
        );
        Ok(())
    }
}

#[tokio::test]
async fn with_only_the_binary() -> Result<()> {
    let net = Testnet::start(Scheme::Rsa2048Sha256).await?;
    let committee = net.workspace.read("committee.toml")?;
    for (from, to, cause) in [
        ("11155111", "1", "serves chain 11155111"),
        ("threshold = 2", "threshold = 1", "InvalidThreshold"),
    ] {
        net.workspace.write("wrong.toml", committee.replace(from, to))?;
        net.workspace.refuses(1, &format!("{DEPLOY} wrong.toml"), cause).await?;
    }
    let board = net.workspace.run(0, &format!("{DEPLOY} committee.toml")).await?.stdout;
    says(&net.workspace.read("trust.toml")?, board.trim())?;
    net.workspace
        .refuses(1, &format!("{DEPLOY} committee.toml"), "trust.toml exists already")
        .await?;
    net.serves_clients().await
}

#[tokio::test]
async fn with_only_the_binary_for_the_ordered_scheme() -> Result<()> {
    let net = Testnet::start(Scheme::OrderedSha256).await?;
    net.workspace.run(0, &format!("{DEPLOY} committee.toml")).await?;
    net.serves_clients().await
}

#[tokio::test]
async fn with_foundry() -> Result<()> {
    let net = Testnet::start(Scheme::Rsa2048Sha256).await?;
    let run = net.forge("PORTHOLE_COMMITTEE", &net.workspace.read("committee.toml")?).await?;
    assert_eq!(run.status, 0, "{}{}", run.stdout, run.stderr);
    net.serves_clients().await
}

#[tokio::test]
async fn with_foundry_from_a_plan_for_the_ordered_scheme() -> Result<()> {
    let net = Testnet::start(Scheme::OrderedSha256).await?;
    let refused = net.forge("PORTHOLE_COMMITTEE", &net.workspace.read("committee.toml")?).await?;
    says(&refused.stderr, "`porthole deploy --plan`")?;
    assert!(!net.workspace.path("trust.toml").exists());

    let plan = net.workspace.run(0, "deploy --committee committee.toml --plan").await?.stdout;
    let run = net.forge("PORTHOLE_PLAN", &plan).await?;
    assert_eq!(run.status, 0, "{}{}", run.stdout, run.stderr);
    net.serves_clients().await
}
