//! Passes the ordered scheme's secret from one member to another, over a channel that anyone may
//! read or change.
//!
//! The member who lacks it makes a one-time key, and signs its public half with the member's own key.
//! The secret comes back in a sealed box, as libsodium makes them. The box needs no signature, since
//! the board's parameters hold the secret's hash.

use std::path::Path;

use alloy_primitives::Signature;
use crypto_box::{PublicKey, SecretKey};
use porthole_client::trust::{PinnedMember, Trust};
use porthole_files::{FileError, read_text};
use porthole_proof::{Secret, WrongSecret, hex};
use rand::Rng;
use rand::rngs::OsRng;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::Signer;

const FORMAT: u32 = 1;
const MAX_KEY_FILE_BYTES: usize = 4096;

/// A secret from the operating system's randomness.
pub fn new_secret() -> Secret {
    Secret::from_bytes(OsRng.r#gen())
}

/// Why a request was not answered, or an answer not opened.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum SharingError {
    #[error("it has format {0}, and this version of Porthole reads format {FORMAT}")]
    Format(u32),
    #[error("it was not signed, for this board, by any member in the trust file")]
    Stranger,
    #[error("it is damaged, or answers another request")]
    Unopenable,
    #[error("its key cannot be used")]
    Key,
    #[error(transparent)]
    Secret(#[from] WrongSecret),
}

/// Opens the answer to one request.
pub struct OneTimeKey(SecretKey);

impl OneTimeKey {
    /// From the operating system's randomness.
    pub fn generate() -> Self {
        Self(SecretKey::generate(&mut OsRng))
    }

    /// The text of its file.
    pub fn expose_hex(&self) -> Zeroizing<String> {
        Zeroizing::new(hex::encode(Zeroizing::new(self.0.to_bytes()).as_slice()))
    }

    /// Reads that file. An error never quotes it.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let text = Zeroizing::new(read_text(path, MAX_KEY_FILE_BYTES)?);
        let bytes = hex::decode_array(&text).map_err(|error| FileError::new(path, error))?;
        Ok(Self(SecretKey::from_bytes(bytes)))
    }
}

/// A member's request for the secret.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SecretRequest {
    format: u32,
    #[serde(rename = "public_key_hex", with = "hex")]
    public_key: Vec<u8>,
    #[serde(rename = "signature_hex", with = "hex")]
    signature: Vec<u8>,
}

/// The secret, encrypted to the key of one request.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sealed {
    format: u32,
    #[serde(rename = "sealed_hex", with = "hex")]
    sealed: Vec<u8>,
}

impl SecretRequest {
    /// Asks for the secret of the board in `trust`.
    pub async fn sign(
        trust: &Trust,
        key: &OneTimeKey,
        member: &Signer,
    ) -> Result<Self, crate::Error> {
        let public_key = key.0.public_key().as_bytes().to_vec();
        let signature = member.sign_message(message(trust, &public_key).as_bytes()).await?;
        Ok(Self { format: FORMAT, public_key, signature: signature.as_bytes().to_vec() })
    }

    /// Seals `secret` if a pinned member made the request, and says which.
    pub fn answer<'t>(
        &self,
        trust: &'t Trust,
        secret: &Secret,
    ) -> Result<(&'t PinnedMember, Sealed), SharingError> {
        check_format(self.format)?;
        let signer = Signature::from_raw(&self.signature)
            .and_then(|it| it.recover_address_from_msg(message(trust, &self.public_key)))
            .map_err(|_| SharingError::Stranger)?;
        let member = trust.members.iter().find(|member| member.address == signer);
        let member = member.ok_or(SharingError::Stranger)?;
        let key = PublicKey::from_slice(&self.public_key).map_err(|_| SharingError::Key)?;
        let sealed = key.seal(&mut OsRng, secret.as_bytes()).map_err(|_| SharingError::Key)?;
        Ok((member, Sealed { format: FORMAT, sealed }))
    }
}

impl Sealed {
    /// The secret, if it is that of the board in `trust`.
    pub fn open(&self, trust: &Trust, key: &OneTimeKey) -> Result<Secret, SharingError> {
        check_format(self.format)?;
        let bytes =
            Zeroizing::new(key.0.unseal(&self.sealed).map_err(|_| SharingError::Unopenable)?);
        let secret =
            Secret::from_bytes(bytes[..].try_into().map_err(|_| SharingError::Unopenable)?);
        trust.parameters.check_secret(&secret)?;
        Ok(secret)
    }
}

fn message(trust: &Trust, public_key: &[u8]) -> String {
    let (chain, board, key) = (trust.chain_id, hex::encode(trust.board), hex::encode(public_key));
    format!("Porthole secret request {FORMAT}\nchain {chain}\nboard {board}\nkey {key}")
}

fn check_format(format: u32) -> Result<(), SharingError> {
    if format == FORMAT { Ok(()) } else { Err(SharingError::Format(format)) }
}
