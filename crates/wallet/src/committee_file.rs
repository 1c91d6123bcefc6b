//! The committee file: what the founding members agree on. `script/Deploy.s.sol` reads it too.

use std::path::Path;

use porthole_board::BoardKind;
use porthole_board::account::Spelt;
use porthole_board::committee::{Governance, Member, Schedule, Strategy};
use porthole_board::creation::{Founding, Origin};
use porthole_client::trust::{AgentEntry, PinnedMember, Trust};
use porthole_files::{FileError, read_toml, trimmed};
use porthole_net::Account;
use porthole_net::http::Endpoint;
use porthole_proof::{Parameters, hex};
use serde::Deserialize;

const FORMAT: u32 = 1;
const MAX_MEMBERS: usize = 64;
const MAX_NAME_BYTES: usize = 128;

/// What the founding members agree on.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CommitteeFile {
    format: u32,
    chain_id: u64,
    #[serde(default)]
    board: BoardKind,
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
    strategy: Strategy,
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
    #[serde(deserialize_with = "trimmed::parse")]
    address: Spelt,
    #[serde(default, with = "hex")]
    public_key_hex: Vec<u8>,
    agent: Option<Endpoint>,
}

impl CommitteeFile {
    /// Reads a committee file.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        let file: Self = read_toml(path)?;
        porthole_files::check_format(file.format, FORMAT)
            .and_then(|()| file.trust(Account::ZERO, None).check())
            .map_err(|cause| FileError::new(path, cause))?;
        Ok(file)
    }

    /// Refuses what would be on chain for good, and what the contracts would refuse only after
    /// more gas than a node estimates.
    pub fn check_deployable(&self) -> Result<(), String> {
        let (size, threshold) = (self.members.len(), usize::from(self.governance.threshold));
        for Founder { name, address, .. } in &self.members {
            if let Some(doubt) = &address.doubt {
                return Err(format!("member {name:?}: {doubt}"));
            }
            if !(1..=MAX_NAME_BYTES).contains(&name.len()) {
                return Err(format!("a member's name must be 1 to {MAX_NAME_BYTES} bytes long"));
            }
        }
        if size > MAX_MEMBERS {
            return Err(format!("there are {size} members, and a committee holds {MAX_MEMBERS}"));
        }
        if !(Governance::majority(size)..=size).contains(&threshold) {
            return Err(format!(
                "a threshold of {threshold} does not suit {size} members: it must be more than \
                 half, and at most all (InvalidThreshold)"
            ));
        }
        Ok(())
    }

    /// A warning, if its threshold gives each member a veto.
    pub fn veto_warning(&self) -> Option<String> {
        Governance::veto_warning(self.governance.threshold.into(), self.members.len())
    }

    /// What the board starts with.
    pub fn founding(&self) -> Founding {
        let member = |founder: &Founder| Member {
            key: founder.address.account,
            msp_id: founder.name.clone(),
            public_key: founder.public_key_hex.clone(),
        };
        let GovernanceTable { threshold, delay_seconds: delay } = self.governance;
        Founding {
            kind: self.board,
            parameters_hash: self.parameters.hash(),
            members: self.members.iter().map(member).collect(),
            schedule: Schedule {
                interval: self.policy.interval,
                longest_delay: self.policy.longest_delay_seconds,
                heartbeat: self.policy.heartbeat_seconds,
                strategy: self.policy.strategy,
                faults: self.policy.faults,
            },
            governance: Governance { threshold, delay },
        }
    }

    /// The trust file for the clients of the `board` that was made from this file.
    pub fn trust(&self, board: Account, origin: Option<Origin>) -> Trust {
        let pin = |founder: &Founder| PinnedMember {
            name: founder.name.clone(),
            address: founder.address.account,
        };
        let agents = self.members.iter().filter_map(|founder| founder.agent.clone());
        Trust {
            format: Trust::FORMAT,
            chain_id: self.chain_id,
            board,
            board_kind: self.board,
            rpc: self.client_rpc.iter().cloned().map(Into::into).collect(),
            rpc_quorum: None,
            deployment: origin,
            parameters: self.parameters.clone(),
            members: self.members.iter().map(pin).collect(),
            agents: agents.map(AgentEntry::new).collect(),
            doubts: Vec::new(),
        }
    }
}
