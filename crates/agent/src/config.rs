//! The agent's one settings file. `agent.toml` beside this source documents every setting.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use porthole_client::trust::{AgentEntry, Trust};
use porthole_files::{FileError, SecretSource, beside, check_format, read_toml, trimmed};
use porthole_ledger::{Source, SourceConfig};
use porthole_net::Nodes;
use porthole_proof::Secret;
use porthole_store::read_secret;
use porthole_wallet::KeySource;
use serde::Deserialize;
use tracing::Level;

use crate::duty::Publishing;
use crate::ethereum_settings::Ethereum;
use crate::keys::Keys;
use crate::serving::ApiConfig;
use crate::store_settings::{PruningSettings, SnapshotSettings};

/// A commented settings file with every default.
pub const STARTER_CONFIG: &str = include_str!("agent.toml");

const FORMAT: u32 = 1;
pub(crate) const BOOKMARK_FILE: &str = "ledger-bookmarks.json";

/// An agent's settings, with the trust file that they name.
#[derive(Debug)]
pub struct Config {
    pub(crate) path: PathBuf,
    pub(crate) trust: Trust,
    pub(crate) settings: Settings,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settings {
    format: u32,
    trust: PathBuf,
    pub(crate) store: PathBuf,
    secret_file: Option<PathBuf>,
    secret_env: Option<String>,
    ledger: SourceConfig,
    pub(crate) snapshot: Option<SnapshotSettings>,
    pub(crate) pruning: Option<PruningSettings>,
    #[serde(default)]
    pub(crate) ethereum: Ethereum,
    #[serde(default)]
    pub(crate) publishing: Publishing,
    #[serde(default)]
    pub(crate) api: ApiConfig,
    #[serde(default)]
    members: Vec<AgentEntry>,
    pub(crate) metrics: Option<Metrics>,
    #[serde(default)]
    log: Log,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Metrics {
    #[serde(deserialize_with = "trimmed::parse")]
    pub(crate) listen: SocketAddr,
}

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Log {
    format: LogFormat,
    #[serde(deserialize_with = "trimmed::parse")]
    level: Level,
}

impl Default for Log {
    fn default() -> Self {
        Self { format: LogFormat::Text, level: Level::INFO }
    }
}

/// How log lines are written.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LogFormat {
    /// A message and `key=value` fields.
    Text,
    /// One JSON object a line.
    Json,
}

impl Config {
    /// Reads and checks the file and its trust file. Paths in it are relative to it.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        let mut settings: Settings = read_toml(path)?;
        settings.check().map_err(|cause| FileError::new(path, cause))?;
        settings.store = beside(path, &settings.store);
        settings.secret_file = settings.secret_file.map(|file| beside(path, &file));
        settings.snapshot.iter_mut().for_each(|it| it.folder = beside(path, &it.folder));
        settings.ethereum.resolve_paths(path);
        settings.api.resolve_paths(path);
        settings.members.iter_mut().for_each(|agent| agent.resolve_paths(path));
        let trust = Trust::load(&beside(path, &settings.trust));
        let trust = trust.map_err(|error| FileError::new(path, format!("`trust`: {error}")))?;
        settings.api.check_rules(&trust.parameters).map_err(|cause| FileError::new(path, cause))?;
        Ok(Self { path: path.to_owned(), trust, settings })
    }

    /// How, and from which level, to log.
    pub fn log(&self) -> (LogFormat, Level) {
        (self.settings.log.format, self.settings.log.level)
    }

    /// The trust file.
    pub fn trust(&self) -> &Trust {
        &self.trust
    }

    /// The nodes in the environment, or else the agent's own, or else the trust file's.
    pub fn nodes(&self) -> Result<Nodes> {
        let Ethereum { rpc, rpc_quorum, .. } = &self.settings.ethereum;
        let nodes = match rpc.is_empty() {
            true => self.trust.nodes(),
            false => Nodes::new(self.trust.chain_id, rpc.clone()),
        };
        Ok(Nodes { quorum: rpc_quorum.unwrap_or(nodes.quorum), ..nodes }.or_from_environment()?)
    }

    /// The member's keys, or `None` for a read replica.
    pub fn keys(&self) -> Result<Option<Keys>> {
        let load = |source: &Option<KeySource>, table| {
            let signer = source.as_ref().map(KeySource::load).transpose();
            signer.map_err(anyhow::Error::msg).with_context(|| self.blame(table))
        };
        let Ethereum { key, payer, .. } = &self.settings.ethereum;
        let Some(member) = load(key, "[ethereum.key]")? else { return Ok(None) };
        let payer = load(payer, "[ethereum.payer]")?.unwrap_or_else(|| member.clone());
        Ok(Some(Keys { member, payer }))
    }

    /// Where the members' secret is kept, or is to be.
    pub fn secret_file(&self) -> Result<&Path> {
        let (scheme, blame) = (self.trust.parameters.scheme(), self.blame("`secret_file`"));
        ensure!(self.trust.parameters.secret_hash().is_some(), "{blame}: {scheme} takes no secret");
        self.settings.secret_file.as_deref().with_context(|| {
            format!(
                "{blame} is not set, and the board's scheme, {scheme}, takes the members' secret"
            )
        })
    }

    /// The members' secret, checked against the parameters, or `None` if their scheme takes none.
    pub fn secret(&self) -> Result<Option<Secret>> {
        let parameters = &self.trust.parameters;
        let source = match &self.settings.secret_env {
            Some(name) => SecretSource::variable(name, "secret_env"),
            None if parameters.secret_hash().is_none() && self.settings.secret_file.is_none() => {
                return Ok(None);
            }
            None => SecretSource::File(self.secret_file()?.to_owned()),
        };
        let secret = read_secret(&source).with_context(|| self.blame("the members' secret"))?;
        parameters.check_secret(&secret).map_err(|error| source.blame(error))?;
        Ok(Some(secret))
    }

    /// The agent's folder for its store, and for what it keeps beside that.
    pub fn store_folder(&self) -> &Path {
        &self.settings.store
    }

    /// The agents with which it exchanges statements on a joint board.
    pub(crate) fn other_agents(&self) -> &[AgentEntry] {
        match &self.settings.members[..] {
            [] => &self.trust.agents,
            own => own,
        }
    }

    pub(crate) fn source(&self) -> Result<Source> {
        let source = Source::new(&self.settings.ledger, &self.path)?;
        Ok(source.with_bookmark_file(self.settings.store.join(BOOKMARK_FILE)))
    }

    pub(crate) fn blame(&self, setting: &str) -> String {
        format!("{}: {setting}", self.path.display())
    }
}

impl Settings {
    fn check(&self) -> Result<(), String> {
        check_format(self.format, FORMAT)?;
        let Ethereum { poll_interval, bump_after, .. } = self.ethereum;
        for (name, duration) in [
            ("poll_interval", poll_interval),
            ("bump_after", bump_after),
            ("cover_after", self.publishing.cover_after),
            ("sign_after", self.publishing.sign_after),
            ("refresh_after", self.publishing.refresh_after),
            ("missing_height_grace", self.publishing.missing_height_grace),
        ] {
            if duration.is_zero() || duration > Duration::from_secs(365 * 24 * 3600) {
                return Err(format!("`{name}` must be more than zero and at most a year"));
            }
        }
        let file = ("secret_file", self.secret_file.as_deref());
        SecretSource::either(file, ("secret_env", self.secret_env.as_deref()))?;
        self.ethereum.check()?;
        self.pruning.iter().try_for_each(PruningSettings::check)?;
        self.api.check()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Settings, String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let settings: Settings = read_toml(file.path()).map_err(|error| error.to_string())?;
        settings.check().map(|()| settings)
    }

    fn with(table: &str) -> Result<Settings, String> {
        parse(&format!("format = 1\ntrust = 't'\nstore = 's'\nledger.blocks = 'b'\n{table}"))
    }

    #[test]
    fn the_starter_file_shows_the_real_defaults() {
        let (mut starter, bare) = (parse(STARTER_CONFIG).unwrap(), with("").unwrap());
        (starter.ethereum.key, starter.ethereum.rpc) = (None, Vec::new());
        let defaults = |s: &Settings| format!("{:?}", (&s.ethereum, &s.publishing, &s.api, &s.log));
        assert_eq!(defaults(&starter), defaults(&bare));
    }

    #[test]
    fn the_reserve_follows_the_chains_price_of_a_dispute_unless_it_is_set() {
        let reserve = |table, gas| with(table).unwrap().ethereum.reserve_eth(gas);
        assert_eq!([reserve("", 230_000), reserve("", 1_000_000)], [0.05, 0.1]);
        assert_eq!(reserve("ethereum.dispute_reserve_eth = 0.01", 1_000_000), 0.01);
    }

    #[test]
    fn a_bad_setting_is_refused_by_name() {
        for (table, cause) in [
            ("[ethereum]\nmax_fee = 3", "line 6, `max_fee`: unknown field"),
            ("[ethereum]\nmax_fee_gwei = 450", "`dispute_max_fee_gwei` must be"),
            ("[ethereum]\nmax_fee_gwei = nan", "`max_fee_gwei` must be"),
            ("[ethereum]\npoll_interval = '0s'", "`poll_interval` must be"),
            ("[publishing]\ncover_after = '60'", "line 6, `cover_after`"),
            ("[publishing]\nmissing_height_grace = '10M'", "`M` is ambiguous"),
            ("[ethereum.payer]\nfile = 'k'", "pays for what [ethereum.key] signs"),
            ("secret_file = 'a'\nsecret_env = 'A'", "not both"),
            ("[pruning]\ncheck_every = '1s'", "needs `keep_views` or `keep_for`"),
            ("[pruning]\nkeep_views = 0", "line 6, `keep_views`"),
            ("[api]\nlisten = '0.0.0.0:7700'", "is not loopback"),
            ("[api]\ntls_cert = 'c'", "`tls_cert` and `tls_key` go together"),
        ] {
            let refusal = with(table).unwrap_err();
            assert!(refusal.contains(cause), "{table}: {refusal}");
        }
    }
}
