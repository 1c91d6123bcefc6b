//! The settings for following peers, checked and with their files loaded.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::Path;
use std::time::{Duration, SystemTime};

use porthole_files::{SecretSource, beside};
use porthole_pkcs11::Token;
use tonic::codegen::http::Uri;

use super::identity::Identity;
use super::tls::{ClientTls, Tls};
use crate::Error;
use crate::follow::config::{PeerConfig, SourceConfig, TokenConfig, refuse};

const DEFAULT_MAX_BLOCK_MIB: u32 = 100;
/// Protobuf ends at 2 GiB.
const MAX_BLOCK_MIB: RangeInclusive<u32> = 1..=2047;
const DEFAULT_POLL_INTERVAL: Duration = Duration::from_secs(2);
const POLL_INTERVALS: RangeInclusive<Duration> =
    Duration::from_millis(10)..=Duration::from_secs(3600);

pub(in crate::follow) struct Network {
    pub(super) channel: String,
    pub(super) msp_id: String,
    pub(super) identity: Identity,
    pub(super) client_tls: Option<ClientTls>,
    /// At least one.
    pub(super) peers: Vec<Peer>,
    pub(super) max_block_mib: usize,
    pub(super) poll_interval: Duration,
}

impl Network {
    pub(in crate::follow) fn new(config: &SourceConfig, file: &Path) -> Result<Self, Error> {
        let needed = |name| refuse(name, "it is needed to follow a peer");
        let text = |name, setting: &Option<String>| {
            setting.clone().filter(|text| !text.is_empty()).ok_or_else(|| needed(name))
        };
        let (channel, msp_id) =
            (text("channel", &config.channel)?, text("msp_id", &config.msp_id)?);
        let msp_dir = beside(file, config.msp_dir.as_ref().ok_or_else(|| needed("msp_dir"))?);
        if config.peers.is_empty() {
            return Err(refuse("peers", "give at least one [[ledger.peers]] table"));
        }
        let max_block_mib = config.max_block_mib.unwrap_or(DEFAULT_MAX_BLOCK_MIB);
        if !MAX_BLOCK_MIB.contains(&max_block_mib) {
            return Err(refuse("max_block_mib", "it must be from 1 to 2047"));
        }
        let poll_interval = config.poll_interval.unwrap_or(DEFAULT_POLL_INTERVAL);
        if !POLL_INTERVALS.contains(&poll_interval) {
            return Err(refuse("poll_interval", "it must be from 10ms to 1h"));
        }
        let key_file = config.client_tls_key.as_ref().map(|key| beside(file, key));
        let tls_key = SecretSource::either(
            ("client_tls_key", key_file.as_deref()),
            ("client_tls_key_env", config.client_tls_key_env.as_deref()),
        );
        let tls_key = tls_key.map_err(|cause| refuse("client_tls_key", cause))?;
        let client_tls = match (&config.client_tls_cert, tls_key) {
            (Some(cert), Some(key)) => Some(ClientTls::load(&beside(file, cert), &key)?),
            (Some(_), None) => return Err(refuse("client_tls_key", "`client_tls_cert` needs it")),
            (None, Some(_)) => return Err(refuse("client_tls_cert", "`client_tls_key` needs it")),
            (None, None) => None,
        };
        let peers = config.peers.iter().map(|peer| Peer::new(peer, client_tls.as_ref(), file));
        Ok(Self {
            channel,
            msp_id,
            peers: peers.collect::<Result<_, _>>()?,
            identity: identity(config, &msp_dir, file)?,
            client_tls,
            max_block_mib: max_block_mib as usize,
            poll_interval,
        })
    }

    pub(in crate::follow) async fn check_identity_unless_that_of(
        &self,
        other: &Self,
    ) -> Result<(), Error> {
        if self.identity.certificate_pem == other.identity.certificate_pem {
            return Ok(());
        }
        let signed = self.identity.sign(b"Porthole is checking that this key can sign").await;
        signed.map(drop).map_err(|fault| refuse("msp_dir", fault))
    }

    pub(in crate::follow) fn certificate_expiry(&self) -> SystemTime {
        self.client_tls.iter().map(|tls| tls.expiry).fold(self.identity.expiry, Ord::min)
    }
}

fn identity(config: &SourceConfig, msp_dir: &Path, file: &Path) -> Result<Identity, Error> {
    let identity = match (&config.pkcs11, &config.msp_key_env) {
        (None, None) => Identity::load(msp_dir),
        (None, Some(name)) => {
            Identity::with_key(msp_dir, &SecretSource::variable(name, "msp_key_env"))
        }
        (Some(TokenConfig { module, token, label, pin_file, pin_env }), None) => {
            let pin_file = pin_file.as_ref().map(|path| beside(file, path));
            let token = Token::new(beside(file, module), token, pin_file, pin_env.as_deref());
            let token = token.map_err(|cause| refuse("pkcs11", cause))?;
            Identity::in_token(msp_dir, token, label.clone())
        }
        (Some(_), Some(_)) => {
            return Err(refuse("msp_key_env", "`pkcs11` gives the key; remove one"));
        }
    };
    identity.map_err(|error| refuse("msp_dir", error))
}

impl fmt::Debug for Network {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let peers: Vec<_> = self.peers.iter().map(|peer| &peer.name).collect();
        out.debug_struct("Network")
            .field("channel", &self.channel)
            .field("msp_id", &self.msp_id)
            .field("peers", &peers)
            .finish_non_exhaustive()
    }
}

pub(super) struct Peer {
    /// For messages.
    pub(super) name: String,
    pub(super) host: String,
    pub(super) port: u16,
    pub(super) origin: Uri,
    pub(super) tls: Option<Tls>,
}

impl Peer {
    fn new(config: &PeerConfig, client: Option<&ClientTls>, file: &Path) -> Result<Self, Error> {
        // The text is not quoted, in case it holds a password.
        let (secure, host, port) = split_url(&config.url).ok_or_else(|| {
            refuse("peers.url", "it must be https://HOST:PORT, or http://HOST:PORT without TLS")
        })?;
        let name = format!("peer {host}:{port}");
        let origin = format!("{}://{host}:{port}", if secure { "https" } else { "http" });
        let origin = origin.parse().map_err(|error| refuse("peers.url", error))?;
        let host = host.trim_matches(['[', ']']).to_owned();
        let tls = match (secure, &config.tls_ca) {
            (true, Some(ca)) => {
                let server_name = config.server_name.as_deref().unwrap_or(&host);
                Some(Tls::new(&beside(file, ca), server_name, client)?)
            }
            (true, None) => {
                let cause = format!("{name} needs the TLS root certificate of its organisation");
                return Err(refuse("peers.tls_ca", cause));
            }
            (false, None) if config.server_name.is_none() && client.is_none() => {
                tracing::warn!(
                    "{name} is used without TLS: anyone on the way can forge its blocks"
                );
                None
            }
            (false, _) => {
                let cause = format!("{name} has TLS settings, so its URL must start with https://");
                return Err(refuse("peers.url", cause));
            }
        };
        Ok(Self { name, host, port, origin, tls })
    }
}

/// Whether it asks for TLS, the host, and the port. Connection profiles write `grpcs` and `grpc`.
fn split_url(url: &str) -> Option<(bool, String, u16)> {
    let url: Uri = url.parse().ok()?;
    let secure = match &*url.scheme_str()?.to_ascii_lowercase() {
        "https" | "grpcs" => true,
        "http" | "grpc" => false,
        _ => return None,
    };
    let (host, port) = (url.host()?, url.port_u16()?);
    let has_more = url.authority()?.as_str().contains('@') || url.query().is_some();
    (!has_more && !host.is_empty() && url.path() == "/").then(|| (secure, host.to_owned(), port))
}
