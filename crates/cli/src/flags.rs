//! Flags that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use clap::Args;
use porthole_client::Policy;
use porthole_net::Rpc;
use porthole_wallet::{FeeCeilings, KeySource, Sender, Signer, WEI_PER_GWEI};

const BUMP_AFTER: Duration = Duration::from_secs(36);

/// Bytes given as hex. A bare `Vec` would read to clap as a repeated flag.
#[derive(Clone)]
pub(crate) struct HexBytes(pub(crate) Vec<u8>);

impl std::str::FromStr for HexBytes {
    type Err = porthole_proof::hex::InvalidHex;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        porthole_proof::hex::decode(text).map(Self)
    }
}

/// Such as `90m`, or a bare number of seconds.
pub(crate) fn duration(text: &str) -> Result<Duration> {
    let seconds = text.trim().parse().map(Duration::from_secs);
    let duration =
        seconds.or_else(|_| porthole_files::duration::parse(text)).map_err(anyhow::Error::msg)?;
    ensure!(u32::try_from(duration.as_secs()).is_ok(), "that is longer than 136 years");
    Ok(duration)
}

#[derive(Args)]
#[command(next_help_heading = "Which view")]
pub(crate) struct PolicyFlags {
    /// Consider only the views published up to this Ethereum block
    #[arg(long, value_name = "N")]
    at_block: Option<u64>,
    /// Assume that at most C members collude, and need C+1 endorsements [default: need all]
    #[arg(long, value_name = "C")]
    collusion: Option<usize>,
    /// Need those members' word that the state was current within this time, such as 90m
    #[arg(long, value_name = "TIME", value_parser = duration)]
    max_age: Option<Duration>,
    /// Read at Ethereum's latest block, which a reorg may undo, and not at its finalized one
    #[arg(long, group = "finality")]
    unfinalized: bool,
    /// Read at the node's safe block, which a reorg is unlikely to undo
    #[arg(long, group = "finality")]
    safe: bool,
    /// Read this many blocks before the latest
    #[arg(long, value_name = "N", group = "finality")]
    depth: Option<u64>,
}

/// For the commands that read under one view.
#[derive(Args)]
#[command(next_help_heading = "Which view")]
pub(crate) struct OneView {
    /// Read under the view at this height of the ledger, and not the newest
    #[arg(long, value_name = "H")]
    height: Option<u64>,
    /// On a joint board, take the newest view that all have signed, without Ethereum [default --max-age: 1m]
    #[arg(long, conflicts_with_all = ["height", "at_block", "collusion", "finality"])]
    live: bool,
}

impl OneView {
    pub(crate) fn narrow(&self, policy: Policy) -> Policy {
        let policy = if self.live { policy.live() } else { policy };
        self.height.into_iter().fold(policy, Policy::at_height)
    }
}

impl PolicyFlags {
    pub(crate) fn policy(&self) -> Policy {
        let policy = if self.safe { Policy::default().safe() } else { Policy::default() };
        let depth = self.depth.or(self.unfinalized.then_some(0));
        let policy = depth.into_iter().fold(policy, Policy::depth);
        let policy = self.at_block.into_iter().fold(policy, Policy::at_block);
        let policy = self.collusion.into_iter().fold(policy, Policy::collusion);
        self.max_age.into_iter().fold(policy, Policy::max_age)
    }
}

#[derive(Args)]
#[group(id = "key", multiple = false)]
#[command(next_help_heading = "Sending")]
struct KeyFlags {
    /// Sign with this encrypted keystore
    #[arg(long, value_name = "FILE")]
    keystore: Option<PathBuf>,
    /// Sign with the hex key in this file
    #[arg(long, value_name = "FILE")]
    key_file: Option<PathBuf>,
    /// Sign with the hex key in this environment variable
    #[arg(long, value_name = "NAME")]
    key_env: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Sending")]
pub(crate) struct SendFlags {
    #[command(flatten)]
    key: KeyFlags,
    /// The keystore's password [default: from PORTHOLE_KEYSTORE_PASSWORD]
    #[arg(long, value_name = "FILE", requires = "keystore")]
    password_file: Option<PathBuf>,
    /// The most to pay for a unit of gas
    #[arg(long, value_name = "GWEI", default_value_t = 50)]
    max_fee_gwei: u64,
    /// How long to wait for the transaction to be mined
    #[arg(long, value_name = "TIME", value_parser = duration, default_value = "10m")]
    pub(crate) timeout: Duration,
}

impl SendFlags {
    pub(crate) fn key(&self) -> Result<Signer> {
        let source = KeySource {
            keystore: self.key.keystore.clone(),
            password_file: self.password_file.clone(),
            file: self.key.key_file.clone(),
            env: self.key.key_env.clone(),
            ..KeySource::default()
        };
        source.load().map_err(anyhow::Error::msg)
    }

    pub(crate) fn sender(&self, rpc: Rpc, key: Signer) -> Sender {
        let ceiling = u128::from(self.max_fee_gwei) * WEI_PER_GWEI;
        Sender::new(rpc, key, FeeCeilings { routine: ceiling, urgent: ceiling }, BUMP_AFTER)
    }
}
