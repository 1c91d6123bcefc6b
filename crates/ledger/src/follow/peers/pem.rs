//! Certificates and keys in PEM files. No error quotes a file, since it may hold a key.

use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use p384::pkcs8::ObjectIdentifier;
use porthole_files::{FileError, SecretSource};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivatePkcs8KeyDer};
use zeroize::Zeroizing;

const MAX_FILE_BYTES: usize = 1 << 20;

/// A curve that Fabric allows and the TLS library lacks.
pub(super) const P521: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.132.0.35");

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
        Self::parse(&read_tidy(&SecretSource::File(path.to_owned()))?)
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

/// The bytes of the first private key. Tools disagree on labels, so the encoding is left open.
pub(super) fn read_key(source: &SecretSource) -> Result<Zeroizing<Vec<u8>>, FileError> {
    let text = read_tidy(source)?;
    if text.contains("ENCRYPTED PRIVATE KEY") || text.contains("4,ENCRYPTED") {
        return Err(source.blame("is encrypted; give the key without a passphrase"));
    }
    // With room to spare, since growing would leave a copy of the key behind.
    let mut relabelled = Zeroizing::new(String::with_capacity(2 * text.len()));
    for line in text.lines() {
        relabelled.push_str(match line.strip_suffix("PRIVATE KEY-----") {
            Some(start) if start.starts_with("-----BEGIN") => "-----BEGIN PRIVATE KEY-----",
            Some(start) if start.starts_with("-----END") => "-----END PRIVATE KEY-----",
            _ => line,
        });
        relabelled.push('\n');
    }
    let key = PrivatePkcs8KeyDer::from_pem_slice(relabelled.as_bytes())
        .map_err(|_| source.blame("holds no PKCS#8 or SEC1 private key in PEM"))?;
    Ok(Zeroizing::new(Zeroizing::new(key).secret_pkcs8_der().to_vec()))
}

/// Without the indentation and line endings that pasting leaves behind.
fn read_tidy(source: &SecretSource) -> Result<Zeroizing<String>, FileError> {
    let text = source.read(MAX_FILE_BYTES)?;
    let mut tidy = Zeroizing::new(String::with_capacity(text.len() + 1));
    tidy.extend(text.lines().flat_map(|line| [line.trim(), "\n"]));
    Ok(tidy)
}
