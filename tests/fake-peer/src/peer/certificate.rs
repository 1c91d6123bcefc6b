//! Makes a peer's TLS certificate, sound or not.

use std::sync::Arc;

use rcgen::{BasicConstraints, ExtendedKeyUsagePurpose, IsCa};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::sign::{CertifiedKey, Signer, SigningKey};
use rustls::{SignatureAlgorithm, SignatureScheme};

use super::behaviour::TlsCertificate;
use crate::Organisation;
use crate::organisation::{named, p256_key};

pub(super) const SERVER_NAME: &str = "peer0.org1.test";
/// From `openssl req -x509`, since nothing here can make one.
const P521_CERTIFICATE: &str = include_str!("p521-certificate.pem");

/// The certificate with its key, and as PEM.
pub(super) fn issue(kind: TlsCertificate, organisation: &Organisation) -> (CertifiedKey, String) {
    if kind.p521 {
        let der = CertificateDer::from_pem_slice(P521_CERTIFICATE.as_bytes()).expect("PEM");
        return (CertifiedKey::new(vec![der], Arc::new(P521Key)), P521_CERTIFICATE.into());
    }
    let (mut parameters, key) = (named(SERVER_NAME), p256_key());
    if kind.authority {
        parameters.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    }
    if kind.expired {
        parameters.not_after = rcgen::date_time_ymd(2001, 1, 1);
    }
    if kind.premature {
        parameters.not_before = rcgen::date_time_ymd(2200, 1, 1);
    }
    if kind.for_clients {
        parameters.extended_key_usages = vec![ExtendedKeyUsagePurpose::ClientAuth];
    }
    let certificate = match kind.self_signed {
        true => parameters.self_signed(&key),
        false => parameters.signed_by(&key, &organisation.tls_ca),
    };
    let certificate = certificate.expect("a certificate");
    let key = if kind.stolen { p256_key() } else { key };
    let key = rustls::crypto::ring::sign::any_supported_type(&key.into()).expect("a key");
    (CertifiedKey::new(vec![certificate.der().clone()], key), certificate.pem())
}

/// Negotiates as such a key does. Its signatures are worthless, but follow the certificate.
#[derive(Debug)]
struct P521Key;

impl SigningKey for P521Key {
    fn choose_scheme(&self, offered: &[SignatureScheme]) -> Option<Box<dyn Signer>> {
        offered.contains(&self.scheme()).then(|| Box::new(Self) as _)
    }

    fn algorithm(&self) -> SignatureAlgorithm {
        SignatureAlgorithm::ECDSA
    }
}

impl Signer for P521Key {
    fn sign(&self, _: &[u8]) -> Result<Vec<u8>, rustls::Error> {
        Ok(vec![0; 139])
    }

    fn scheme(&self) -> SignatureScheme {
        SignatureScheme::ECDSA_NISTP521_SHA512
    }
}
