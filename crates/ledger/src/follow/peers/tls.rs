//! TLS to a peer. The handshake is done here, not in tonic, so that a failure keeps its cause.

use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use porthole_files::FileError;
use porthole_proof::Hash;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::ServerName;
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{CertificateError, ClientConfig, RootCertStore};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;

use super::pem::{self, Certificates};
use super::refusal::Refusal;
use crate::Error;
use crate::follow::config::refuse;

#[allow(
    deprecated,
    reason = "it lacks post-quantum key exchange, but builds with only a C compiler"
)]
pub(super) fn crypto() -> CryptoProvider {
    rustls::crypto::ring::default_provider()
}

/// This agent's side of mutual TLS.
pub(super) struct ClientTls {
    key: Arc<CertifiedKey>,
    /// A request carries it, which binds the request to the connection.
    pub(super) certificate_hash: Hash,
    pub(super) expiry: SystemTime,
}

impl ClientTls {
    pub(super) fn load(certificate: &Path, key_file: &Path) -> Result<Self, Error> {
        let Certificates { chain, expiry, .. } =
            Certificates::read(certificate).map_err(|error| refuse("client_tls_cert", error))?;
        let certificate_hash = Hash::of(&chain[0]);
        let key = pem::read_key(key_file).and_then(|key| {
            CertifiedKey::from_der(chain, key, &crypto()).map_err(|error| match error {
                rustls::Error::InconsistentKeys(_) => {
                    FileError::new(key_file, "is not the key of `client_tls_cert`")
                }
                _ => FileError::new(key_file, error),
            })
        });
        let key = Arc::new(key.map_err(|error| refuse("client_tls_key", error))?);
        Ok(Self { key, certificate_hash, expiry })
    }
}

pub(super) struct Tls {
    connector: TlsConnector,
    server_name: ServerName<'static>,
}

impl Tls {
    pub(super) fn new(ca: &Path, name: &str, client: Option<&ClientTls>) -> Result<Self, Error> {
        let bad_ca = |error| refuse("peers.tls_ca", error);
        let mut roots = RootCertStore::empty();
        for certificate in Certificates::read(ca).map_err(bad_ca)?.chain {
            roots.add(certificate).map_err(|error| bad_ca(FileError::new(ca, error)))?;
        }
        let builder = ClientConfig::builder_with_provider(Arc::new(crypto()))
            .with_safe_default_protocol_versions()
            .map_err(|error| refuse("peers.url", error))?
            .with_root_certificates(roots);
        let mut config = match client {
            Some(client) => builder
                .with_client_cert_resolver(Arc::new(SingleCertAndKey::from(client.key.clone()))),
            None => builder.with_no_client_auth(),
        };
        config.alpn_protocols = vec![b"h2".to_vec()];
        let server_name = ServerName::try_from(name.to_owned()).map_err(|_| {
            refuse("peers.server_name", format!("{name:?} is not a host name or an IP address"))
        })?;
        Ok(Self { connector: Arc::new(config).into(), server_name })
    }

    pub(super) async fn handshake(
        &self,
        socket: TcpStream,
    ) -> Result<TlsStream<TcpStream>, Refusal> {
        self.connector.connect(self.server_name.clone(), socket).await.map_err(|error| match error
            .get_ref()
            .and_then(|cause| cause.downcast_ref())
        {
            Some(rustls::Error::InvalidCertificate(cause)) => match cause {
                CertificateError::NotValidForNameContext { .. } => {
                    Refusal::TlsName(cause.to_string())
                }
                _ => Refusal::TlsCertificate(cause.to_string()),
            },
            Some(rustls::Error::AlertReceived(_)) => Refusal::TurnedAway(error.to_string()),
            _ => Refusal::TlsHandshake(error.to_string()),
        })
    }
}
