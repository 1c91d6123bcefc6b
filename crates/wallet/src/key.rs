//! A member's Ethereum key, and where it is kept.

use std::env;
use std::fmt;
use std::path::{Path, PathBuf};

use alloy_signer_local::PrivateKeySigner;
use porthole_client::trust::Token;
use porthole_files::{FileError, beside, read_text};
use porthole_net::Account;
use porthole_proof::hex;
use serde::Deserialize;
use zeroize::Zeroizing;

use crate::{Signer, keystore};

const MAX_SECRET_BYTES: usize = 4096;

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

/// Where to find a key: exactly one of `keystore`, `file` and `env`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct KeySource {
    /// An encrypted keystore.
    pub keystore: Option<PathBuf>,
    /// The keystore's password, if it is not in [`KeySource::PASSWORD_VARIABLE`].
    pub password_file: Option<PathBuf>,
    /// A file that holds the key in hex.
    pub file: Option<PathBuf>,
    /// The name of an environment variable that holds the key in hex.
    pub env: Option<String>,
}

impl KeySource {
    /// The environment variable for a keystore's password.
    pub const PASSWORD_VARIABLE: &str = "PORTHOLE_KEYSTORE_PASSWORD";

    /// Takes the paths as relative to the settings `file` that gave them.
    pub fn relative_to(mut self, file: &Path) -> Self {
        for path in [&mut self.keystore, &mut self.password_file, &mut self.file] {
            *path = path.as_deref().map(|path| beside(file, path));
        }
        self
    }

    /// Loads the key. An error never holds the key or the password.
    pub fn load(&self) -> Result<Key, String> {
        let blame = |path, cause| FileError::new(path, cause).to_string();
        match (&self.keystore, &self.file, &self.env) {
            (Some(path), None, None) => {
                let password = Self::password(self.password_file.as_deref())?;
                keystore::decrypt(path, &password).map(Key).map_err(|error| error.to_string())
            }
            (None, Some(path), None) => {
                Key::from_hex(&read_secret(path)?).map_err(|cause| blame(path, cause))
            }
            // The name stays out of the messages, in case someone put the key itself there.
            (None, None, Some(name)) => env::var(name.trim())
                .map_err(|_| "is not set".to_owned())
                .and_then(|text| Key::from_hex(&Zeroizing::new(text)))
                .map_err(|cause| format!("the key's environment variable {cause}")),
            _ => {
                Err("give the key as exactly one of a keystore, a file or an environment variable"
                    .into())
            }
        }
    }

    /// A keystore's password, from `file` or else the environment.
    pub fn password(file: Option<&Path>) -> Result<Zeroizing<String>, String> {
        let variable = Self::PASSWORD_VARIABLE;
        match file {
            // As in Foundry, white space at the end of the file is not part of the password.
            Some(path) => Ok(read_secret(path)?.trim_end().to_owned().into()),
            None => env::var(variable).map(Zeroizing::new).map_err(|_| {
                format!("the keystore needs its password: name a password file, or set {variable}")
            }),
        }
    }
}

fn read_secret(path: &Path) -> Result<Zeroizing<String>, String> {
    read_text(path, MAX_SECRET_BYTES).map(Zeroizing::new).map_err(|error| error.to_string())
}

#[cfg(test)]
mod tests {
    use std::fs;

    use serde_json::{Value, json};

    use super::*;

    fn utf16(text: &str) -> Vec<u8> {
        format!("\u{feff}{text}\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect()
    }

    fn open_keystore(keystore: &[u8], password: &[u8]) -> Result<Key, String> {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("key.json"), keystore).unwrap();
        fs::write(folder.path().join("password"), password).unwrap();
        let source: KeySource =
            toml::from_str("keystore = 'key.json'\npassword_file = 'password'").unwrap();
        source.relative_to(&folder.path().join("agent.toml")).load()
    }

    #[test]
    fn a_key_file_is_read_as_powershell_writes_it() {
        let (key, file) = (Key::generate(), tempfile::NamedTempFile::new().unwrap());
        fs::write(&file, utf16(&format!(" 0x{} ", key.expose_hex().to_uppercase()))).unwrap();
        let source = KeySource { file: Some(file.path().into()), ..KeySource::default() };
        assert_eq!(source.load().unwrap().account(), key.account());
    }

    #[test]
    fn a_keystore_opens_with_its_password_only() {
        let key = Key::generate();
        let keystore = utf16(&key.to_keystore("open sesame").unwrap());
        assert_eq!(
            open_keystore(&keystore, &utf16("open sesame")).unwrap().account(),
            key.account()
        );
        let refusal = open_keystore(&keystore, b"open barley").unwrap_err();
        assert!(refusal.ends_with("key.json: the password is wrong"), "{refusal}");
    }

    #[test]
    fn a_keystore_with_wild_settings_is_refused_before_any_work() {
        let sound: Value =
            serde_json::from_str(&Key::generate().to_keystore("x").unwrap()).unwrap();
        for (field, value) in [
            ("/crypto/kdfparams/dklen", json!(8)),
            ("/crypto/kdfparams/n", json!(1u32 << 31)),
            ("/crypto/kdfparams/p", json!(1u32 << 26)),
            ("/crypto/cipherparams/iv", json!("00")),
        ] {
            let mut wild = sound.clone();
            *wild.pointer_mut(field).unwrap() = value;
            let refusal = open_keystore(wild.to_string().as_bytes(), b"x").unwrap_err();
            assert!(refusal.contains("is not a usable keystore"), "{field}: {refusal}");
        }
    }

    #[test]
    fn neither_errors_nor_debug_output_show_a_key() {
        let key = Key::generate();
        let secret = key.expose_hex().to_string();
        let misplaced = KeySource { env: Some(secret.clone()), ..KeySource::default() };
        let damaged = Key::from_hex(&format!("{secret}z")).unwrap_err();
        let shown = format!("{key:?} {damaged} {}", misplaced.load().unwrap_err());
        assert!(!shown.contains(&secret[..16]), "{shown}");
    }
}
