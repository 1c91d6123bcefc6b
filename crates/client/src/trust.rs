//! The trust file: what a client, or an agent, has agreed on off-chain.

use std::collections::HashSet;
use std::fmt;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use porthole_board::account::{self, Spelt};
use porthole_board::chained::Forecast;
use porthole_board::creation::Origin;
use porthole_board::{BlockState, Board, BoardKind, Chain, Error, joint};
use porthole_files::{FileError, SecretSource, beside, parse_toml, read_text, trimmed};
use porthole_net::http::Endpoint;
use porthole_net::{Account, BlockTag, NodeEntry, Nodes};
use porthole_proof::{Parameters, hex};
use serde::{Deserialize, Serialize};

const MAX_TOKEN_BYTES: usize = 4096;
const MAX_FILE_BYTES: usize = 1 << 20;

/// What to tell someone whose board's creation could not be checked.
pub const UNCHECKED_CREATION: &str = "nothing shows that the board was created from Porthole's \
    code, so its deployer is trusted; `porthole trust upgrade` adds that to the trust file";

/// Pins the chain, the board, the parameters and the members, and says where to ask.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Trust {
    /// Always [`Trust::FORMAT`].
    pub format: u32,
    /// The Ethereum chain.
    pub chain_id: u64,
    /// The board's address.
    #[serde(with = "account")]
    pub board: Account,
    /// Which contract that is.
    #[serde(default, skip_serializing_if = "BoardKind::is_chained")]
    pub board_kind: BoardKind,
    /// Ethereum nodes, which are trusted.
    #[serde(default)]
    pub rpc: Vec<NodeEntry>,
    /// How many of them must agree, if more than one.
    pub rpc_quorum: Option<NonZero<u8>>,
    /// How to check that the board was created from Porthole's code.
    pub deployment: Option<Origin>,
    /// What the board's digests commit to.
    pub parameters: Parameters,
    /// The members whose endorsements count.
    pub members: Vec<PinnedMember>,
    /// Where to ask for proofs. Agents are not trusted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub agents: Vec<AgentEntry>,
    /// Warnings about addresses that the file probably has wrong.
    #[serde(skip)]
    pub doubts: Vec<String>,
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
    /// An environment variable that holds it instead.
    pub token_env: Option<String>,
    /// The authority of its TLS certificate, if that is not a public one.
    pub ca_file: Option<PathBuf>,
}

impl AgentEntry {
    /// An agent for which the client has no token yet.
    pub fn new(url: Endpoint) -> Self {
        Self { url, token: None, token_file: None, token_env: None, ca_file: None }
    }

    /// Takes its paths as relative to the settings `file` that gave them.
    pub fn resolve_paths(&mut self, file: &Path) {
        for path in [&mut self.token_file, &mut self.ca_file].into_iter().flatten() {
            *path = beside(file, path);
        }
    }

    /// Its token, from wherever that is kept.
    pub fn read_token(&self) -> Result<Option<Token>, String> {
        let file = ("token_file", self.token_file.as_deref());
        let source = SecretSource::either(file, ("token_env", self.token_env.as_deref()))?;
        let Some(source) = source else { return Ok(self.token.clone()) };
        let token = source.read(MAX_TOKEN_BYTES).map_err(|error| error.to_string())?.parse();
        token.map(Some).map_err(|cause| source.blame(cause).to_string())
    }

    /// An HTTP client that trusts its certificate authority.
    pub fn client(&self, timeout: Duration) -> Result<reqwest::Client, String> {
        let authorities = self.ca_file.as_ref().map(|path| read_text(path, MAX_FILE_BYTES));
        let authorities = authorities.transpose().map_err(|error| error.to_string())?;
        let client = self.url.client(timeout, authorities.as_deref());
        client.map_err(|cause| format!("agent {}: {cause}", self.url))
    }
}

/// A client's secret for one agent. It does not print.
#[derive(Clone, Serialize)]
pub struct Token(String);

impl Token {
    /// The token that spells `secret` in hex.
    pub fn from_secret(secret: [u8; 32]) -> Self {
        Self(hex::encode(secret))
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
        let trust = Self::parse(&read_text(path, MAX_FILE_BYTES)?);
        let mut trust = trust.map_err(|cause| FileError::new(path, cause))?;
        trust.rpc.iter_mut().for_each(|node| node.resolve_paths(path));
        trust.agents.iter_mut().for_each(|agent| agent.resolve_paths(path));
        Ok(trust)
    }

    /// Reads and checks a trust file's text. Paths in it are left as they are.
    pub fn parse(text: &str) -> Result<Self, String> {
        let trust = Self { doubts: doubts(text), ..parse_toml(text)? };
        trust.check().map(|()| trust)
    }

    /// Its Ethereum nodes.
    pub fn nodes(&self) -> Nodes {
        let nodes = Nodes::new(self.chain_id, self.rpc.clone());
        Nodes { quorum: self.rpc_quorum.unwrap_or(nodes.quorum), ..nodes }
    }

    /// The latest state of the chain, once the board there has passed [`check_board`](Self::check_board).
    pub async fn open_board(&self, chain: &Chain) -> Result<(BlockState, bool), Error> {
        let state = chain.at(BlockTag::Latest, &Forecast::new(self.board).questions).await?;
        let creation_checked = self.check_board(chain, &state).await?;
        Ok((state, creation_checked))
    }

    /// Checks the board's format, parameters and creation. `false` if there is no way to check the
    /// last.
    pub async fn check_board(&self, chain: &Chain, state: &BlockState) -> Result<bool, Error> {
        Board::new(state, self.board).check(self.board_kind, &self.parameters).await?;
        match self.deployment {
            Some(origin) => origin.check(chain.rpc(), self.board).await,
            None => Ok(false),
        }
    }

    /// What the members of a joint board sign under.
    pub fn joint_domain(&self) -> joint::Domain {
        joint::Domain { chain_id: self.chain_id, board: self.board }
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

    /// Checks what its types do not.
    pub fn check(&self) -> Result<(), String> {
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
        for AgentEntry { url, token, token_file, token_env, .. } in &self.agents {
            let given = [
                token.as_ref().map(|_| "token"),
                token_file.as_ref().map(|_| "token_file"),
                token_env.as_ref().map(|_| "token_env"),
            ];
            let given = Vec::from_iter(given.into_iter().flatten());
            if let [one, other, ..] = given[..] {
                return Err(format!("agent {url} has both `{one}` and `{other}`; keep one"));
            }
            if !given.is_empty() && !url.is_confidential() {
                return Err(format!("agent {url} would get its token unencrypted; use https"));
            }
        }
        Ok(())
    }
}

fn doubts(text: &str) -> Vec<String> {
    #[derive(Deserialize)]
    struct Spellings {
        #[serde(deserialize_with = "trimmed::parse")]
        board: Spelt,
        members: Vec<Member>,
    }
    #[derive(Deserialize)]
    struct Member {
        #[serde(deserialize_with = "trimmed::parse")]
        address: Spelt,
    }
    let Ok(Spellings { board, members }) = parse_toml(text) else { return Vec::new() };
    let addresses = members.into_iter().map(|member| member.address);
    [board].into_iter().chain(addresses).filter_map(|address| address.doubt).collect()
}
