//! The `[ledger]` table of an agent's file.

use std::path::{Path, PathBuf};
use std::time::Duration;

use porthole_files::{beside, trimmed};
use serde::Deserialize;

use super::currency::Currency;
use crate::Error;

/// The `[ledger]` table: either `blocks`, or a channel with its peers. `agent.toml` lists the
/// settings, and [`Source::new`](crate::Source::new) checks them.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SourceConfig {
    blocks: Option<PathBuf>,
    current_file: Option<PathBuf>,
    #[serde(default)]
    assume_current: bool,
    #[serde(default, deserialize_with = "trimmed::optional")]
    pub(super) channel: Option<String>,
    #[serde(default, deserialize_with = "trimmed::optional")]
    pub(super) msp_id: Option<String>,
    pub(super) msp_dir: Option<PathBuf>,
    pub(super) msp_key_env: Option<String>,
    pub(super) pkcs11: Option<TokenConfig>,
    pub(super) max_block_mib: Option<u32>,
    #[serde(default, deserialize_with = "duration")]
    pub(super) poll_interval: Option<Duration>,
    pub(super) client_tls_cert: Option<PathBuf>,
    pub(super) client_tls_key: Option<PathBuf>,
    pub(super) client_tls_key_env: Option<String>,
    #[serde(default)]
    pub(super) peers: Vec<PeerConfig>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PeerConfig {
    #[serde(deserialize_with = "trimmed::parse")]
    pub(super) url: String,
    pub(super) tls_ca: Option<PathBuf>,
    #[serde(default, deserialize_with = "trimmed::optional")]
    pub(super) server_name: Option<String>,
}

/// The token that holds the identity's key.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TokenConfig {
    pub(super) module: PathBuf,
    pub(super) token: String,
    #[serde(default, deserialize_with = "trimmed::optional")]
    pub(super) label: Option<String>,
    pub(super) pin_file: Option<PathBuf>,
    pub(super) pin_env: Option<String>,
}

impl SourceConfig {
    /// The path to follow, or `None` if the settings are for peers.
    pub(super) fn blocks_path(&self, config_file: &Path) -> Result<Option<PathBuf>, Error> {
        let for_peers = [
            ("channel", self.channel.is_some()),
            ("msp_id", self.msp_id.is_some()),
            ("msp_dir", self.msp_dir.is_some()),
            ("msp_key_env", self.msp_key_env.is_some()),
            ("pkcs11", self.pkcs11.is_some()),
            ("max_block_mib", self.max_block_mib.is_some()),
            ("poll_interval", self.poll_interval.is_some()),
            ("client_tls_cert", self.client_tls_cert.is_some()),
            ("client_tls_key", self.client_tls_key.is_some()),
            ("client_tls_key_env", self.client_tls_key_env.is_some()),
            ("peers", !self.peers.is_empty()),
        ];
        match (&self.blocks, for_peers.into_iter().find(|&(_, given)| given)) {
            (None, Some(_)) if self.current_file.is_some() => Err(only_for_files("current_file")),
            (None, Some(_)) if self.assume_current => Err(only_for_files("assume_current")),
            (None, Some(_)) => Ok(None),
            (None, None) => Err(refuse(
                "blocks",
                "give a path to follow, or else `channel`, `msp_id`, `msp_dir` and [[ledger.peers]]",
            )),
            (Some(_), Some((name, _))) => {
                Err(refuse(name, "it is for following peers, but `blocks` names files; remove one"))
            }
            (Some(blocks), None) => {
                let path = beside(config_file, blocks);
                match path.metadata() {
                    Ok(_) => Ok(Some(path)),
                    Err(error) => Err(refuse("blocks", Error::unreadable(&path, error))),
                }
            }
        }
    }

    /// How to tell that the files are current. The exporter may not have made its file yet.
    pub(super) fn currency(&self, config_file: &Path) -> Result<Currency, Error> {
        match (&self.current_file, self.assume_current) {
            (None, false) => Ok(Currency::Unknown),
            (None, true) => Ok(Currency::Assumed),
            (Some(_), true) => {
                Err(refuse("assume_current", "it contradicts `current_file`; remove one"))
            }
            (Some(path), false) if path.to_string_lossy().trim().is_empty() => {
                Err(refuse("current_file", "it is empty; name the file that the exporter touches"))
            }
            (Some(path), false) => {
                Ok(Currency::Marked { path: beside(config_file, path), seen: None })
            }
        }
    }
}

fn only_for_files(name: &'static str) -> Error {
    refuse(name, "it is for following files, and peers are asked for their height; remove it")
}

/// Blames the setting `name`.
pub(super) fn refuse(name: &'static str, cause: impl ToString) -> Error {
    Error::Setting { name, cause: cause.to_string() }
}

fn duration<'de, D: serde::Deserializer<'de>>(setting: D) -> Result<Option<Duration>, D::Error> {
    porthole_files::duration::deserialize(setting).map(Some)
}
