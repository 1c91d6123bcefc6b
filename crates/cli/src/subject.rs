//! The arguments that name an address.

use clap::{ArgGroup, Args};
use porthole_proof::{Address, Hash};

use crate::flags::HexBytes;

#[derive(Args)]
#[command(
    group = ArgGroup::new("subject").args(["namespace", "member", "policy", "transaction"]),
    group = ArgGroup::new("keys").requires("namespace").args(["key", "key_hex", "key_hash"]),
)]
pub(crate) struct Subject {
    /// The chaincode's name
    #[arg(requires = "keys")]
    namespace: Option<String>,
    /// The key; put `--` before one that might start with a dash
    key: Option<String>,
    /// The key in hex, for one that is binary or composite
    #[arg(long, value_name = "HEX")]
    key_hex: Option<HexBytes>,
    /// Read the hash of the key's value in this private-data collection
    #[arg(long, value_name = "NAME", requires = "namespace", conflicts_with_all = ["member", "policy", "transaction"])]
    collection: Option<String>,
    /// The SHA-256 of a private key, in place of the key
    #[arg(long, value_name = "HEX", requires = "collection")]
    key_hash: Option<Hash>,
    /// Read an organisation of the channel
    #[arg(long, value_name = "MSP_ID")]
    member: Option<String>,
    /// Read a policy of the channel, such as /Channel/Application/Endorsement
    #[arg(long, value_name = "PATH")]
    policy: Option<String>,
    /// Read a transaction's validation code
    #[arg(long, value_name = "ID")]
    transaction: Option<String>,
}

impl Subject {
    pub(crate) fn address(&self) -> Option<Address> {
        let Some(namespace) = self.namespace.clone() else {
            let member = self.member.clone().map(|msp_id| Address::Member { msp_id });
            let policy = self.policy.clone().map(|path| Address::Policy { path });
            return member
                .or(policy)
                .or(self.transaction.clone().map(|id| Address::Transaction { id }));
        };
        let key =
            self.key.clone().map(String::into_bytes).or(self.key_hex.clone().map(|hex| hex.0));
        match (self.collection.clone(), self.key_hash) {
            (Some(collection), Some(hash)) => {
                Some(Address::Private { namespace, collection, key_hash: hash.0.to_vec() })
            }
            (Some(collection), None) => Some(Address::private(namespace, collection, key?)),
            (None, _) => Some(Address::state(namespace, key?)),
        }
    }
}
