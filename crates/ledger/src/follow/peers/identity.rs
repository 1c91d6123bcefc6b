//! The MSP identity that signs requests.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use p384::ecdsa::signature::hazmat::PrehashSigner;
use p384::pkcs8::{DecodePrivateKey, EncodePublicKey};
use porthole_files::FileError;
use porthole_proof::Hash;
use rustls::SignatureScheme;
use rustls::pki_types::PrivateKeyDer;
use rustls::sign::Signer;

use super::pem::{self, Certificates};

pub(super) struct Identity {
    pub(super) certificate_pem: String,
    pub(super) expiry: SystemTime,
    key: Key,
}

enum Key {
    P256(Box<dyn Signer>),
    /// Fabric hashes with SHA-256 on every curve, which `ring` does not offer on this one.
    P384(p384::ecdsa::SigningKey),
    Ed25519(Box<dyn Signer>),
}

impl Identity {
    /// Loads the certificate in `signcerts`, and its key from among those in `keystore`. Each
    /// enrolment with Fabric CA leaves another key there.
    pub(super) fn load(msp_dir: &Path) -> Result<Self, FileError> {
        let (signcerts, keystore) = (msp_dir.join("signcerts"), msp_dir.join("keystore"));
        let certificate = match &files_in(&signcerts)?[..] {
            [file] => Certificates::read(file)?,
            files => {
                let cause = format!("must hold one certificate file, but has {}", files.len());
                return Err(FileError::new(&signcerts, cause));
            }
        };
        let mut problem = None;
        for file in files_in(&keystore)? {
            match Key::read(&file) {
                Ok((key, public_key)) if public_key == certificate.public_key => {
                    let Certificates { pem, expiry, .. } = certificate;
                    return Ok(Self { certificate_pem: pem, expiry, key });
                }
                Ok(_) => {}
                Err(error) => problem = problem.or(Some(error)),
            }
        }
        let hint = problem.map(|problem| format!(" ({problem})")).unwrap_or_default();
        let cause = format!("holds no key that matches the certificate in signcerts{hint}");
        Err(FileError::new(&keystore, cause))
    }

    /// Of the two ECDSA signatures (r, s) and (r, n - s), Fabric accepts only the lower.
    pub(super) fn sign(&self, message: &[u8]) -> Option<Vec<u8>> {
        match &self.key {
            Key::P256(key) => {
                let signature = p256::ecdsa::Signature::from_der(&key.sign(message).ok()?).ok()?;
                Some(signature.normalize_s().unwrap_or(signature).to_der().as_bytes().to_vec())
            }
            Key::P384(key) => {
                let signature: p384::ecdsa::Signature =
                    key.sign_prehash(&Hash::of(message).0).ok()?;
                Some(signature.normalize_s().unwrap_or(signature).to_der().as_bytes().to_vec())
            }
            Key::Ed25519(key) => key.sign(message).ok(),
        }
    }
}

impl Key {
    /// The key, and its public half as a DER `SubjectPublicKeyInfo`.
    fn read(file: &Path) -> Result<(Self, Vec<u8>), FileError> {
        let der = zeroize::Zeroizing::new(pem::read_key(file)?);
        Self::for_ring(&der)
            .or_else(|| Self::on_p384(&der))
            .ok_or_else(|| FileError::new(file, "is not a P-256, P-384 or Ed25519 key"))
    }

    fn for_ring(der: &PrivateKeyDer<'_>) -> Option<(Self, Vec<u8>)> {
        let key = rustls::crypto::ring::sign::any_supported_type(der).ok()?;
        let signer = |scheme| key.choose_scheme(&[scheme]);
        let p256 = signer(SignatureScheme::ECDSA_NISTP256_SHA256).map(Self::P256);
        let chosen = p256.or_else(|| signer(SignatureScheme::ED25519).map(Self::Ed25519))?;
        Some((chosen, key.public_key()?.to_vec()))
    }

    fn on_p384(der: &PrivateKeyDer<'_>) -> Option<(Self, Vec<u8>)> {
        let key = match der {
            PrivateKeyDer::Sec1(_) => p384::SecretKey::from_sec1_der(der.secret_der()).ok()?,
            _ => p384::SecretKey::from_pkcs8_der(der.secret_der()).ok()?,
        };
        let public_key = key.public_key().to_public_key_der().ok()?.into_vec();
        Some((Self::P384(key.into()), public_key))
    }
}

/// The visible files, in order. Kubernetes mounts a secret as links beside hidden folders.
fn files_in(folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    let unreadable = |error| {
        FileError::new(folder, format!("{error}; an MSP folder holds signcerts and keystore"))
    };
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        if !entry.file_name().as_encoded_bytes().starts_with(b".") && entry.path().is_file() {
            files.push(entry.path());
        }
    }
    files.sort();
    Ok(files)
}
