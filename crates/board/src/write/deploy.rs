//! From a committee file to a board and its trust file. `script/Deploy.s.sol` does the same.

use std::path::Path;
use std::time::Duration;

use alloy_primitives::B256;
use alloy_sol_types::SolType;
use alloy_sol_types::sol_data::{Array, FixedBytes};
use porthole_files::{FileError, read_toml, trimmed};
use porthole_proof::{Parameters, hex};
use serde::Deserialize;

use super::{Order, Sender};
use crate::abi::{self, Governance, LedgerState, Member, Policy};
use crate::http::Endpoint;
use crate::{Account, AgentEntry, Error, PinnedMember, Trust, account};

const FORMAT: u32 = 1;

/// What the founding members agree on.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CommitteeFile {
    format: u32,
    chain_id: u64,
    #[serde(default)]
    client_rpc: Vec<Endpoint>,
    policy: PolicyTable,
    governance: GovernanceTable,
    parameters: Parameters,
    members: Vec<Founder>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct PolicyTable {
    interval: u32,
    longest_delay_seconds: u32,
    heartbeat_seconds: u32,
    #[serde(deserialize_with = "trimmed::parse")]
    strategy: abi::Strategy,
    #[serde(default)]
    faults: u8,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct GovernanceTable {
    threshold: u8,
    delay_seconds: u32,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Founder {
    #[serde(deserialize_with = "trimmed::parse")]
    name: String,
    #[serde(with = "account")]
    address: Account,
    #[serde(default, with = "hex")]
    public_key_hex: Vec<u8>,
    agent: Option<Endpoint>,
}

impl CommitteeFile {
    /// Reads a committee file. The contracts check the rest before any gas is spent.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        let file: Self = read_toml(path)?;
        porthole_files::check_format(file.format, FORMAT)
            .and_then(|()| file.trust(Account::ZERO).check())
            .map_err(|cause| FileError::new(path, cause))?;
        Ok(file)
    }

    /// The chain to deploy on.
    pub fn chain_id(&self) -> u64 {
        self.chain_id
    }

    /// The nodes that clients will be told to use.
    pub fn client_rpc(&self) -> &[Endpoint] {
        &self.client_rpc
    }

    /// The one transaction that creates both contracts.
    pub fn order(&self) -> Order {
        let members = self.members.iter().map(|founder| Member {
            key: founder.address,
            mspId: founder.name.clone(),
            publicKey: founder.public_key_hex.clone().into(),
        });
        let policy = Policy {
            interval: self.policy.interval,
            longestDelay: self.policy.longest_delay_seconds,
            heartbeat: self.policy.heartbeat_seconds,
            strategy: self.policy.strategy as u8,
            faults: self.policy.faults,
        };
        let GovernanceTable { threshold, delay_seconds: delay } = self.governance;
        let arguments =
            <(FixedBytes<32>, Array<Member>, Policy, Governance)>::abi_encode_params(&(
                B256::new(self.parameters.hash().0),
                members.collect::<Vec<_>>(),
                policy,
                Governance { threshold, delay },
            ));
        let data = [&LedgerState::BYTECODE[..], &arguments].concat().into();
        Order { to: None, data, purpose: "deploy the board".into(), urgent: false }
    }

    /// The trust file for the clients of the `board` that was made from this file.
    pub fn trust(&self, board: Account) -> Trust {
        let pin = |founder: &Founder| PinnedMember {
            name: founder.name.clone(),
            address: founder.address,
        };
        let agents = self.members.iter().filter_map(|founder| founder.agent.clone());
        Trust {
            format: Trust::FORMAT,
            chain_id: self.chain_id,
            board,
            rpc: self.client_rpc.clone(),
            parameters: self.parameters.clone(),
            members: self.members.iter().map(pin).collect(),
            agents: agents.map(AgentEntry::new).collect(),
        }
    }
}

/// Deploys the contracts, and waits up to `patience` for the transaction to be mined.
pub async fn deploy(
    file: &CommitteeFile,
    sender: &mut Sender,
    patience: Duration,
) -> Result<Trust, Error> {
    let order = file.order();
    let receipt = sender.confirm(&order, patience).await?;
    let board = receipt.contract_address.ok_or_else(|| Error::Unconfirmed {
        purpose: order.purpose,
        cause: format!("the receipt of {} names no contract", receipt.transaction_hash),
    })?;
    Ok(file.trust(board))
}
