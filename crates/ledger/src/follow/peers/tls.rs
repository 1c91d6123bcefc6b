//! TLS to a peer. The handshake is done here, not in tonic, so that a failure keeps its cause.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use porthole_files::{FileError, SecretSource};
use porthole_proof::Hash;
use rustls::client::WebPkiServerVerifier;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::{ServerName, UnixTime};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{CertificateError, ClientConfig, RootCertStore};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;

use super::fault::PeerFault;
use super::pem::Certificates;
use super::private_key::PrivateKey;
use super::verifier::{PeerVerifier, Unusable};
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
    pub(super) fn load(certificate: &Path, source: &SecretSource) -> Result<Self, Error> {
        let Certificates { chain, expiry, .. } =
            Certificates::read(certificate).map_err(|error| refuse("client_tls_cert", error))?;
        let certificate_hash = Hash::of(&chain[0]);
        let key = PrivateKey::read(source).and_then(|key| {
            let key = key.signing_key().map(|key| CertifiedKey::new(chain, key));
            let key = key.ok_or_else(|| source.blame("cannot sign for TLS"))?;
            match key.keys_match() {
                Ok(()) => Ok(key),
                Err(rustls::Error::InconsistentKeys(_)) => {
                    Err(source.blame("is not the key of `client_tls_cert`"))
                }
                Err(error) => Err(FileError::new(certificate, error)),
            }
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
        let listed = Certificates::read(ca).map_err(bad_ca)?.chain;
        for certificate in listed.iter().cloned() {
            roots.add(certificate).map_err(|error| bad_ca(FileError::new(ca, error)))?;
        }
        let provider = Arc::new(crypto());
        let by_chain = WebPkiServerVerifier::builder_with_provider(roots.into(), provider.clone());
        let by_chain = by_chain.build().map_err(|error| bad_ca(FileError::new(ca, error)))?;
        let builder = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .map_err(|error| refuse("peers.url", error))?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(PeerVerifier { by_chain, listed }));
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
    ) -> Result<TlsStream<TcpStream>, PeerFault> {
        let handshake = self.connector.connect(self.server_name.clone(), socket);
        handshake.await.map_err(|error| explain(&error))
    }
}

fn explain(error: &io::Error) -> PeerFault {
    match error.get_ref().and_then(|cause| cause.downcast_ref()) {
        Some(rustls::Error::InvalidCertificate(cause)) => explain_certificate(cause),
        Some(rustls::Error::AlertReceived(_)) => PeerFault::TurnedAway(error.to_string()),
        _ => PeerFault::TlsHandshake(error.to_string()),
    }
}

fn explain_certificate(cause: &CertificateError) -> PeerFault {
    let time = |time: &UnixTime| UNIX_EPOCH + Duration::from_secs(time.as_secs());
    match cause {
        CertificateError::NotValidForNameContext { .. } => PeerFault::TlsName(cause.to_string()),
        CertificateError::ExpiredContext { not_after, .. } => {
            PeerFault::TlsExpired(Some(time(not_after)))
        }
        // It ends before it begins.
        CertificateError::Expired => PeerFault::TlsExpired(None),
        CertificateError::NotValidYetContext { not_before, .. } => {
            PeerFault::TlsNotYetValid(time(not_before))
        }
        CertificateError::UnsupportedSignatureAlgorithmContext { .. }
        | CertificateError::UnsupportedSignatureAlgorithmForPublicKeyContext { .. } => {
            PeerFault::TlsAlgorithm
        }
        CertificateError::Other(other) => match other.0.downcast_ref() {
            Some(Unusable::P521) => PeerFault::TlsAlgorithm,
            Some(Unusable::Authority) => PeerFault::TlsAuthority,
            None => PeerFault::TlsCertificate(cause.to_string()),
        },
        _ => PeerFault::TlsCertificate(cause.to_string()),
    }
}
