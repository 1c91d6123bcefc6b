//! A member who sends a transaction to its board by hand.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::{ArgGroup, Args};
use porthole_agent::Config;
use porthole_wallet::{Receipt, Sender, TransactionRequest, confirm};

use crate::connect::{Connection, RPC_HELP};
use crate::flags::SendFlags;

#[derive(Args)]
#[command(group = ArgGroup::new("board").required(true).args(["config", "trust"]), after_help = RPC_HELP)]
pub(crate) struct MemberFlags {
    /// Your agent's settings, which give the board, the nodes and the key
    #[arg(long, value_name = "FILE", conflicts_with = "key")]
    config: Option<PathBuf>,
    /// The trust file, with one of the key flags
    #[arg(long, value_name = "FILE", requires = "key")]
    trust: Option<PathBuf>,
    #[command(flatten)]
    send: SendFlags,
}

pub(crate) struct Wallet {
    pub(crate) sender: Sender,
    timeout: Duration,
}

impl MemberFlags {
    pub(crate) async fn connect(&self) -> Result<(Connection, Wallet)> {
        let config = self.config.as_deref().map(Config::load).transpose()?;
        let key = match &config {
            Some(config) => config.key()?.context("the agent's settings have no [ethereum.key]")?,
            None => self.send.key()?,
        };
        let connection = Connection::open(config.as_ref(), self.trust.as_deref()).await?;
        let sender = self.send.sender(connection.chain.rpc().clone(), &key);
        Ok((connection, Wallet { sender, timeout: self.send.timeout }))
    }
}

impl Wallet {
    /// Waits until it is mined.
    pub(crate) async fn send(&mut self, request: TransactionRequest) -> Result<Receipt> {
        Ok(confirm(&mut self.sender, &request, self.timeout).await?)
    }
}
