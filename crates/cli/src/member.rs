//! A member who sends a transaction to its board by hand.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{ArgGroup, Args};
use porthole_agent::{Config, Keys};
use porthole_net::Rpc;
use porthole_wallet::{Receipt, Signer, TransactionRequest, confirm};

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

pub(crate) struct Wallet<'a> {
    pub(crate) keys: Keys,
    rpc: Rpc,
    flags: &'a SendFlags,
}

impl MemberFlags {
    pub(crate) async fn connect(&self) -> Result<(Connection, Wallet<'_>)> {
        let config = self.config.as_deref().map(Config::load).transpose()?;
        let keys = match &config {
            Some(config) => {
                config.keys()?.context("the agent's settings have no [ethereum.key]")?
            }
            None => self.send.key().map(|key| Keys { member: key.clone(), payer: key })?,
        };
        let connection = Connection::open(config.as_ref(), self.trust.as_deref()).await?;
        let rpc = connection.chain.rpc().clone();
        Ok((connection, Wallet { keys, rpc, flags: &self.send }))
    }
}

impl Wallet<'_> {
    /// Sends what anyone may, from the key that pays, and waits until it is mined.
    pub(crate) async fn send(&self, request: TransactionRequest) -> Result<Receipt> {
        self.send_from(&self.keys.payer, request).await
    }

    /// The committee counts a vote by who sends it, so the member's own key pays for that.
    pub(crate) async fn vote(&self, request: TransactionRequest) -> Result<Receipt> {
        self.send_from(&self.keys.member, request).await
    }

    async fn send_from(&self, key: &Signer, request: TransactionRequest) -> Result<Receipt> {
        let mut sender = self.flags.sender(self.rpc.clone(), key.clone());
        Ok(confirm(&mut sender, &request, self.flags.timeout).await?)
    }
}
