//! Certificates and keys in PEM files. No error quotes a file, since it may hold a key.

use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use porthole_files::{FileError, read_text};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use zeroize::Zeroizing;

const MAX_FILE_BYTES: usize = 1 << 20;

/// The certificates in a file. All but `chain` is about the first.
pub(super) struct Certificates {
    /// At least one.
    pub(super) chain: Vec<CertificateDer<'static>>,
    /// Without whatever else the file holds, such as the private key.
    pub(super) pem: String,
    /// As a DER `SubjectPublicKeyInfo`.
    pub(super) public_key: Vec<u8>,
    pub(super) expiry: SystemTime,
}

impl Certificates {
    pub(super) fn read(path: &Path) -> Result<Self, FileError> {
        Self::parse(&read_tidy(path)?)
            .ok_or_else(|| FileError::new(path, "holds no readable PEM certificate"))
    }

    fn parse(text: &str) -> Option<Self> {
        const END: &str = "-----END CERTIFICATE-----\n";
        let chain: Vec<_> =
            CertificateDer::pem_slice_iter(text.as_bytes()).collect::<Result<_, _>>().ok()?;
        let (_, first) = x509_parser::parse_x509_certificate(chain.first()?).ok()?;
        let expiry = u64::try_from(first.validity().not_after.timestamp()).unwrap_or(0);
        let from_first = &text[text.find("-----BEGIN CERTIFICATE-----")?..];
        Some(Self {
            pem: from_first[..from_first.find(END)? + END.len()].to_owned(),
            public_key: first.public_key().raw.to_vec(),
            expiry: UNIX_EPOCH.checked_add(Duration::from_secs(expiry))?,
            chain,
        })
    }
}

pub(super) fn read_key(path: &Path) -> Result<PrivateKeyDer<'static>, FileError> {
    let text = read_tidy(path)?;
    if text.contains("ENCRYPTED PRIVATE KEY") || text.contains("4,ENCRYPTED") {
        return Err(FileError::new(path, "is encrypted; give the key without a passphrase"));
    }
    PrivateKeyDer::from_pem_slice(text.as_bytes())
        .map_err(|_| FileError::new(path, "holds no PKCS#8 or SEC1 private key in PEM"))
}

/// Without the indentation and line endings that pasting leaves behind.
fn read_tidy(path: &Path) -> Result<Zeroizing<String>, FileError> {
    let text = Zeroizing::new(read_text(path, MAX_FILE_BYTES)?);
    let mut tidy = Zeroizing::new(String::with_capacity(text.len() + 1));
    tidy.extend(text.lines().flat_map(|line| [line.trim(), "\n"]));
    Ok(tidy)
}
