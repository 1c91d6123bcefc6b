//! A sandbox in a temporary folder.

use std::fs;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use porthole_board::committee::Change;
use porthole_devnet::{Plan, Sandbox};
use porthole_proof::{Hash, Parameters};
use porthole_scenarios::{JsonLedger, Porthole, Proxy, Run, parameters, rogue};
use porthole_wallet::Key;
use porthole_wallet::sharing::new_secret;
use serde_json::Value;
use tempfile::TempDir;

pub(crate) const PROGRAM: &str = env!("CARGO_BIN_EXE_porthole");
/// Only a failure waits this long.
pub(crate) const PATIENCE: Duration = Duration::from_secs(90);
/// Reads `acct-0`, which a [`JsonLedger`] sets to the number of its last block.
pub(crate) const GET: &str = "get --trust trust.toml bank acct-0";
/// The two ways of telling `porthole committee` who is voting.
pub(crate) const FIRST: &str = "--config Org1MSP/agent.toml";
pub(crate) const SECOND: &str = "--trust trust.toml --key-file Org2MSP/member.key";

/// A folder to run commands in.
pub(crate) struct Workspace {
    pub(crate) porthole: Porthole,
    folder: TempDir,
}

impl Workspace {
    pub(crate) fn new() -> Result<Self> {
        let folder = TempDir::new()?;
        Ok(Self { porthole: Porthole::new(PROGRAM.as_ref(), folder.path()), folder })
    }

    pub(crate) fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(file)
    }

    pub(crate) fn read(&self, file: &str) -> Result<String> {
        Ok(fs::read_to_string(self.path(file))?)
    }

    pub(crate) fn write(&self, file: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        Ok(fs::write(self.path(file), bytes)?)
    }

    pub(crate) fn plan(&self, parameters: Parameters) -> Plan {
        Plan::new(PROGRAM.as_ref(), self.folder.path(), parameters)
    }

    pub(crate) async fn run(&self, status: i32, arguments: &str) -> Result<Run> {
        self.porthole.expect(status, arguments).await
    }

    pub(crate) async fn json(&self, status: i32, arguments: &str) -> Result<Value> {
        self.run(status, &format!("{arguments} --json")).await?.json()
    }

    /// Runs a command that must fail, and say `cause`.
    pub(crate) async fn refuses(&self, status: i32, arguments: &str, cause: &str) -> Result<()> {
        says(&self.run(status, arguments).await?.stderr, cause)
    }

    /// Runs a command under a shell's `ulimit`.
    pub(crate) async fn run_limited(&self, limit: &str, arguments: &str) -> Result<Run> {
        self.run_in_shell(&format!("trap '' XFSZ; ulimit {limit};"), arguments).await
    }

    /// Runs a command after `prelude`, with the shell's quoting and redirection.
    pub(crate) async fn run_in_shell(&self, prelude: &str, arguments: &str) -> Result<Run> {
        let script = format!("{prelude} exec \"$0\" {arguments}");
        let mut shell = tokio::process::Command::new("sh");
        shell.args(["-c", &script, PROGRAM]).current_dir(&self.folder).kill_on_drop(true);
        tokio::time::timeout(PATIENCE, Run::of(&mut shell)).await?
    }
}

pub(crate) fn says(text: &str, part: &str) -> Result<()> {
    ensure!(text.contains(part), "expected {part:?} in:\n{text}");
    Ok(())
}

/// Fails if an agent stops first.
pub(crate) async fn until_logged(sandbox: &mut Sandbox, member: usize, part: &str) -> Result<()> {
    let log = sandbox.members[member].path("agent.log");
    sandbox.until(PATIENCE, async || says(&fs::read_to_string(&log)?, part)).await
}

pub(crate) fn repository(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(file)
}

/// A deployed board for a JSON Lines ledger. No agent runs until it is started.
pub(crate) struct Net {
    pub(crate) sandbox: Sandbox,
    pub(crate) ledger: JsonLedger,
    pub(crate) workspace: Workspace,
}

impl Net {
    pub(crate) async fn deploy(height: u64, adjust: impl FnOnce(&mut Plan)) -> Result<Self> {
        let workspace = Workspace::new()?;
        let mut ledger = JsonLedger::create(&workspace.path("ledger.jsonl"))?;
        ledger.grow_to(height)?;
        let mut plan = workspace.plan(parameters(ledger.path())?);
        adjust(&mut plan);
        let mut sandbox = Sandbox::deploy(&plan).await?;
        sandbox.members.iter_mut().try_for_each(|member| member.follow(ledger.path()))?;
        Ok(Self { sandbox, ledger, workspace })
    }

    /// A board on the ordered scheme.
    pub(crate) async fn ordered(height: u64, members: u8) -> Result<Self> {
        Self::deploy(height, |plan| {
            let secret = new_secret();
            plan.parameters = Parameters::ordered(plan.parameters.ledger().clone(), secret.hash());
            (plan.members, plan.secret) = (members, Some(secret));
        })
        .await
    }

    /// A joint board on the ordered scheme, whose agents wait only briefly for each other.
    pub(crate) async fn joint(height: u64, adjust: impl FnOnce(&mut Plan)) -> Result<Self> {
        let mut net = Self::deploy(height, |plan| {
            let secret = new_secret();
            plan.parameters = Parameters::ordered(plan.parameters.ledger().clone(), secret.hash());
            (plan.secret, plan.committee) = (Some(secret), "board = 'joint'".into());
            adjust(plan);
        })
        .await?;
        let settings =
            "publishing = { cover_after = '1s', sign_after = '100ms', refresh_after = '1s' }";
        net.sandbox.members.iter_mut().try_for_each(|member| member.configure(settings))?;
        Ok(net)
    }

    /// Adds one block that sets each key to its own name, and waits until all have endorsed it.
    pub(crate) async fn put(
        &mut self,
        keys: impl IntoIterator<Item = impl ToString>,
    ) -> Result<()> {
        self.ledger.append(keys.into_iter().map(|key| (key.to_string(), Some(key.to_string()))))?;
        self.grow_to(0).await
    }

    /// A committee of one, whose agent has yet to start.
    pub(crate) async fn alone(height: u64) -> Result<Self> {
        Self::deploy(height, |plan| plan.members = 1).await
    }

    /// Starts every agent, and waits until all have endorsed the ledger's tip.
    pub(crate) async fn started(mut self) -> Result<Self> {
        self.sandbox.members.iter_mut().try_for_each(|member| member.start())?;
        self.grow_to(0).await?;
        Ok(self)
    }

    /// Adds blocks, and waits until all have endorsed them.
    pub(crate) async fn grow_to(&mut self, height: u64) -> Result<()> {
        self.ledger.grow_to(height)?;
        self.sandbox.endorsed(self.ledger.height(), PATIENCE).await.map(drop)
    }

    /// Repeats a command with `--json` until it gives `status` and an answer that is `wanted`.
    pub(crate) async fn until(
        &mut self,
        status: i32,
        arguments: &str,
        wanted: impl Fn(&Value) -> bool,
    ) -> Result<Value> {
        let workspace = &self.workspace;
        let attempt = async || {
            let answer = workspace.json(status, arguments).await?;
            ensure!(wanted(&answer), "`porthole {arguments}` still gives {answer}");
            Ok(answer)
        };
        self.sandbox.until(PATIENCE, attempt).await
    }

    pub(crate) async fn until_board(&mut self, wanted: impl Fn(&Value) -> bool) -> Result<Value> {
        self.until(0, "board --trust trust.toml", wanted).await
    }

    pub(crate) async fn until_logged(&mut self, member: usize, part: &str) -> Result<()> {
        until_logged(&mut self.sandbox, member, part).await
    }

    pub(crate) async fn until_scraped(&mut self, metrics: SocketAddr, line: &str) -> Result<()> {
        let url = format!("http://{metrics}/metrics");
        let scrape = async || says(&http()?.get(&url).send().await?.text().await?, line);
        self.sandbox.until(PATIENCE, scrape).await
    }

    pub(crate) async fn true_digest(&self, height: u64) -> Result<Hash> {
        let scheme = match self.sandbox.trust.parameters.secret_hash() {
            Some(_) => "--scheme ordered-sha256 --secret-file Org1MSP/ledger.secret",
            None => "",
        };
        let digest = format!("digest --blocks ledger.jsonl --height {height} {scheme}");
        let line = self.workspace.json(0, &digest).await?;
        Ok(line["digest"].as_str().context("no digest")?.parse()?)
    }

    /// Has members attest to the truth by hand.
    pub(crate) async fn attest(&self, members: &[usize], height: u64) -> Result<()> {
        let digest = self.true_digest(height).await?;
        for &member in members {
            rogue::attest(&self.sandbox, member, height, digest).await?;
        }
        Ok(())
    }

    /// The first two members propose, approve and execute a change.
    pub(crate) async fn enact(&self, change: &str) -> Result<()> {
        self.sandbox.members[0].write_settings()?;
        let id =
            self.workspace.run(0, &format!("committee propose {change} {FIRST}")).await?.stdout;
        self.workspace.run(0, &format!("committee approve {id} {SECOND}")).await?;
        says(
            &self.workspace.run(0, &format!("committee execute {id} {FIRST}")).await?.stderr,
            "executed",
        )
    }

    /// Starts a member's agent without its key, to serve proofs of what is attested by hand.
    pub(crate) fn start_replica(&mut self, member: usize) -> Result<()> {
        let member = &mut self.sandbox.members[member];
        member.settings["ethereum"].as_table_mut().context("no table")?.remove("key");
        member.start()
    }

    pub(crate) async fn anvil(&self, method: &'static str, params: Value) -> Result<Value> {
        self.sandbox.anvil.command(method, params).await
    }

    /// Has clients, and agents that start from now on, reach anvil through a proxy.
    pub(crate) async fn through_proxy(&mut self) -> Result<Proxy> {
        let proxy = Proxy::start(&self.sandbox.anvil.endpoint).await?;
        self.sandbox.trust.rpc = vec![proxy.entry()?];
        self.save_trust()?;
        Ok(proxy)
    }

    /// A proxy for one member's agent alone.
    pub(crate) async fn agent_proxy(&mut self, member: usize) -> Result<Proxy> {
        let proxy = Proxy::start(&self.sandbox.anvil.endpoint).await?;
        self.sandbox.members[member].configure(&format!("ethereum.rpc = [{:?}]", proxy.url))?;
        Ok(proxy)
    }

    /// Gives a member a new, funded key, in its key file and in the trust file, and returns its
    /// address. The committee has yet to hear of it.
    pub(crate) async fn change_key(&mut self, member: usize) -> Result<porthole_net::Account> {
        let key = Key::generate();
        self.sandbox.anvil.fund(key.account(), 10).await?;
        fs::write(self.sandbox.members[member].path("member.key"), key.expose_hex())?;
        self.sandbox.trust.members[member].address = key.account();
        self.sandbox.members[member].key = key;
        self.save_trust().map(|()| self.sandbox.trust.members[member].address)
    }

    /// The first two members rotate a member's key, and clients pin the new one.
    pub(crate) async fn rotate(&mut self, member: usize) -> Result<()> {
        let old = self.sandbox.members[member].key.clone();
        let new_key = self.change_key(member).await?;
        let new = std::mem::replace(&mut self.sandbox.members[member].key, old.clone());
        let change = Change::Rotate { old_key: old.account(), new_key, public_key: Vec::new() };
        rogue::enact(&self.sandbox, &[0, 1], change).await?;
        self.sandbox.members[member].key = new;
        Ok(())
    }

    /// Has a member's agent follow a copy of the ledger that stops at `height`.
    pub(crate) fn follow_up_to(&mut self, member: usize, height: u64) -> Result<JsonLedger> {
        let mut copy = JsonLedger::create(&self.workspace.path("syncing.jsonl"))?;
        copy.grow_to(height)?;
        self.sandbox.members[member].follow(copy.path()).map(|()| copy)
    }

    /// Writes the sandbox's trust file again, after a change to it.
    pub(crate) fn save_trust(&self) -> Result<()> {
        self.workspace.write("trust.toml", self.sandbox.trust.to_toml()?)
    }
}

/// The newest of the views that `porthole board --json` lists.
pub(crate) fn head(board: &Value) -> &Value {
    board["views"].as_array().and_then(|views| views.last()).unwrap_or(&Value::Null)
}

pub(crate) fn http() -> Result<reqwest::Client> {
    let endpoint: porthole_net::http::Endpoint =
        "http://127.0.0.1".parse().map_err(anyhow::Error::msg)?;
    endpoint.client(PATIENCE, None).map_err(anyhow::Error::msg)
}
