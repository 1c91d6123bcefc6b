//! One organisation: its key, its agent's settings and the running agent.

use std::fs;
use std::net::SocketAddr;
use std::path::{self, Path, PathBuf};
use std::process::{Command, ExitStatus};

use anyhow::{Context, Result};
use porthole_client::trust::{AgentEntry, Token};
use porthole_files::write_secret;
use porthole_proof::{Hash, Secret, hex};
use porthole_wallet::{Key, random_token};
use toml::{Table, Value, toml};

use crate::{Process, free_address, merge};

/// A member of the sandbox, with a folder of its own.
pub struct Member {
    /// Its MSP id.
    pub name: String,
    /// Its Ethereum key, which is also in `member.key` in its folder.
    pub key: Key,
    /// Where its agent's API listens.
    pub api: SocketAddr,
    /// Grants every kind of fact.
    pub token: Token,
    /// Its agent's settings, which are written out at each start.
    pub settings: Table,
    /// More variables for its agent.
    pub environment: Vec<(&'static str, String)>,
    /// Its agent, once started.
    pub agent: Option<Process>,
    /// The `porthole` binary that runs its agent.
    pub program: PathBuf,
    folder: PathBuf,
}

impl Member {
    /// Makes the folder `name`, beside the `trust.toml` in `parent`. `program` is `porthole`.
    pub fn create(program: &Path, parent: &Path, name: &str) -> Result<Self> {
        let (folder, key, token, api) =
            (parent.join(name), Key::generate(), random_token(), free_address()?);
        fs::create_dir_all(&folder)?;
        write_secret(&folder.join("member.key"), &key.expose_hex())?;
        let settings = format!(
            r#"
            format = 1
            trust = "../trust.toml"
            store = "store"
            ethereum = {{ poll_interval = "100ms", bump_after = "3s", min_gap = "0s", key.file = "member.key" }}
            api.listen = "{api}"
            [[api.clients]]
            name = "sandbox"
            token_sha256 = "{}"
            requests_per_second = 10_000
            allow = [
                {{ kind = "state" }}, {{ kind = "private" }}, {{ kind = "member" }},
                {{ kind = "policy" }}, {{ kind = "transaction" }},
            ]
            "#,
            Hash::of(token.expose())
        );
        let (name, program) = (name.to_owned(), program.to_owned());
        Ok(Self {
            name,
            key,
            api,
            token,
            settings: settings.parse()?,
            environment: Vec::new(),
            agent: None,
            folder,
            program,
        })
    }

    /// A file in its folder, such as `agent.toml` or `agent.log`.
    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.join(file)
    }

    /// Merges TOML text into its settings.
    pub fn configure(&mut self, text: &str) -> Result<()> {
        merge(&mut self.settings, text)
    }

    /// Writes `ledger.secret`, and names it in the settings.
    pub(crate) fn give_secret(&mut self, secret: &Secret) -> Result<()> {
        write_secret(&self.path("ledger.secret"), &hex::encode(secret.as_bytes()))?;
        self.configure("secret_file = 'ledger.secret'")
    }

    /// Has its agent follow these files, which are the ledger itself and so always current.
    pub fn follow(&mut self, blocks: &Path) -> Result<()> {
        let blocks = Value::try_from(path::absolute(blocks)?)?;
        self.settings
            .insert("ledger".into(), toml! { blocks = blocks assume_current = true }.into());
        Ok(())
    }

    /// Writes `agent.toml`, and returns its path.
    pub fn write_settings(&self) -> Result<PathBuf> {
        let path = self.path("agent.toml");
        fs::write(&path, self.settings.to_string())?;
        Ok(path)
    }

    /// Starts its agent, after killing the one that runs.
    pub fn start(&mut self) -> Result<()> {
        self.agent = None;
        let mut command = Command::new(&self.program);
        command.args(["agent", "run", "--config"]).arg(self.write_settings()?);
        // The caller's node is on another chain.
        command.env_remove(porthole_net::RPC_VARIABLE).envs(self.environment.iter().cloned());
        let agent = Process::spawn(&mut command, &self.path("agent.log"));
        self.agent = Some(agent.with_context(|| format!("cannot run {}", self.program.display()))?);
        Ok(())
    }

    /// Writes its settings, and sends its agent SIGHUP.
    pub fn reload(&mut self) -> Result<()> {
        self.write_settings()?;
        self.agent.as_mut().context("it has no agent")?.hang_up()
    }

    /// Stops its agent with SIGTERM, if it has one.
    pub async fn stop(&mut self) -> Result<Option<ExitStatus>> {
        match self.agent.take() {
            Some(agent) => agent.stop().await.map(Some),
            None => Ok(None),
        }
    }

    /// Fails if its agent was started and has exited since.
    pub fn check_running(&mut self) -> Result<()> {
        let running = self.agent.as_mut().map_or(Ok(()), Process::check_running);
        running.with_context(|| format!("the agent of {} stopped", self.name))
    }

    /// How a client reaches its agent.
    pub fn entry(&self) -> Result<AgentEntry> {
        let url = format!("http://{}", self.api).parse().map_err(anyhow::Error::msg)?;
        Ok(AgentEntry { token: Some(self.token.clone()), ..AgentEntry::new(url) })
    }
}
