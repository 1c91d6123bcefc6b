//! Which nodes to use, as a settings file or the environment says.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::{env, fmt};

use porthole_files::{SecretSource, beside};
use reqwest::header::{HeaderMap, HeaderName, HeaderValue};
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Error;
use crate::http::Endpoint;

/// Holds URLs to use in place of a file's. A hosted node's URL holds a secret, so it is not a flag.
pub const RPC_VARIABLE: &str = "PORTHOLE_RPC";
/// Holds `Name: value` lines to send to the nodes in [`RPC_VARIABLE`].
const HEADERS_VARIABLE: &str = "PORTHOLE_RPC_HEADERS";
const MAX_HEADERS_BYTES: usize = 16 << 10;

/// One node. In a file it is a URL, or a table with `url` and more. It prints as its host and port.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
pub struct NodeEntry {
    /// Where it listens.
    pub url: Endpoint,
    /// The most calls to send it in a second.
    pub calls_per_second: Option<NonZero<u16>>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    headers: BTreeMap<String, String>,
    headers_file: Option<PathBuf>,
    headers_env: Option<String>,
}

impl NodeEntry {
    /// Takes its path as relative to the settings `file` that gave it.
    pub fn resolve_paths(&mut self, file: &Path) {
        self.headers_file = self.headers_file.as_deref().map(|path| beside(file, path));
    }

    /// Whether it is more than a URL that anyone may be given.
    pub fn has_headers(&self) -> bool {
        !self.headers.is_empty() || self.headers_file.is_some() || self.headers_env.is_some()
    }

    /// An error never quotes a header, which may be a token.
    pub(super) fn header_map(&self) -> Result<HeaderMap, String> {
        let mut headers = self.headers.clone();
        let file = ("headers_file", self.headers_file.as_deref());
        if let Some(source) =
            SecretSource::either(file, ("headers_env", self.headers_env.as_deref()))?
        {
            let text = source.read(MAX_HEADERS_BYTES).map_err(|error| error.to_string())?;
            headers.extend(header_lines(&text).map_err(|cause| source.blame(cause).to_string())?);
        }
        let parsed = |(name, value): (String, String)| {
            let mut value = HeaderValue::from_str(value.trim()).ok()?;
            value.set_sensitive(true);
            Some((name.trim().parse::<HeaderName>().ok()?, value))
        };
        let parsed = headers.into_iter().map(parsed).collect::<Option<_>>();
        parsed.ok_or_else(|| "a header holds a character that HTTP does not allow".into())
    }
}

fn header_lines(text: &str) -> Result<BTreeMap<String, String>, &'static str> {
    let lines = text.lines().filter(|line| !line.trim().is_empty());
    let pair = |line: &str| line.split_once(':').map(|(name, value)| (name.into(), value.into()));
    lines.map(pair).collect::<Option<_>>().ok_or("each line must be `Name: value`")
}

impl From<Endpoint> for NodeEntry {
    fn from(url: Endpoint) -> Self {
        let (calls_per_second, headers_file, headers_env) = (None, None, None);
        Self { url, calls_per_second, headers: BTreeMap::new(), headers_file, headers_env }
    }
}

impl fmt::Debug for NodeEntry {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.url.fmt(out)
    }
}

impl Serialize for NodeEntry {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.has_headers() || self.calls_per_second.is_some() {
            true => Self::serialize(self, serializer),
            false => self.url.serialize(serializer),
        }
    }
}

/// Not an untagged enum, whose errors would not say what is wrong.
impl<'de> Deserialize<'de> for NodeEntry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct UrlOrTable;

        impl<'de> Visitor<'de> for UrlOrTable {
            type Value = NodeEntry;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str("a URL, or a table with `url`")
            }

            fn visit_str<E: de::Error>(self, url: &str) -> Result<NodeEntry, E> {
                url.parse::<Endpoint>().map(NodeEntry::from).map_err(E::custom)
            }

            fn visit_map<M: MapAccess<'de>>(self, table: M) -> Result<NodeEntry, M::Error> {
                NodeEntry::deserialize(MapAccessDeserializer::new(table))
            }
        }
        deserializer.deserialize_any(UrlOrTable)
    }
}

/// The nodes of one chain.
#[derive(Clone, Debug)]
pub struct Nodes {
    /// The chain that each must serve.
    pub chain_id: u64,
    /// Best first.
    pub entries: Vec<NodeEntry>,
    /// How many must agree on a block, and on what is read from it.
    pub quorum: NonZero<u8>,
}

impl Nodes {
    /// Any one of `entries` is believed.
    pub fn new(chain_id: u64, entries: impl IntoIterator<Item: Into<NodeEntry>>) -> Self {
        let entries = entries.into_iter().map(Into::into).collect();
        Self { chain_id, entries, quorum: NonZero::<u8>::MIN }
    }

    /// The URLs in [`RPC_VARIABLE`], apart by spaces, in place of the listed ones, if it is set.
    pub fn or_from_environment(self) -> Result<Self, Error> {
        let blame = |variable, cause: &str| Error::Settings(format!("{variable}: {cause}"));
        let read = |variable| match env::var(variable) {
            Err(env::VarError::NotUnicode(_)) => Err(blame(variable, "is not UTF-8")),
            text => Ok(text.unwrap_or_default()),
        };
        let urls = read(RPC_VARIABLE)?;
        if urls.trim().is_empty() {
            return Ok(self);
        }
        let headers = header_lines(&read(HEADERS_VARIABLE)?);
        let headers = headers.map_err(|cause| blame(HEADERS_VARIABLE, cause))?;
        let entry = |url: &str| match url.parse::<Endpoint>() {
            Ok(url) => Ok(NodeEntry { headers: headers.clone(), ..url.into() }),
            Err(cause) => Err(blame(RPC_VARIABLE, &cause)),
        };
        Ok(Self { entries: urls.split_whitespace().map(entry).collect::<Result<_, _>>()?, ..self })
    }

    pub(super) fn check(&self) -> Result<(), String> {
        let (listed, quorum) = (self.entries.len(), usize::from(self.quorum.get()));
        if listed == 0 {
            return Err(format!("no Ethereum node is configured: set `rpc`, or {RPC_VARIABLE}"));
        }
        if quorum > listed {
            return Err(format!("`rpc_quorum` is {quorum}, and there are only {listed} nodes"));
        }
        let is_repeated = |(place, entry): &(usize, &NodeEntry)| {
            self.entries[..*place].iter().any(|earlier| earlier.url == entry.url)
        };
        match self.entries.iter().enumerate().find(is_repeated) {
            Some((_, entry)) if quorum > 1 => {
                Err(format!("{} is listed twice, and would agree with itself", entry.url))
            }
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, Serialize, Deserialize)]
    struct File {
        rpc: Vec<NodeEntry>,
    }

    #[test]
    fn a_node_is_a_url_or_a_table_and_is_written_back_so() {
        let text = "rpc = ['https://a.example/', { url = 'https://b.example/', headers.x-key = 'hunter2' }]";
        let file: File = toml::from_str(text).unwrap();
        assert_eq!(file.rpc[1].header_map().unwrap()["x-key"], "hunter2");
        assert!(!format!("{file:?}").contains("hunter2"));
        assert_eq!(toml::Table::try_from(&file).unwrap(), text.parse().unwrap());
    }

    #[test]
    fn a_bad_entry_is_refused_by_name() {
        for (entry, cause) in [
            ("'ws://a.example'", "must start with http"),
            ("{ url = 'http://a.example', header = 1 }", "unknown field `header`"),
            ("{ url = 'http://a.example', calls_per_second = 0 }", "nonzero"),
        ] {
            let error = toml::from_str::<File>(&format!("rpc = [{entry}]")).unwrap_err();
            assert!(error.message().contains(cause), "{error}");
        }
    }

    #[test]
    fn a_file_of_headers_is_read_and_never_quoted() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let url: Endpoint = "https://a.example".parse().unwrap();
        let entry = NodeEntry { headers_file: Some(file.path().into()), ..url.into() };
        std::fs::write(&file, "\u{feff}Authorization: Bearer a:b\r\n\r\n").unwrap();
        assert_eq!(entry.header_map().unwrap()["authorization"], "Bearer a:b");
        std::fs::write(&file, "hunter2").unwrap();
        assert!(entry.header_map().unwrap_err().ends_with("each line must be `Name: value`"));
    }

    #[test]
    fn a_quorum_needs_that_many_different_nodes() {
        let nodes = |urls: &[&str]| Nodes {
            quorum: NonZero::new(2).unwrap(),
            ..Nodes::new(1, urls.iter().map(|url| url.parse::<Endpoint>().unwrap()))
        };
        assert!(nodes(&["http://a"]).check().unwrap_err().contains("only 1"));
        assert!(nodes(&["http://a", "http://a/"]).check().unwrap_err().contains("twice"));
        assert_eq!(nodes(&["http://a", "http://b"]).check(), Ok(()));
    }
}
