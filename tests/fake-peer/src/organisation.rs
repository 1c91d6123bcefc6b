//! A Fabric organisation's certificate authorities, and the files that they issue.

use std::fs;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use p256::pkcs8::{DecodePrivateKey, LineEnding};
use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, CustomExtension, DnType, IsCa, KeyPair,
};
use tempfile::TempDir;

/// The kinds of key that an MSP folder may hold.
#[derive(Clone, Copy, Debug)]
pub enum KeyKind {
    /// ECDSA on P-256 in PKCS#8, as cryptogen and Fabric CA write it.
    P256,
    /// ECDSA on P-256 in SEC1, as `openssl ecparam -genkey` writes it.
    P256Sec1,
    /// ECDSA on P-384 in PKCS#8.
    P384,
    /// Ed25519 in PKCS#8.
    Ed25519,
}

type Authority = CertifiedIssuer<'static, KeyPair>;

/// One authority for identities and one for TLS. Their files are removed on drop.
pub struct Organisation {
    pub(crate) identity_ca: Authority,
    pub(crate) tls_ca: Authority,
    folder: TempDir,
    files: AtomicUsize,
}

impl Organisation {
    /// The MSP id that every generated organisation goes by.
    pub const MSP_ID: &str = "Org1MSP";

    /// Makes new authorities.
    pub fn generate() -> Self {
        let folder = TempDir::new().expect("a temporary folder");
        let (identity_ca, tls_ca) = (authority("ca.org1.test"), authority("tlsca.org1.test"));
        fs::write(folder.path().join("tlsca.pem"), tls_ca.pem()).expect("a writable folder");
        Self { identity_ca, tls_ca, folder, files: AtomicUsize::new(0) }
    }

    /// The TLS root certificate's file.
    pub fn tls_ca(&self) -> PathBuf {
        self.folder.path().join("tlsca.pem")
    }

    /// Writes an MSP folder for a new user.
    pub fn enrol(&self, kind: KeyKind) -> PathBuf {
        self.enrol_until(kind, 2200)
    }

    /// [`enrol`](Self::enrol), with a certificate that expires as `year` begins.
    pub fn enrol_until(&self, kind: KeyKind, year: i32) -> PathBuf {
        let algorithm = match kind {
            KeyKind::P256 | KeyKind::P256Sec1 => &rcgen::PKCS_ECDSA_P256_SHA256,
            KeyKind::P384 => &rcgen::PKCS_ECDSA_P384_SHA384,
            KeyKind::Ed25519 => &rcgen::PKCS_ED25519,
        };
        let key = KeyPair::generate_for(algorithm).expect("a key");
        let mut parameters = named("user.org1.test");
        parameters.not_after = rcgen::date_time_ymd(year, 1, 1);
        // Fabric CA's attributes, which make the certificate as long as one of its own.
        let attributes =
            CustomExtension::from_oid_content(&[1, 2, 3, 4, 5, 6, 7, 8, 1], vec![b' '; 380]);
        parameters.custom_extensions.push(attributes);
        let certificate = parameters.signed_by(&key, &self.identity_ca).expect("a certificate");
        let key = match kind {
            KeyKind::P256Sec1 => {
                let key = p256::SecretKey::from_pkcs8_der(key.serialized_der()).expect("P-256");
                key.to_sec1_pem(LineEnding::LF).expect("SEC1").to_string()
            }
            _ => key.serialize_pem(),
        };
        self.write([("signcerts/cert.pem", certificate.pem()), ("keystore/priv_sk", key)])
    }

    /// Writes a client's TLS certificate and key, and gives their paths in that order.
    pub fn client_tls(&self) -> (PathBuf, PathBuf) {
        self.client_tls_until(2200)
    }

    /// [`client_tls`](Self::client_tls), with a certificate that expires as `year` begins.
    pub fn client_tls_until(&self, year: i32) -> (PathBuf, PathBuf) {
        let (mut parameters, key) = (named("client.org1.test"), p256_key());
        parameters.not_after = rcgen::date_time_ymd(year, 1, 1);
        let certificate = parameters.signed_by(&key, &self.tls_ca).expect("a certificate");
        let folder =
            self.write([("client.crt", certificate.pem()), ("client.key", key.serialize_pem())]);
        (folder.join("client.crt"), folder.join("client.key"))
    }

    pub(crate) fn write<const N: usize>(&self, files: [(&str, String); N]) -> PathBuf {
        let folder =
            self.folder.path().join(self.files.fetch_add(1, Ordering::Relaxed).to_string());
        for (name, text) in files {
            let path = folder.join(name);
            fs::create_dir_all(path.parent().expect("a folder")).expect("a writable folder");
            fs::write(path, text).expect("a writable folder");
        }
        folder
    }
}

fn authority(name: &str) -> Authority {
    let mut parameters = named(name);
    parameters.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    CertifiedIssuer::self_signed(parameters, p256_key()).expect("a CA")
}

pub(crate) fn p256_key() -> KeyPair {
    KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).expect("a key")
}

pub(crate) fn named(name: &str) -> CertificateParams {
    let mut parameters = CertificateParams::new([name.to_owned()]).expect("a host name");
    parameters.distinguished_name.push(DnType::CommonName, name);
    parameters
}
