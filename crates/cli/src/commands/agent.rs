//! `porthole agent`

mod token;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Result, ensure};
use clap::Subcommand;
use porthole_agent::{Config, LogFormat, STARTER_CONFIG, Verdict};
use porthole_files::write_secret;
use porthole_wallet::{Key, KeySource, random_token};
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::output;
use crate::signals::{hangups, interruption};

#[derive(Subcommand)]
pub(crate) enum Agent {
    /// Write a commented agent.toml and a new encrypted key
    ///
    /// The password is PORTHOLE_KEYSTORE_PASSWORD if that is set, and otherwise a random one in a file.
    Init {
        /// Where to put them
        #[arg(long, value_name = "FOLDER")]
        dir: PathBuf,
    },
    /// Try the peer, the nodes, the board, the key and the balance, without spending gas
    Check {
        /// The agent's settings
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
        /// Print one JSON object a check
        #[arg(long)]
        json: bool,
    },
    /// Run until SIGINT or SIGTERM; SIGHUP reloads tokens, rules and certificates
    Run {
        /// The agent's settings
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
    },
    /// Make a token for a client, and print the table that admits it
    Token(token::NewToken),
}

impl Agent {
    pub(super) async fn run(self) -> Result<()> {
        match self {
            Self::Init { dir } => init(&dir),
            Self::Check { config, json } => check(&Config::load(&config)?, json).await,
            Self::Run { config } => run(&config).await,
            Self::Token(command) => command.run(),
        }
    }
}

fn init(folder: &Path) -> Result<()> {
    let [settings, keystore, password_file] =
        ["agent.toml", "keystore.json", "keystore.password"].map(|name| folder.join(name));
    for path in [&settings, &keystore, &password_file] {
        ensure!(!path.exists(), "{} exists already, and is left as it is", path.display());
    }
    fs::create_dir_all(folder)?;
    let (password, starter) = match env::var(KeySource::PASSWORD_VARIABLE) {
        Ok(password) => (password, STARTER_CONFIG.replace("\npassword_file", "\n# password_file")),
        Err(_) => {
            let password = random_token().expose().to_owned();
            write_secret(&password_file, &password)?;
            (password, STARTER_CONFIG.to_owned())
        }
    };
    let key = Key::generate();
    write_secret(&keystore, &key.to_keystore(&password).map_err(anyhow::Error::msg)?)?;
    write_secret(&settings, &starter)?;
    output::note(format_args!(
        "wrote {} and {}; the key's address is",
        settings.display(),
        keystore.display()
    ));
    Ok(output::line(key.account())?)
}

async fn check(config: &Config, json: bool) -> Result<()> {
    let findings = porthole_agent::check(config).await;
    if json {
        findings.iter().try_for_each(output::json)?;
    } else {
        output::table(findings.iter().map(|finding| {
            [finding.verdict.name().into(), finding.check.into(), finding.detail.clone()]
        }))?;
    }
    let failed = findings.iter().filter(|finding| finding.verdict == Verdict::Failed).count();
    ensure!(failed == 0, "{failed} of {} checks failed", findings.len());
    Ok(())
}

async fn run(path: &Path) -> Result<()> {
    let (shutdown, reload) = (interruption()?, hangups()?);
    let config = Config::load(path)?;
    let (format, level) = config.log();
    // Libraries log URLs and headers at their finer levels, and those hold secrets.
    let filter = Targets::new().with_target("porthole", level).with_default(Level::ERROR);
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    let lines = match format {
        LogFormat::Text => lines.with_ansi(io::stderr().is_terminal()).boxed(),
        LogFormat::Json => lines.json().flatten_event(true).boxed(),
    };
    tracing_subscriber::registry().with(lines).with(filter).try_init()?;
    porthole_agent::run(config, shutdown, reload).await
}
