//! Writes an elliptic-curve key the ways that other tools do. The DER is spelt out, so that it
//! shares no code with the product's reading of it.

use std::fs;
use std::path::Path;

use p256::pkcs8::DecodePrivateKey;
use p256::pkcs8::der::pem::{self, LineEnding};

const EC_PUBLIC_KEY: &[u8] = b"\x2a\x86\x48\xce\x3d\x02\x01";
const P256: &[u8] = b"\x2a\x86\x48\xce\x3d\x03\x01\x07";
const P384: &[u8] = b"\x2b\x81\x04\x00\x22";
const P521: &[u8] = b"\x2b\x81\x04\x00\x23";

const INTEGER: u8 = 0x02;
const OCTET_STRING: u8 = 0x04;
const OBJECT_ID: u8 = 0x06;
const SEQUENCE: u8 = 0x30;
const PARAMETERS: u8 = 0xa0;

/// An encoding of a key. None has the public half.
#[derive(Clone, Copy, Debug)]
pub enum KeyEncoding {
    /// As Java writes it.
    Pkcs8,
    /// With a zero in front of the scalar, as if it had a sign.
    Pkcs8Signed,
    /// As `openssl ec -no_public` writes it.
    Sec1,
}

impl KeyEncoding {
    /// Rewrites a file that holds a P-256 or P-384 key in PKCS#8, under the PEM label `label`.
    pub fn rewrite(self, file: &Path, label: &str) {
        let text = fs::read_to_string(file).expect("a key file");
        let (curve, scalar) = match p256::SecretKey::from_pkcs8_pem(&text) {
            Ok(key) => (P256, key.to_bytes().to_vec()),
            Err(_) => {
                (P384, p384::SecretKey::from_pkcs8_pem(&text).expect("a key").to_bytes().to_vec())
            }
        };
        self.write(file, label, curve, &scalar);
    }

    /// Writes a key on P-521.
    pub fn write_p521(self, file: &Path) {
        self.write(file, "PRIVATE KEY", P521, &[1; 66]);
    }

    fn write(self, file: &Path, label: &str, curve: &[u8], scalar: &[u8]) {
        let curve = item(OBJECT_ID, &[curve]);
        let sec1 = |scalar: &[&[u8]], parameters: &[u8]| {
            item(SEQUENCE, &[&item(INTEGER, &[&[1]]), &item(OCTET_STRING, scalar), parameters])
        };
        let pkcs8 = |sec1: Vec<u8>| {
            let algorithm = item(SEQUENCE, &[&item(OBJECT_ID, &[EC_PUBLIC_KEY]), &curve]);
            item(SEQUENCE, &[&item(INTEGER, &[&[0]]), &algorithm, &item(OCTET_STRING, &[&sec1])])
        };
        let der = match self {
            Self::Pkcs8 => pkcs8(sec1(&[scalar], &[])),
            Self::Pkcs8Signed => pkcs8(sec1(&[&[0], scalar], &[])),
            Self::Sec1 => sec1(&[scalar], &item(PARAMETERS, &[&curve])),
        };
        let text = pem::encode_string(label, LineEnding::LF, &der).expect("a label");
        fs::write(file, text).expect("a writable file");
    }
}

fn item(tag: u8, parts: &[&[u8]]) -> Vec<u8> {
    let content = parts.concat();
    assert!(content.len() < 128, "the length must fit in one byte");
    [vec![tag, content.len() as u8], content].concat()
}
