//! `porthole get`

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{ArgGroup, Args};
use porthole_client::{Address, Client};
use porthole_text::printable_json;

use super::answer::{Proven, Report};
use super::flags::{HexBytes, PolicyFlags};
use crate::exit::Exit;

#[derive(Args)]
#[command(
    group = ArgGroup::new("subject").required(true).args(["namespace", "member", "policy", "transaction"]),
    group = ArgGroup::new("keys").requires("namespace").args(["key", "key_hex", "key_hash"]),
    override_usage = "porthole get --trust <FILE> <NAMESPACE> (<KEY> | --key-hex <HEX>) [OPTIONS]\n       \
                      porthole get --trust <FILE> (--member <MSP_ID> | --policy <PATH> | --transaction <ID>) [OPTIONS]",
)]
pub(crate) struct Get {
    /// The trust file
    #[arg(long, value_name = "FILE")]
    trust: PathBuf,
    /// The chaincode's name
    #[arg(requires = "keys")]
    namespace: Option<String>,
    /// The key
    key: Option<String>,
    /// The key in hex, for one that is binary or composite
    #[arg(long, value_name = "HEX")]
    key_hex: Option<HexBytes>,
    /// Read the hash of the key's value in this private-data collection
    #[arg(long, value_name = "NAME", conflicts_with_all = ["member", "policy", "transaction"])]
    collection: Option<String>,
    /// The SHA-256 of a private key, in place of the key
    #[arg(long, value_name = "HEX", requires = "collection")]
    key_hash: Option<HexBytes>,
    /// Read an organisation of the channel
    #[arg(long, value_name = "MSP_ID")]
    member: Option<String>,
    /// Read a policy of the channel, such as /Channel/Application/Endorsement
    #[arg(long, value_name = "PATH")]
    policy: Option<String>,
    /// Read a transaction's validation code
    #[arg(long, value_name = "ID")]
    transaction: Option<String>,
    /// Save the proof, for `porthole verify`
    #[arg(long, value_name = "PROOF")]
    save: Option<PathBuf>,
    #[command(flatten)]
    view: PolicyFlags,
    #[command(flatten)]
    report: Report,
}

impl Get {
    pub(super) async fn run(self) -> Result<Exit> {
        self.report.conclude(self.prove().await)
    }

    async fn prove(&self) -> Result<Proven> {
        let address = self.address().context("name a key, a member, a policy or a transaction")?;
        let answer = Client::open(&self.trust)?.get(&address, &self.view.policy()).await?;
        if let Some(path) = &self.save {
            let json = printable_json(&serde_json::to_string_pretty(&answer.proof)?) + "\n";
            fs::write(path, json)
                .with_context(|| format!("cannot save the proof as {}", path.display()))?;
        }
        Ok(Proven::OnBoard(answer))
    }

    fn address(&self) -> Option<Address> {
        let Some(namespace) = self.namespace.clone() else {
            let member = self.member.clone().map(|msp_id| Address::Member { msp_id });
            let policy = self.policy.clone().map(|path| Address::Policy { path });
            return member
                .or(policy)
                .or(self.transaction.clone().map(|id| Address::Transaction { id }));
        };
        let key =
            self.key.clone().map(String::into_bytes).or(self.key_hex.clone().map(|hex| hex.0));
        match (self.collection.clone(), self.key_hash.clone()) {
            (Some(collection), Some(HexBytes(key_hash))) => {
                Some(Address::Private { namespace, collection, key_hash })
            }
            (Some(collection), None) => Some(Address::private(namespace, collection, key?)),
            (None, _) => Some(Address::state(namespace, key?)),
        }
    }
}
