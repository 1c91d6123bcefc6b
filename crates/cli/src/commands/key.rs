//! `porthole key`

use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result};
use clap::{ArgGroup, Args, Subcommand};
use porthole_files::{check_creatable, write_secret};
use porthole_net::Account;
use porthole_pkcs11::{KeyName, Token, TokenKey};
use porthole_wallet::{Key, KeySource, account_of};
use toml::{Table, Value};

use crate::output;

#[derive(Subcommand)]
pub(crate) enum KeyCommand {
    /// Make a key in a new keystore or in a token, and print its address
    #[command(group = ArgGroup::new("place").required(true).args(["keystore", "module"]))]
    New {
        /// The new file for it
        #[arg(long, value_name = "FILE")]
        keystore: Option<PathBuf>,
        /// The keystore's password [default: from PORTHOLE_KEYSTORE_PASSWORD]
        #[arg(long, value_name = "FILE", conflicts_with = "module")]
        password_file: Option<PathBuf>,
        #[command(flatten)]
        token: TokenFlags,
    },
    /// Print the address of a key that is in a token already
    #[command(group = ArgGroup::new("place").required(true).args(["module"]))]
    Show(TokenFlags),
}

#[derive(Args)]
#[command(next_help_heading = "In a PKCS#11 token", group = ArgGroup::new("pin").requires("module"))]
pub(crate) struct TokenFlags {
    /// The vendor's library
    #[arg(long, value_name = "FILE", requires_all = ["token", "label", "pin"])]
    module: Option<PathBuf>,
    /// The token's label
    #[arg(long, value_name = "TEXT", requires = "module")]
    token: Option<String>,
    /// The key's label
    #[arg(long, value_name = "TEXT", requires = "module")]
    label: Option<String>,
    /// A file that holds the user's PIN
    #[arg(long, value_name = "FILE", group = "pin")]
    pin_file: Option<PathBuf>,
    /// An environment variable that holds it
    #[arg(long, value_name = "NAME", group = "pin")]
    pin_env: Option<String>,
}

impl KeyCommand {
    pub(super) async fn run(self) -> Result<()> {
        let (account, settings) = match self {
            Self::New { keystore: Some(path), password_file, .. } => {
                new_keystore(&path, password_file)?
            }
            Self::New { token, .. } => {
                token.key()?.generate_secp256k1().await?;
                token.describe().await?
            }
            Self::Show(token) => token.describe().await?,
        };
        output::note(format_args!("for agent.toml:\n\n{settings}\nthe key's address is"));
        Ok(output::line(account)?)
    }
}

fn new_keystore(path: &Path, password_file: Option<PathBuf>) -> Result<(Account, String)> {
    check_creatable(path)?;
    let settings = table([
        ("keystore", absolute(Some(path))?),
        ("password_file", absolute(password_file.as_deref())?),
    ]);
    let password = KeySource { password_file, ..KeySource::default() }
        .password()
        .map_err(anyhow::Error::msg)?;
    let key = Key::generate();
    write_secret(path, &key.to_keystore(&password).map_err(anyhow::Error::msg)?)?;
    Ok((key.account(), format!("[ethereum.key]\n{settings}")))
}

impl TokenFlags {
    fn key(&self) -> Result<TokenKey> {
        let given = self.module.as_ref().zip(self.token.as_ref()).zip(self.label.as_ref());
        let ((module, token), label) = given.context("give --module, --token and --label")?;
        let token = Token::new(
            path::absolute(module)?,
            token,
            self.pin_file.clone(),
            self.pin_env.as_deref(),
        );
        Ok(TokenKey {
            token: token.map_err(anyhow::Error::msg)?,
            name: KeyName::Label(label.trim().to_owned()),
        })
    }

    async fn describe(&self) -> Result<(Account, String)> {
        let account = account_of(&self.key()?).await?;
        let settings = table([
            ("module", absolute(self.module.as_deref())?),
            ("token", self.token.clone()),
            ("label", self.label.clone()),
            ("address", Some(account.to_string())),
            ("pin_file", absolute(self.pin_file.as_deref())?),
            ("pin_env", self.pin_env.clone()),
        ]);
        Ok((account, format!("[ethereum.key.pkcs11]\n{settings}")))
    }
}

/// The settings may be kept in another folder than this one.
fn absolute(path: Option<&Path>) -> Result<Option<String>> {
    Ok(path.map(path::absolute).transpose()?.map(|path| path.display().to_string()))
}

fn table<const N: usize>(settings: [(&str, Option<String>); N]) -> Table {
    settings
        .into_iter()
        .filter_map(|(name, text)| Some((name.to_owned(), Value::from(text?))))
        .collect()
}
