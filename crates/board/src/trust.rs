//! The trust file: what a client, or an agent, has agreed on off-chain.

use std::collections::HashSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use porthole_files::{FileError, beside, read_toml, trimmed};
use porthole_proof::Parameters;
use porthole_proof::hex::{self, InvalidHex};
use serde::{Deserialize, Serialize};

use crate::Account;
use crate::http::Endpoint;

/// Pins the chain, the board, the parameters and the members, and says where to ask.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Trust {
    /// Always [`Trust::FORMAT`].
    pub format: u32,
    /// The Ethereum chain.
    pub chain_id: u64,
    /// The address of `LedgerState`.
    #[serde(with = "account")]
    pub board: Account,
    /// Ethereum nodes, which are trusted.
    #[serde(default)]
    pub rpc: Vec<Endpoint>,
    /// What the board's digests commit to.
    pub parameters: Parameters,
    /// The members whose endorsements count.
    pub members: Vec<PinnedMember>,
    /// Where to ask for proofs. Agents are not trusted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub agents: Vec<AgentEntry>,
}

/// A member whose endorsements count.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PinnedMember {
    /// What to call it, usually its MSP id.
    #[serde(deserialize_with = "trimmed::parse")]
    pub name: String,
    /// Its Ethereum key's address.
    #[serde(with = "account")]
    pub address: Account,
}

/// How to reach one agent.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AgentEntry {
    /// Its API, without `/v1`.
    pub url: Endpoint,
    /// The token that its operator gave this client.
    #[serde(default, deserialize_with = "trimmed::optional")]
    pub token: Option<Token>,
    /// A file that holds the token instead.
    pub token_file: Option<PathBuf>,
    /// The authority of its TLS certificate, if that is not a public one.
    pub ca_file: Option<PathBuf>,
}

impl AgentEntry {
    /// An agent for which the client has no token yet.
    pub fn new(url: Endpoint) -> Self {
        Self { url, token: None, token_file: None, ca_file: None }
    }
}

/// A client's secret for one agent. It does not print.
#[derive(Clone, Serialize)]
pub struct Token(String);

impl Token {
    /// 256 bits of the operating system's randomness.
    #[cfg(feature = "write")]
    pub fn generate() -> Self {
        Self(hex::encode(rand::Rng::r#gen::<[u8; 32]>(&mut rand::rngs::OsRng)))
    }

    /// The secret itself.
    pub fn expose(&self) -> &str {
        &self.0
    }
}

impl FromStr for Token {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim();
        if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err("a token is one word of visible ASCII characters");
        }
        Ok(Self(text.to_owned()))
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Token(***)")
    }
}

impl Trust {
    /// The version of the file's format.
    pub const FORMAT: u32 = 1;

    /// Reads and checks a trust file. Paths in it are relative to it.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        let mut trust: Self = read_toml(path)?;
        trust.check().map_err(|cause| FileError::new(path, cause))?;
        for agent in &mut trust.agents {
            for file in [&mut agent.token_file, &mut agent.ca_file].into_iter().flatten() {
                *file = beside(path, file);
            }
        }
        Ok(trust)
    }

    /// The file's text.
    pub fn to_toml(&self) -> Result<String, toml::ser::Error> {
        toml::to_string(self)
    }

    /// The pinned members' addresses, in the file's order.
    pub fn keys(&self) -> Vec<Account> {
        self.members.iter().map(|member| member.address).collect()
    }

    /// A pinned member's name, fit to print, or else the bare address.
    pub fn name_of(&self, key: Account) -> String {
        let member = self.members.iter().find(|member| member.address == key);
        member.map_or_else(|| key.to_string(), |member| porthole_files::excerpt(&member.name))
    }

    pub(crate) fn check(&self) -> Result<(), String> {
        porthole_files::check_format(self.format, Self::FORMAT)?;
        if self.members.is_empty() {
            return Err("`members` is empty, so no view could be trusted".into());
        }
        // A member listed twice would count twice.
        let (mut names, mut keys) = (HashSet::new(), HashSet::new());
        for PinnedMember { name, address } in &self.members {
            if !keys.insert(address) {
                return Err(format!("`members` lists the address {address} twice"));
            }
            if !names.insert(name) {
                return Err(format!("`members` lists the name {name:?} twice"));
            }
        }
        for AgentEntry { url, token, token_file, .. } in &self.agents {
            if token.is_some() && token_file.is_some() {
                return Err(format!("agent {url} has both `token` and `token_file`; keep one"));
            }
            if (token.is_some() || token_file.is_some()) && !url.is_confidential() {
                return Err(format!("agent {url} would get its token unencrypted; use https"));
            }
        }
        Ok(())
    }
}

/// Reads an Ethereum address in any letter case, with or without `0x`.
pub fn parse_account(text: &str) -> Result<Account, InvalidHex> {
    hex::decode_array(text).map(Account::new)
}

/// For `#[serde(with)]`: reads as [`parse_account`] does, and writes the checksummed form.
pub mod account {
    use serde::{Deserializer, Serializer};

    use crate::Account;

    /// Writes the checksummed form.
    pub fn serialize<S: Serializer>(account: &Account, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(account)
    }

    /// Reads any letter case, with or without `0x`.
    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Account, D::Error> {
        porthole_proof::hex::deserialize(deserializer).map(Account::new)
    }
}
