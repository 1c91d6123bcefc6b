//! The MSP identity that signs requests.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use p384::ecdsa::signature::hazmat::PrehashSigner;
use porthole_files::{FileError, SecretSource};
use porthole_pkcs11::Token;
use porthole_proof::Hash;
use rustls::SignatureScheme;
use rustls::sign::Signer;

use super::fault::PeerFault;
use super::pem::Certificates;
use super::private_key::PrivateKey;
use super::token_identity::TokenIdentity;

const NO_MATCH: &str = "holds no key that matches the certificate in signcerts";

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
    InToken(TokenIdentity),
}

impl Identity {
    /// Loads a certificate from `signcerts`, and its key from among those in `keystore`. Each
    /// enrolment with Fabric CA leaves another key there, and a renewal may leave the old
    /// certificate, so the one that lasts longest is taken.
    pub(super) fn load(msp_dir: &Path) -> Result<Self, FileError> {
        let (certificates, keystore) = (certificates(msp_dir)?, msp_dir.join("keystore"));
        let (keys, problem) =
            read_each(&keystore, |file| Key::read(&SecretSource::File(file.into())))?;
        Self::pair(certificates, keys).ok_or_else(|| {
            let hint = problem.map(|problem| format!(" ({problem})")).unwrap_or_default();
            FileError::new(&keystore, format!("{NO_MATCH}{hint}"))
        })
    }

    /// With the key from elsewhere than `keystore`.
    pub(super) fn with_key(msp_dir: &Path, key: &SecretSource) -> Result<Self, FileError> {
        Self::pair(certificates(msp_dir)?, vec![Key::read(key)?]).ok_or_else(|| key.blame(NO_MATCH))
    }

    /// The token is not asked yet, so that an agent can start while it is away.
    pub(super) fn in_token(
        msp_dir: &Path,
        token: Token,
        label: Option<String>,
    ) -> Result<Self, FileError> {
        let certificate = certificates(msp_dir)?.into_iter().max_by_key(|it| it.expiry);
        let identity = certificate.and_then(|certificate| {
            let key = TokenIdentity::new(&certificate.public_key, token, label)?;
            Some(Self::new(certificate, Key::InToken(key)))
        });
        let cause = "a key in a token must be on P-256 or P-384, and this certificate's is not";
        identity.ok_or_else(|| FileError::new(&msp_dir.join("signcerts"), cause))
    }

    fn pair(certificates: Vec<Certificates>, mut keys: Vec<(Key, Vec<u8>)>) -> Option<Self> {
        let pairs = certificates.into_iter().filter_map(|certificate| {
            let index = keys.iter().position(|(_, public)| *public == certificate.public_key)?;
            Some((certificate, index))
        });
        let (certificate, index) = pairs.max_by_key(|(certificate, _)| certificate.expiry)?;
        Some(Self::new(certificate, keys.swap_remove(index).0))
    }

    fn new(certificate: Certificates, key: Key) -> Self {
        Self { certificate_pem: certificate.pem, expiry: certificate.expiry, key }
    }

    /// Of the two ECDSA signatures (r, s) and (r, n - s), Fabric accepts only the lower.
    pub(super) async fn sign(&self, message: &[u8]) -> Result<Vec<u8>, PeerFault> {
        match &self.key {
            Key::P256(key) => {
                let signed = key.sign(message).map_err(PeerFault::signing)?;
                let signature =
                    p256::ecdsa::Signature::from_der(&signed).map_err(PeerFault::signing)?;
                Ok(signature.normalize_s().unwrap_or(signature).to_der().as_bytes().to_vec())
            }
            Key::P384(key) => {
                let signature: p384::ecdsa::Signature =
                    key.sign_prehash(&Hash::of(message).0).map_err(PeerFault::signing)?;
                Ok(signature.normalize_s().unwrap_or(signature).to_der().as_bytes().to_vec())
            }
            Key::Ed25519(key) => key.sign(message).map_err(PeerFault::signing),
            Key::InToken(key) => key.sign(Hash::of(message)).await,
        }
    }
}

impl Key {
    /// The key, and its public half as a DER `SubjectPublicKeyInfo`.
    fn read(source: &SecretSource) -> Result<(Self, Vec<u8>), FileError> {
        Self::new(PrivateKey::read(source)?).ok_or_else(|| {
            source.blame("is not a P-256, P-384 or Ed25519 key, as an identity's must be")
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

/// At least one.
fn certificates(msp_dir: &Path) -> Result<Vec<Certificates>, FileError> {
    let signcerts = msp_dir.join("signcerts");
    let (certificates, problem) = read_each(&signcerts, Certificates::read)?;
    if certificates.is_empty() {
        return Err(problem.unwrap_or(FileError::new(&signcerts, "holds no certificate")));
    }
    Ok(certificates)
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
