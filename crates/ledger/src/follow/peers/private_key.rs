//! Private keys, read as Fabric's tools read them: by their content, whatever the PEM label says,
//! and with the public half worked out, whether or not the file has it.

use std::sync::Arc;

use p384::pkcs8::der::Decode;
use p384::pkcs8::{AssociatedOid, EncodePrivateKey, ObjectIdentifier, PrivateKeyInfo};
use porthole_files::{FileError, SecretSource};
use rustls::pki_types::PrivateKeyDer;
use rustls::sign::SigningKey;
use sec1::EcPrivateKey;
use zeroize::Zeroizing;

use super::pem::{self, P521};

const P256_BYTES: usize = 32;
const P384_BYTES: usize = 48;

pub(super) enum PrivateKey {
    P256(p256::SecretKey),
    P384(p384::SecretKey),
    /// Ed25519, or RSA for TLS.
    Other(Arc<dyn SigningKey>),
}

impl PrivateKey {
    pub(super) fn read(source: &SecretSource) -> Result<Self, FileError> {
        let der = pem::read_key(source)?;
        let key = match curve_and_scalar(&der) {
            Some((p256::NistP256::OID, scalar)) => padded(scalar, P256_BYTES)
                .and_then(|scalar| p256::SecretKey::from_slice(&scalar).ok())
                .map(Self::P256),
            Some((p384::NistP384::OID, scalar)) => padded(scalar, P384_BYTES)
                .and_then(|scalar| p384::SecretKey::from_slice(&scalar).ok())
                .map(Self::P384),
            Some((P521, _)) => {
                let cause = "is a P-521 key, which Porthole cannot use; enrol again with a P-256 \
                             or P-384 key";
                return Err(source.blame(cause));
            }
            Some(_) => None,
            None => [PrivateKeyDer::Pkcs8(der[..].into()), PrivateKeyDer::Pkcs1(der[..].into())]
                .iter()
                .find_map(signing_key)
                .map(Self::Other),
        };
        key.ok_or_else(|| source.blame("is not a sound P-256, P-384, Ed25519 or RSA key"))
    }

    /// The key as rustls signs with it.
    pub(super) fn signing_key(&self) -> Option<Arc<dyn SigningKey>> {
        let pkcs8 = match self {
            Self::P256(key) => key.to_pkcs8_der(),
            Self::P384(key) => key.to_pkcs8_der(),
            Self::Other(key) => return Some(key.clone()),
        };
        signing_key(&PrivateKeyDer::Pkcs8(pkcs8.ok()?.as_bytes().into()))
    }
}

fn signing_key(der: &PrivateKeyDer<'_>) -> Option<Arc<dyn SigningKey>> {
    rustls::crypto::ring::sign::any_supported_type(der).ok()
}

/// Of an elliptic-curve key in SEC1, on its own or wrapped in PKCS#8.
fn curve_and_scalar(der: &[u8]) -> Option<(ObjectIdentifier, &[u8])> {
    let (outer_curve, sec1) = match PrivateKeyInfo::from_der(der) {
        Ok(pkcs8) => (pkcs8.algorithm.parameters_oid().ok(), pkcs8.private_key),
        Err(_) => (None, der),
    };
    let key = EcPrivateKey::from_der(sec1).ok()?;
    let named = outer_curve.or(key.parameters.and_then(|parameters| parameters.named_curve()));
    Some((named.unwrap_or_else(|| curve_by_size(key.private_key)), key.private_key))
}

/// SEC1 lets a key leave its curve out. A wrong guess gives a key that matches no certificate.
fn curve_by_size(scalar: &[u8]) -> ObjectIdentifier {
    match scalar.iter().skip_while(|&&byte| byte == 0).count() {
        length if length <= P256_BYTES => p256::NistP256::OID,
        length if length <= P384_BYTES => p384::NistP384::OID,
        _ => P521,
    }
}

/// Some libraries drop a scalar's leading zeros, and others add one for a sign.
fn padded(scalar: &[u8], length: usize) -> Option<Zeroizing<Vec<u8>>> {
    let (excess, digits) = scalar.split_at(scalar.len().saturating_sub(length));
    let mut padded = Zeroizing::new(vec![0; length]);
    padded[length - digits.len()..].copy_from_slice(digits);
    excess.iter().all(|&byte| byte == 0).then_some(padded)
}
