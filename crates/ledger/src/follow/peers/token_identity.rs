//! An identity's key that stays in a PKCS#11 token.

use p384::ecdsa::signature::hazmat::PrehashVerifier;
use p384::pkcs8::DecodePublicKey;
use porthole_pkcs11::{KeyName, Token, TokenKey};
use porthole_proof::Hash;

use super::fault::PeerFault;

pub(super) struct TokenIdentity {
    key: TokenKey,
    certified: PublicKey,
}

enum PublicKey {
    P256(p256::ecdsa::VerifyingKey),
    P384(p384::ecdsa::VerifyingKey),
}

impl TokenIdentity {
    /// For a certificate's `SubjectPublicKeyInfo`. With no `label`, the key is where Fabric's tools
    /// put it: its id is the SHA-256 of its uncompressed point.
    pub(super) fn new(public_key: &[u8], token: Token, label: Option<String>) -> Option<Self> {
        let (point_hash, certified) =
            match p256::ecdsa::VerifyingKey::from_public_key_der(public_key) {
                Ok(key) => (Hash::of(key.to_encoded_point(false)), PublicKey::P256(key)),
                Err(_) => {
                    let key = p384::ecdsa::VerifyingKey::from_public_key_der(public_key).ok()?;
                    (Hash::of(key.to_encoded_point(false)), PublicKey::P384(key))
                }
            };
        let name = label.map_or(KeyName::Id(point_hash.0.into()), KeyName::Label);
        Some(Self { key: TokenKey { token, name }, certified })
    }

    /// In DER, with the lower `s`. It is checked here, since a peer would say only "forbidden".
    pub(super) async fn sign(&self, hash: Hash) -> Result<Vec<u8>, PeerFault> {
        let signed = self.key.sign(hash.0).await.map_err(PeerFault::signing)?;
        let checked = match &self.certified {
            PublicKey::P256(key) => {
                p256::ecdsa::Signature::from_slice(&signed).and_then(|signature| {
                    let low = signature.normalize_s().unwrap_or(signature);
                    key.verify_prehash(&hash.0, &low).map(|()| low.to_der().as_bytes().to_vec())
                })
            }
            PublicKey::P384(key) => {
                p384::ecdsa::Signature::from_slice(&signed).and_then(|signature| {
                    let low = signature.normalize_s().unwrap_or(signature);
                    key.verify_prehash(&hash.0, &low).map(|()| low.to_der().as_bytes().to_vec())
                })
            }
        };
        let name = &self.key.name;
        checked.map_err(|_| {
            PeerFault::Signing(format!(
                "the token's key with {name} is not that of the certificate in `msp_dir`"
            ))
        })
    }
}
