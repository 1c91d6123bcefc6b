//! A secret that a setting finds in a file, or in the environment.

use std::env::{self, VarError};
use std::path::{Path, PathBuf};

use zeroize::Zeroizing;

use crate::file::{FileError, read_text};

/// Where a secret is kept.
#[derive(Clone, Debug)]
pub enum SecretSource {
    /// In this file.
    File(PathBuf),
    /// In an environment variable.
    Variable {
        /// It stays out of messages, in case someone put the secret itself here.
        name: Zeroizing<String>,
        /// The setting that names it.
        setting: &'static str,
    },
}

impl SecretSource {
    /// From two settings, each with its name, of which at most one may be given.
    pub fn either(
        (file_setting, file): (&str, Option<&Path>),
        (setting, variable): (&'static str, Option<&str>),
    ) -> Result<Option<Self>, String> {
        match (file, variable) {
            (Some(_), Some(_)) => Err(format!("give `{file_setting}` or `{setting}`, not both")),
            (Some(path), None) => Ok(Some(Self::File(path.to_owned()))),
            (None, name) => Ok(name.map(|name| Self::variable(name, setting))),
        }
    }

    /// The variable `name`, which `setting` gave.
    pub fn variable(name: &str, setting: &'static str) -> Self {
        Self::Variable { name: name.trim().to_owned().into(), setting }
    }

    /// Reads it afresh. A file may hold at most `limit` bytes.
    pub fn read(&self, limit: usize) -> Result<Zeroizing<String>, FileError> {
        let text = match self {
            Self::File(path) => read_text(path, limit)?,
            Self::Variable { name, .. } => env::var(&**name).map_err(|error| match error {
                VarError::NotPresent => self.blame("is not set"),
                VarError::NotUnicode(_) => self.blame("is not UTF-8"),
            })?,
        };
        Ok(Zeroizing::new(text))
    }

    /// An error that names the file, or the variable's setting.
    pub fn blame(&self, cause: impl ToString) -> FileError {
        match self {
            Self::File(path) => FileError::new(path, cause),
            Self::Variable { setting, .. } => {
                FileError::new(format!("the variable that `{setting}` names").as_ref(), cause)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_secret_in_place_of_a_variables_name_is_not_repeated() {
        let error = SecretSource::variable("hunter2=\0", "pin_env").read(9).unwrap_err();
        assert_eq!(error.to_string(), "the variable that `pin_env` names: is not set");
    }

    #[test]
    fn a_file_and_a_variable_are_not_both_taken() {
        let both = SecretSource::either(("a_file", Some("a".as_ref())), ("a_env", Some("A")));
        assert_eq!(both.unwrap_err(), "give `a_file` or `a_env`, not both");
    }
}
