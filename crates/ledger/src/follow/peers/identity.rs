//! The MSP identity that signs requests.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use p384::ecdsa::signature::hazmat::PrehashSigner;
use porthole_files::FileError;
use porthole_proof::Hash;
use rustls::SignatureScheme;
use rustls::sign::Signer;

use super::pem::Certificates;
use super::private_key::PrivateKey;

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
    /// Loads a certificate from `signcerts`, and its key from among those in `keystore`. Each
    /// enrolment with Fabric CA leaves another key there, and a renewal may leave the old
    /// certificate, so the one that lasts longest is taken.
    pub(super) fn load(msp_dir: &Path) -> Result<Self, FileError> {
        let (signcerts, keystore) = (msp_dir.join("signcerts"), msp_dir.join("keystore"));
        let (certificates, problem) = read_each(&signcerts, Certificates::read)?;
        if certificates.is_empty() {
            return Err(problem.unwrap_or(FileError::new(&signcerts, "holds no certificate")));
        }
        let (mut keys, problem) = read_each(&keystore, Key::read)?;
        let pairs = certificates.into_iter().filter_map(|certificate| {
            let index = keys.iter().position(|(_, public)| *public == certificate.public_key)?;
            Some((certificate, index))
        });
        let Some((certificate, index)) = pairs.max_by_key(|(certificate, _)| certificate.expiry)
        else {
            let hint = problem.map(|problem| format!(" ({problem})")).unwrap_or_default();
            let cause = format!("holds no key that matches the certificate in signcerts{hint}");
            return Err(FileError::new(&keystore, cause));
        };
        let (key, _) = keys.swap_remove(index);
        Ok(Self { certificate_pem: certificate.pem, expiry: certificate.expiry, key })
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
        Self::new(PrivateKey::read(file)?).ok_or_else(|| {
            FileError::new(file, "is not a P-256, P-384 or Ed25519 key, as an identity's must be")
        })
    }

    fn new(private: PrivateKey) -> Option<(Self, Vec<u8>)> {
        let signing_key = private.signing_key()?;
        let signer = |scheme| signing_key.choose_scheme(&[scheme]);
        let key = match private {
            PrivateKey::P256(_) => Self::P256(signer(SignatureScheme::ECDSA_NISTP256_SHA256)?),
            PrivateKey::P384(key) => Self::P384(key.into()),
            PrivateKey::Other(_) => Self::Ed25519(signer(SignatureScheme::ED25519)?),
        };
        Some((key, signing_key.public_key()?.to_vec()))
    }
}

/// What can be read from a folder's files, and why the first of the others could not.
fn read_each<T>(
    folder: &Path,
    read: impl Fn(&Path) -> Result<T, FileError>,
) -> Result<(Vec<T>, Option<FileError>), FileError> {
    let (mut items, mut problem) = (Vec::new(), None);
    for file in files_in(folder)? {
        match read(&file) {
            Ok(item) => items.push(item),
            Err(error) => problem = problem.or(Some(error)),
        }
    }
    Ok((items, problem))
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
