//! Where an Ethereum key is kept, as settings and flags say.

use std::env;
use std::path::{Path, PathBuf};

use porthole_board::account;
use porthole_files::{FileError, SecretSource, beside};
use porthole_net::Account;
use porthole_pkcs11::{KeyName, Token, TokenKey};
use serde::Deserialize;
use zeroize::Zeroizing;

use crate::key::Key;
use crate::signer::Signer;
use crate::token_signer::TokenSigner;

const MAX_SECRET_BYTES: usize = 4096;

/// Exactly one of `keystore`, `file`, `env` and `pkcs11`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct KeySource {
    /// An encrypted keystore.
    pub keystore: Option<PathBuf>,
    /// The keystore's password, if it is not in [`KeySource::PASSWORD_VARIABLE`].
    pub password_file: Option<PathBuf>,
    /// Another environment variable for that.
    pub password_env: Option<String>,
    /// A file that holds the key in hex.
    pub file: Option<PathBuf>,
    /// The name of an environment variable that holds the key in hex.
    pub env: Option<String>,
    /// A key in a hardware token.
    pub pkcs11: Option<InToken>,
}

/// A `pkcs11` table.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct InToken {
    module: PathBuf,
    token: String,
    label: String,
    /// Known beforehand, so that an agent can start while its token is away.
    #[serde(with = "account")]
    address: Account,
    pin_file: Option<PathBuf>,
    pin_env: Option<String>,
}

impl KeySource {
    /// The environment variable for a keystore's password.
    pub const PASSWORD_VARIABLE: &str = "PORTHOLE_KEYSTORE_PASSWORD";

    /// Takes the paths as relative to the settings `file` that gave them.
    pub fn relative_to(mut self, file: &Path) -> Self {
        let resolve = |path: &mut PathBuf| *path = beside(file, path);
        [&mut self.keystore, &mut self.password_file, &mut self.file]
            .into_iter()
            .flatten()
            .for_each(resolve);
        if let Some(InToken { module, pin_file, .. }) = &mut self.pkcs11 {
            pin_file.iter_mut().chain([module]).for_each(resolve);
        }
        self
    }

    /// Loads the key, unless it is in a token, which is not asked yet. An error holds no secret.
    pub fn load(&self) -> Result<Signer, String> {
        let key = match (&self.keystore, &self.file, &self.env, &self.pkcs11) {
            (Some(path), None, None, None) => {
                Key::from_keystore(path, &self.password()?).map_err(|error| error.to_string())?
            }
            (None, Some(path), None, None) => {
                Key::from_hex(&read(&SecretSource::File(path.clone()))?)
                    .map_err(|cause| FileError::new(path, cause).to_string())?
            }
            // The name stays out of the messages, in case someone put the key itself there.
            (None, None, Some(name), None) => env::var(name.trim())
                .map_err(|_| "is not set".to_owned())
                .and_then(|text| Key::from_hex(&Zeroizing::new(text)))
                .map_err(|cause| format!("the key's environment variable {cause}"))?,
            (None, None, None, Some(table)) => return table.signer(),
            _ => {
                return Err("give the key as exactly one of a keystore, a file, an environment \
                            variable or a PKCS#11 token"
                    .into());
            }
        };
        Ok(key.signer())
    }

    /// A keystore's password.
    pub fn password(&self) -> Result<Zeroizing<String>, String> {
        let (file, variable) = (self.password_file.as_deref(), self.password_env.as_deref());
        match SecretSource::either(("password_file", file), ("password_env", variable))? {
            // As in Foundry, white space at the end of the file is not part of the password.
            Some(file @ SecretSource::File(_)) => Ok(read(&file)?.trim_end().to_owned().into()),
            Some(variable) => read(&variable),
            None => env::var(Self::PASSWORD_VARIABLE).map(Zeroizing::new).map_err(|_| {
                let variable = Self::PASSWORD_VARIABLE;
                format!("the keystore needs its password: name a password file, or set {variable}")
            }),
        }
    }
}

impl InToken {
    fn signer(&self) -> Result<Signer, String> {
        let (module, pin_file) = (self.module.clone(), self.pin_file.clone());
        let token = Token::new(module, &self.token, pin_file, self.pin_env.as_deref())?;
        let key = TokenKey { token, name: KeyName::Label(self.label.trim().to_owned()) };
        Ok(Signer::new(TokenSigner { key, account: self.address }))
    }
}

fn read(source: &SecretSource) -> Result<Zeroizing<String>, String> {
    source.read(MAX_SECRET_BYTES).map_err(|error| error.to_string())
}

#[cfg(test)]
mod tests {
    use std::fs;

    use serde_json::{Value, json};

    use super::*;

    fn utf16(text: &str) -> Vec<u8> {
        format!("\u{feff}{text}\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect()
    }

    fn open_keystore(keystore: &[u8], password: &[u8]) -> Result<Signer, String> {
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
