//! Verifies a peer's TLS certificate: by the usual rules, or because `tls_ca` lists that very one.

use std::sync::Arc;
use std::time::Duration;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, OtherError, SignatureScheme};
use x509_parser::certificate::X509Certificate;

use super::pem::P521;

/// Reasons to refuse a certificate that have a remedy of their own, and no name in rustls.
#[derive(Debug, thiserror::Error)]
pub(super) enum Unusable {
    #[error("it uses P-521")]
    P521,
    #[error("it is marked as a CA")]
    Authority,
}

impl From<Unusable> for Error {
    fn from(reason: Unusable) -> Self {
        CertificateError::Other(OtherError(Arc::new(reason))).into()
    }
}

#[derive(Debug)]
pub(super) struct PeerVerifier {
    pub(super) by_chain: Arc<WebPkiServerVerifier>,
    /// All that `tls_ca` holds.
    pub(super) listed: Vec<CertificateDer<'static>>,
}

impl ServerCertVerifier for PeerVerifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let parsed = x509_parser::parse_x509_certificate(certificate).ok();
        let parsed = parsed.as_ref().map(|(_, parsed)| parsed);
        if parsed.is_some_and(is_on_p521) {
            return Err(Unusable::P521.into());
        }
        let by_chain =
            self.by_chain.verify_server_cert(certificate, intermediates, name, ocsp, now);
        match (by_chain, parsed) {
            (Err(_), Some(parsed)) if self.listed.contains(certificate) => {
                check_time_and_purpose(parsed, now)?;
                verify_server_name(&ParsedCertificate::try_from(certificate)?, name)?;
                Ok(ServerCertVerified::assertion())
            }
            (Err(Error::InvalidCertificate(CertificateError::Other(_))), Some(parsed))
                if parsed.is_ca() =>
            {
                Err(Unusable::Authority.into())
            }
            (outcome, _) => outcome,
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.by_chain.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.by_chain.verify_tls13_signature(message, certificate, signature)
    }

    /// P-521 is offered, last, though it is never accepted. A peer with such a key then shows its
    /// certificate, where it would otherwise hang up without a reason.
    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        let mut schemes = self.by_chain.supported_verify_schemes();
        schemes.push(SignatureScheme::ECDSA_NISTP521_SHA512);
        schemes
    }
}

/// What the usual rules ask of a server's certificate, apart from its name and its issuer.
fn check_time_and_purpose(
    certificate: &X509Certificate<'_>,
    time: UnixTime,
) -> Result<(), CertificateError> {
    let validity = certificate.validity();
    let [not_before, not_after] = [validity.not_before, validity.not_after].map(|bound| {
        let seconds = u64::try_from(bound.timestamp()).unwrap_or(0);
        UnixTime::since_unix_epoch(Duration::from_secs(seconds))
    });
    if time < not_before {
        return Err(CertificateError::NotValidYetContext { time, not_before });
    }
    if time > not_after {
        return Err(CertificateError::ExpiredContext { time, not_after });
    }
    let purposes = certificate.extended_key_usage().or(Err(CertificateError::BadEncoding))?;
    let may_serve =
        purposes.is_none_or(|purposes| purposes.value.server_auth || purposes.value.any);
    if may_serve { Ok(()) } else { Err(CertificateError::InvalidPurpose) }
}

fn is_on_p521(certificate: &X509Certificate<'_>) -> bool {
    let curve = certificate.public_key().algorithm.parameters.as_ref();
    curve.is_some_and(|curve| curve.data == P521.as_bytes())
}
