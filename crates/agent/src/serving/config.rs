//! The `[api]` table.

use std::collections::HashSet;
use std::net::{Ipv4Addr, SocketAddr};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use porthole_files::{RangeSyntax, SecretSource, beside, read_text, trimmed, wildcard_warning};
use porthole_proof::ordered::ORDERED_BYTES;
use porthole_proof::{Parameters, Scheme};
use rustls::ServerConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use serde::Deserialize;
use tokio_rustls::TlsAcceptor;

use super::access::ClientConfig;
use super::access_log::STANDARD_OUTPUT;
use super::origins::Origin;

const MAX_PEM_BYTES: usize = 1 << 20;

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ApiConfig {
    #[serde(deserialize_with = "trimmed::parse")]
    pub(crate) listen: SocketAddr,
    tls_cert: Option<PathBuf>,
    tls_key: Option<PathBuf>,
    tls_key_env: Option<String>,
    behind_tls_proxy: bool,
    pub(crate) access_log: Option<PathBuf>,
    pub(crate) max_connections: NonZero<u16>,
    pub(crate) workers: NonZero<u8>,
    pub(crate) max_buffered_mib: NonZero<u16>,
    pub(crate) allowed_origins: Vec<Origin>,
    pub(crate) clients: Vec<ClientConfig>,
}

pub(crate) struct Tls {
    pub(crate) acceptor: TlsAcceptor,
    /// Of its certificate, in Unix seconds.
    pub(crate) expiry: Option<u64>,
}

impl Default for ApiConfig {
    fn default() -> Self {
        Self {
            listen: (Ipv4Addr::LOCALHOST, 7700).into(),
            tls_cert: None,
            tls_key: None,
            tls_key_env: None,
            behind_tls_proxy: false,
            access_log: None,
            max_connections: const { NonZero::new(256).expect("not zero") },
            workers: const { NonZero::new(2).expect("not zero") },
            max_buffered_mib: const { NonZero::new(256).expect("not zero") },
            allowed_origins: Vec::new(),
            clients: Vec::new(),
        }
    }
}

impl ApiConfig {
    pub(crate) fn check(&self) -> Result<(), String> {
        if self.tls_cert.is_some() != self.tls_key()?.is_some() {
            return Err("`tls_cert` and `tls_key` go together".into());
        }
        if !(self.listen.ip().is_loopback() || self.tls_cert.is_some() || self.behind_tls_proxy) {
            return Err(format!(
                "`listen` {} is not loopback, so tokens and values would travel unencrypted; set \
                 `tls_cert` and `tls_key`, or `behind_tls_proxy`",
                self.listen
            ));
        }
        let mut tokens = HashSet::new();
        match self.clients.iter().find(|client| !tokens.insert(client.token_sha256)) {
            Some(client) => {
                Err(format!("client {:?} has another client's `token_sha256`", client.name))
            }
            None => Ok(()),
        }
    }

    /// One for each client that could learn, from open proofs of absence, about what it may not read,
    /// and one for each rule that seems meant as a pattern.
    pub(crate) fn warnings(&self, parameters: &Parameters) -> Vec<String> {
        let (mut warnings, is_rsa) = (Vec::new(), parameters.scheme() == Scheme::Rsa2048Sha256);
        for client in &self.clients {
            let name = &client.name;
            if is_rsa && !client.hide_absence && !client.may_read_all(parameters) {
                warnings.push(format!(
                    "client {name:?} may read only part of the ledger, but its proofs of absence let \
                     it test which keys exist in the rest; set `hide_absence = true` in its table to \
                     narrow that (it can still test guesses of keys added or removed between views)"
                ));
            }
            let patterns = client.ranges().filter_map(|range| {
                wildcard_warning(&range.namespace, &range.key_prefix, RangeSyntax::Toml)
            });
            warnings.extend(patterns.map(|warning| format!("client {name:?}: {warning}")));
        }
        warnings
    }

    /// The ordered tree places longer addresses by their hash. Proofs of absence under such a prefix
    /// would show parts of the hashes of keys outside it, which is enough to confirm a guess.
    pub(crate) fn check_rules(&self, parameters: &Parameters) -> Result<(), String> {
        let client = self.clients.iter().find(|client| client.longest_prefix() > ORDERED_BYTES);
        match client.filter(|_| parameters.scheme() == Scheme::OrderedSha256) {
            Some(client) => Err(format!(
                "client {:?} has a rule whose namespace and prefix take more than {ORDERED_BYTES} \
                 bytes, which the ordered scheme cannot keep apart from other keys; shorten it",
                client.name
            )),
            None => Ok(()),
        }
    }

    pub(crate) fn resolve_paths(&mut self, config_file: &Path) {
        let log = self.access_log.as_mut().filter(|path| *path != Path::new(STANDARD_OUTPUT));
        for path in [self.tls_cert.as_mut(), self.tls_key.as_mut(), log].into_iter().flatten() {
            *path = beside(config_file, path);
        }
    }

    fn tls_key(&self) -> Result<Option<SecretSource>, String> {
        SecretSource::either(
            ("tls_key", self.tls_key.as_deref()),
            ("tls_key_env", self.tls_key_env.as_deref()),
        )
    }

    pub(crate) fn tls(&self) -> Result<Option<Tls>> {
        let key = self.tls_key().map_err(anyhow::Error::msg)?;
        let (Some(cert), Some(key)) = (&self.tls_cert, key) else { return Ok(None) };
        let chain = CertificateDer::pem_slice_iter(read_text(cert, MAX_PEM_BYTES)?.as_bytes())
            .collect::<Result<Vec<_>, _>>()
            .ok()
            .filter(|chain| !chain.is_empty())
            .with_context(|| format!("{}: holds no PEM certificate", cert.display()))?;
        let leaf = x509_parser::parse_x509_certificate(&chain[0]).ok();
        let expiry =
            leaf.and_then(|(_, leaf)| u64::try_from(leaf.validity().not_after.timestamp()).ok());
        // The parser's error could quote a line of the key.
        let private_key = PrivateKeyDer::from_pem_slice(key.read(MAX_PEM_BYTES)?.as_bytes())
            .map_err(|_| key.blame("holds no unencrypted PEM private key"))?;
        let server = ServerConfig::builder_with_provider(porthole_net::http::tls_provider().into())
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_single_cert(chain, private_key)
            .context("`tls_key` does not go with `tls_cert`")?;
        Ok(Some(Tls { acceptor: Arc::new(server).into(), expiry }))
    }
}
