//! `porthole secret`

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{ArgGroup, Subcommand};
use porthole_agent::Config;
use porthole_files::{SecretSource, printable_excerpt, read_text, write_secret};
use porthole_proof::{Secret, hex};
use porthole_store::read_secret;
use porthole_wallet::sharing::{OneTimeKey, Sealed, SecretRequest, new_secret};
use serde::de::DeserializeOwned;
use zeroize::Zeroizing;

use crate::parameter_flags::SecretFlags;
use crate::{connect, output};

const MAX_MESSAGE_BYTES: usize = 4096;

#[derive(Subcommand)]
pub(crate) enum SecretCommand {
    /// Make the secret, once for a board, and print its hash
    New {
        /// The new file for it
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
    },
    /// Print a request for the secret, signed with your member's key
    Request {
        /// Your agent's settings, which give the board, the key and `secret_file`
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
    },
    /// Print the secret, encrypted for the member who signed a request
    Seal {
        /// Your agent's settings, which give the members and `secret_file`
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
        /// What that member's `porthole secret request` printed
        request: PathBuf,
    },
    /// Decrypt the answer to your request, check it, and write your `secret_file`
    Open {
        /// Your agent's settings
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
        /// What the other member's `porthole secret seal` printed
        sealed: PathBuf,
    },
    /// Print a secret's hash, and fail unless it is the board's
    #[command(group = ArgGroup::new("source").required(true).args(["config", "secret_file", "secret_env"]))]
    Check {
        /// An agent's settings, which give the secret and the board
        #[arg(long, value_name = "FILE")]
        config: Option<PathBuf>,
        #[command(flatten)]
        secret: SecretFlags,
        /// The board's trust file [default: only print the hash]
        #[arg(long, value_name = "FILE", conflicts_with = "config")]
        trust: Option<PathBuf>,
    },
}

impl SecretCommand {
    pub(super) async fn run(self) -> Result<()> {
        match self {
            Self::New { out } => keep(&new_secret(), &out),
            Self::Request { config } => request(&Config::load(&config)?).await,
            Self::Seal { config, request } => seal(&Config::load(&config)?, &request),
            Self::Open { config, sealed } => open(&Config::load(&config)?, &sealed),
            Self::Check { config: Some(config), .. } => {
                Ok(output::line(held_by(&Config::load(&config)?)?.hash())?)
            }
            Self::Check { secret, trust, .. } => {
                check(&secret.source().context("give --config or --secret-file")?, trust.as_deref())
            }
        }
    }
}

fn keep(secret: &Secret, path: &Path) -> Result<()> {
    write_secret(path, &Zeroizing::new(hex::encode(secret.as_bytes()) + "\n"))?;
    output::note(format_args!("wrote {}; the secret's hash is", path.display()));
    Ok(output::line(secret.hash())?)
}

async fn request(config: &Config) -> Result<()> {
    let (secret_file, key_file) = (config.secret_file()?, one_time_key_file(config)?);
    ensure!(!secret_file.exists(), "{} exists already", secret_file.display());
    let keys = config.keys()?.context(
        "the agent's settings have no [ethereum.key]; for a read replica, copy your member's file",
    )?;
    // An answer to an earlier request may be on its way.
    if !key_file.exists() {
        write_secret(&key_file, &OneTimeKey::generate().expose_hex())?;
    }
    let one_time_key = OneTimeKey::read(&key_file)?;
    let request = SecretRequest::sign(config.trust(), &one_time_key, &keys.member).await?;
    output::note("send this to a member who has the secret, for `porthole secret seal`:");
    Ok(output::json(&request)?)
}

fn seal(config: &Config, path: &Path) -> Result<()> {
    let request: SecretRequest = read_message(path, "a request for the secret")?;
    let sealing = request.answer(config.trust(), &held_by(config)?);
    let (member, sealed) = sealing.with_context(|| path.display().to_string())?;
    let name = printable_excerpt(&member.name);
    output::note(format_args!("only {name} can read this, with `porthole secret open`:"));
    Ok(output::json(&sealed)?)
}

fn open(config: &Config, path: &Path) -> Result<()> {
    let key_file = one_time_key_file(config)?;
    let key = OneTimeKey::read(&key_file).context("run `porthole secret request` first")?;
    let sealed: Sealed = read_message(path, "a sealed secret")?;
    let secret = sealed.open(config.trust(), &key).with_context(|| path.display().to_string())?;
    keep(&secret, config.secret_file()?)?;
    fs::remove_file(&key_file).with_context(|| key_file.display().to_string())
}

fn check(source: &SecretSource, trust_file: Option<&Path>) -> Result<()> {
    let secret = read_secret(source)?;
    if let Some(trust_file) = trust_file {
        let checked = connect::load_trust(trust_file)?.parameters.check_secret(&secret);
        checked.map_err(|error| source.blame(error))?;
    }
    Ok(output::line(secret.hash())?)
}

fn held_by(config: &Config) -> Result<Secret> {
    config.secret()?.context("the board's scheme takes no secret")
}

fn one_time_key_file(config: &Config) -> Result<PathBuf> {
    Ok(config.secret_file()?.with_added_extension("request-key"))
}

/// The parser's error is left out, since it would quote a secret that was given by mistake.
fn read_message<T: DeserializeOwned>(path: &Path, what: &str) -> Result<T> {
    let message = serde_json::from_str(&read_text(path, MAX_MESSAGE_BYTES)?).ok();
    message.with_context(|| format!("{}: is not {what}", path.display()))
}
