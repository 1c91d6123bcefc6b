//! The changes that a member can propose.

use alloy_sol_types::SolCall;
use anyhow::{Context, Result};
use clap::{Args, Subcommand};
use porthole_board::abi::ManagementCommittee::{
    proposeAddCall, proposePolicyCall, proposeRemoveCall, proposeResumeCall, proposeRotateCall,
};
use porthole_board::abi::{Governance, Member, Policy, Strategy};
use porthole_board::{Account, Board, Pinned, parse_account};

use super::Voter;
use crate::flags::{HexBytes, duration};

#[derive(Subcommand)]
pub(crate) enum Change {
    /// Add a member
    Add {
        /// Its MSP id
        name: String,
        /// The address of its Ethereum key
        #[arg(value_parser = parse_account)]
        address: Account,
        /// Its public key on the ledger, for the record
        #[arg(long, value_name = "HEX", default_value = "", hide_default_value = true)]
        public_key_hex: HexBytes,
        /// The approvals needed from then on [default: the nearest to today's that is a majority]
        #[arg(long, value_name = "N")]
        threshold: Option<u8>,
        #[command(flatten)]
        voter: Voter,
    },
    /// Remove a member
    Remove {
        /// Its MSP id or address
        member: String,
        /// The approvals needed from then on [default: the nearest to today's that is possible]
        #[arg(long, value_name = "N")]
        threshold: Option<u8>,
        #[command(flatten)]
        voter: Voter,
    },
    /// Replace a member's Ethereum key
    Rotate {
        /// Its MSP id or present address
        member: String,
        /// The address of its new key
        #[arg(value_parser = parse_account)]
        address: Account,
        /// Its new public key on the ledger [default: unchanged]
        #[arg(long, value_name = "HEX", default_value = "", hide_default_value = true)]
        public_key_hex: HexBytes,
        #[command(flatten)]
        voter: Voter,
    },
    /// Change how views are published or changes are made; what is not given stays as it is
    Policy {
        #[command(flatten)]
        settings: Settings,
        #[command(flatten)]
        voter: Voter,
    },
    /// Start a new segment, once a dispute is settled
    Resume {
        #[command(flatten)]
        voter: Voter,
    },
}

#[derive(Args)]
#[group(required = true, multiple = true)]
pub(crate) struct Settings {
    /// Blocks in a round
    #[arg(long, value_name = "K")]
    interval: Option<u32>,
    /// The longest that a block waits for a view
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    longest_delay: Option<u32>,
    /// The longest between a member's attestations
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    heartbeat: Option<u32>,
    /// Who attests in a round: all, or round-robin
    #[arg(long)]
    strategy: Option<Strategy>,
    /// Round robin's subcommittees have one member more than this
    #[arg(long, value_name = "F")]
    faults: Option<u8>,
    /// The approvals that a change needs
    #[arg(long, value_name = "N")]
    threshold: Option<u8>,
    /// The time between a change's last needed approval and its execution
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    delay: Option<u32>,
}

fn seconds(text: &str) -> Result<u32> {
    Ok(duration(text)?.as_secs().try_into()?)
}

impl Change {
    pub(super) fn voter(&self) -> &Voter {
        match self {
            Self::Add { voter, .. }
            | Self::Remove { voter, .. }
            | Self::Rotate { voter, .. }
            | Self::Policy { voter, .. }
            | Self::Resume { voter } => voter,
        }
    }

    /// The call to the committee that proposes it.
    pub(super) async fn call(&self, board: &Board<'_, Pinned>) -> Result<Vec<u8>> {
        let committee = board.committee().await?;
        let (members, governance) = (committee.members().await?, committee.governance().await?);
        let size = u8::try_from(members.len())?;
        let nearest = |size: u8| governance.threshold.max(size / 2 + 1).min(size);
        Ok(match self {
            Self::Add { name, address, public_key_hex, threshold, .. } => {
                let member = Member {
                    key: *address,
                    mspId: name.clone(),
                    publicKey: public_key_hex.0.clone().into(),
                };
                proposeAddCall {
                    member,
                    threshold: threshold.unwrap_or(nearest(size.saturating_add(1))),
                }
                .abi_encode()
            }
            Self::Remove { member, threshold, .. } => {
                let threshold = threshold.unwrap_or(nearest(size.saturating_sub(1)));
                proposeRemoveCall { key: find(&members, member)?, threshold }.abi_encode()
            }
            Self::Rotate { member, address, public_key_hex, .. } => proposeRotateCall {
                oldKey: find(&members, member)?,
                newKey: *address,
                publicKey: public_key_hex.0.clone().into(),
            }
            .abi_encode(),
            Self::Policy { settings, .. } => {
                settings.applied_to(&committee.policy().await?, &governance).abi_encode()
            }
            Self::Resume { .. } => {
                proposeResumeCall { segment: board.current_segment().await? }.abi_encode()
            }
        })
    }
}

impl Settings {
    fn applied_to(&self, policy: &Policy, governance: &Governance) -> proposePolicyCall {
        proposePolicyCall {
            newPolicy: Policy {
                interval: self.interval.unwrap_or(policy.interval),
                longestDelay: self.longest_delay.unwrap_or(policy.longestDelay),
                heartbeat: self.heartbeat.unwrap_or(policy.heartbeat),
                strategy: self.strategy.map_or(policy.strategy, |strategy| strategy as u8),
                faults: self.faults.unwrap_or(policy.faults),
            },
            newGovernance: Governance {
                threshold: self.threshold.unwrap_or(governance.threshold),
                delay: self.delay.unwrap_or(governance.delay),
            },
        }
    }
}

/// What reads as an address is one, so that a member cannot take another's address as its name.
fn find(members: &[Member], name: &str) -> Result<Account> {
    let named = || members.iter().find(|member| member.mspId == name).map(|member| member.key);
    parse_account(name).ok().or_else(named).with_context(|| format!("no member is called {name:?}"))
}
