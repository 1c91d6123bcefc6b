//! Encrypted keystores in the Web3 Secret Storage format.
//!
//! The library works on paths only, and trusts a file's lengths and work factors. So the text is
//! checked here first, and passes, still encrypted, through a temporary file.

use std::fs;
use std::path::Path;

use alloy_signer_local::PrivateKeySigner;
use porthole_files::{FileError, read_text};
use serde_json::Value;

const MAX_KEYSTORE_BYTES: usize = 64 << 10;
/// scrypt's n * r * p, or PBKDF2's rounds. It is four times geth's, and at most 1 GiB of memory.
const MAX_WORK: u64 = 1 << 23;

pub(super) fn encrypt(signer: &PrivateKeySigner, password: &str) -> Result<String, String> {
    let encrypted = || -> Result<String, Box<dyn std::error::Error>> {
        let (folder, rng) = (tempfile::tempdir()?, &mut rand::rngs::OsRng);
        PrivateKeySigner::encrypt_keystore(&folder, rng, signer.to_bytes(), password, Some("key"))?;
        Ok(fs::read_to_string(folder.path().join("key"))?)
    };
    encrypted().map_err(|error| format!("cannot encrypt the key: {error}"))
}

pub(super) fn decrypt(path: &Path, password: &str) -> Result<PrivateKeySigner, FileError> {
    let text = read_text(path, MAX_KEYSTORE_BYTES)?;
    let keystore = checked(&text)
        .map_err(|cause| FileError::new(path, format!("is not a usable keystore: {cause}")))?;
    let decrypted = || -> Result<_, Box<dyn std::error::Error>> {
        let copy = tempfile::NamedTempFile::new()?;
        fs::write(&copy, keystore.to_string())?;
        Ok(PrivateKeySigner::decrypt_keystore(&copy, password)?)
    };
    decrypted().map_err(|error| match error.to_string() {
        cause if cause.eq_ignore_ascii_case("mac mismatch") => {
            FileError::new(path, "the password is wrong")
        }
        cause => FileError::new(path, porthole_files::excerpt(&cause)),
    })
}

fn checked(text: &str) -> Result<Value, &'static str> {
    let mut keystore: Value = serde_json::from_str(text).map_err(|_| "it is not JSON")?;
    let fields = keystore.as_object_mut().ok_or("it is not a JSON object")?;
    // ethers and MyEtherWallet write the name with a capital.
    if let Some(crypto) = fields.remove("Crypto") {
        fields.insert("crypto".into(), crypto);
    }
    let (crypto, kdf) = (&keystore["crypto"], &keystore["crypto"]["kdfparams"]);
    if crypto["cipher"] != "aes-128-ctr"
        || crypto["cipherparams"]["iv"].as_str().map(str::len) != Some(32)
    {
        return Err("the cipher must be aes-128-ctr with a 16-byte iv");
    }
    if kdf["dklen"] != 32 {
        return Err("dklen must be 32");
    }
    let factors = ["n", "r", "p", "c"].map(|factor| kdf[factor].as_u64().unwrap_or(1));
    if !(1..=MAX_WORK).contains(&factors.into_iter().fold(1, u64::saturating_mul)) {
        return Err("its key derivation asks for too much work, or none");
    }
    Ok(keystore)
}
