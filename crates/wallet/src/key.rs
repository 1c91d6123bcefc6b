//! An Ethereum key that is held in memory.

use std::fmt;
use std::path::Path;

use alloy_signer_local::PrivateKeySigner;
use porthole_client::trust::Token;
use porthole_files::FileError;
use porthole_net::Account;
use porthole_proof::hex;
use zeroize::Zeroizing;

use crate::{Signer, keystore};

/// A private key. It prints as its address.
#[derive(Clone)]
pub struct Key(PrivateKeySigner);

impl Key {
    /// A fresh key from the operating system's randomness.
    pub fn generate() -> Self {
        Self(PrivateKeySigner::random())
    }

    /// Reads 32 bytes of hex. An error never quotes them.
    pub fn from_hex(text: &str) -> Result<Self, String> {
        let refuse = |cause: &dyn fmt::Display| format!("is not a private key: {cause}");
        let bytes = Zeroizing::new(hex::decode_array::<32>(text).map_err(|error| refuse(&error))?);
        let signer = PrivateKeySigner::from_slice(bytes.as_slice());
        signer.map(Self).map_err(|_| refuse(&"the number is out of range"))
    }

    /// The key's address.
    pub fn account(&self) -> Account {
        self.0.address()
    }

    /// The secret, for a key file.
    pub fn expose_hex(&self) -> Zeroizing<String> {
        Zeroizing::new(hex::encode(self.0.to_bytes()))
    }

    /// The text of an encrypted keystore, as geth and Foundry read it.
    pub fn to_keystore(&self, password: &str) -> Result<String, String> {
        keystore::encrypt(&self.0, password)
    }

    pub(crate) fn from_keystore(path: &Path, password: &str) -> Result<Self, FileError> {
        keystore::decrypt(path, password).map(Self)
    }

    /// Signs with it.
    pub fn signer(&self) -> Signer {
        Signer::new(self.0.clone())
    }
}

/// 256 bits of the operating system's randomness.
pub fn random_token() -> Token {
    Token::from_secret(rand::Rng::r#gen(&mut rand::rngs::OsRng))
}

impl fmt::Debug for Key {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Key({})", self.account())
    }
}
