//! Where a token is, and how to log in to it.

use std::path::PathBuf;
use std::time::SystemTime;

use porthole_files::{FileError, SecretSource};
use zeroize::Zeroizing;

const MAX_PIN_BYTES: usize = 4096;

/// One token of a vendor's module.
#[derive(Clone, Debug)]
pub struct Token {
    /// The vendor's shared library.
    pub module: PathBuf,
    /// The token's label. Slot numbers change.
    pub label: String,
    /// It is read at each login, so a corrected file needs no restart.
    pub pin: SecretSource,
}

impl Token {
    /// From a table's settings, which must give the PIN in one way.
    pub fn new(
        module: PathBuf,
        label: &str,
        pin_file: Option<PathBuf>,
        pin_env: Option<&str>,
    ) -> Result<Self, String> {
        let pin = SecretSource::either(("pin_file", pin_file.as_deref()), ("pin_env", pin_env))?;
        let pin = pin.ok_or("give the token's PIN with `pin_file` or `pin_env`")?;
        Ok(Self { module, label: label.trim().to_owned(), pin })
    }

    pub(crate) fn pin_written_at(&self) -> Option<SystemTime> {
        let SecretSource::File(path) = &self.pin else { return None };
        path.metadata().and_then(|file| file.modified()).ok()
    }

    pub(crate) fn read_pin(&self) -> Result<Zeroizing<String>, FileError> {
        match self.pin.read(MAX_PIN_BYTES)?.trim_end() {
            // A file that is being rewritten must not use up one of the token's few tries.
            "" => Err(self.pin.blame("is empty, and should hold the PIN")),
            pin => Ok(pin.to_owned().into()),
        }
    }
}
