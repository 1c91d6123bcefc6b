//! The changes that a member can propose.

use anyhow::{Context, Result};
use clap::{Args, Subcommand};
use porthole_board::committee::{Change, Governance, Member, Schedule, Strategy};
use porthole_board::{Account, BlockState, Board, account};

use crate::flags::{HexBytes, duration};
use crate::member::MemberFlags;

#[derive(Subcommand)]
pub(crate) enum Proposed {
    /// Add a member
    Add {
        /// Its MSP id
        name: String,
        /// The address of its Ethereum key
        #[arg(value_parser = account::parse_strictly)]
        address: Account,
        /// Its public key on the ledger, for the record
        #[arg(long, value_name = "HEX", default_value = "", hide_default_value = true)]
        public_key_hex: HexBytes,
        /// The approvals needed from then on [default: nearest to today's, with no veto]
        #[arg(long, value_name = "N")]
        threshold: Option<u8>,
        #[command(flatten)]
        voter: MemberFlags,
    },
    /// Remove a member
    Remove {
        /// Its MSP id or address
        member: String,
        /// The approvals needed from then on [default: nearest to today's, with no veto]
        #[arg(long, value_name = "N")]
        threshold: Option<u8>,
        #[command(flatten)]
        voter: MemberFlags,
    },
    /// Replace a member's Ethereum key
    Rotate {
        /// Its MSP id or present address
        member: String,
        /// The address of its new key
        #[arg(value_parser = account::parse_strictly)]
        address: Account,
        /// Its new public key on the ledger [default: unchanged]
        #[arg(long, value_name = "HEX", default_value = "", hide_default_value = true)]
        public_key_hex: HexBytes,
        #[command(flatten)]
        voter: MemberFlags,
    },
    /// Change how views are published or changes are made; what is not given stays as it is
    Policy {
        #[command(flatten)]
        settings: Settings,
        #[command(flatten)]
        voter: MemberFlags,
    },
    /// Start a new segment, once a dispute is settled
    Resume {
        #[command(flatten)]
        voter: MemberFlags,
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

impl Proposed {
    pub(super) fn member(&self) -> &MemberFlags {
        match self {
            Self::Add { voter, .. }
            | Self::Remove { voter, .. }
            | Self::Rotate { voter, .. }
            | Self::Policy { voter, .. }
            | Self::Resume { voter } => voter,
        }
    }

    /// With what was not given filled in from the committee as it stands.
    pub(super) async fn change(&self, board: &Board<'_, BlockState>) -> Result<Change> {
        let committee = board.committee();
        let (members, governance) = tokio::try_join!(committee.members(), committee.governance())?;
        let size = u8::try_from(members.len())?;
        let or_default = |threshold: &Option<u8>, size| {
            threshold.unwrap_or(default_threshold(governance.threshold, size))
        };
        Ok(match self {
            Self::Add { name, address, public_key_hex, threshold, .. } => Change::Add {
                member: Member {
                    key: *address,
                    msp_id: name.clone(),
                    public_key: public_key_hex.0.clone(),
                },
                threshold: or_default(threshold, size.saturating_add(1)),
            },
            Self::Remove { member, threshold, .. } => Change::Remove {
                key: find(&members, member)?,
                threshold: or_default(threshold, size.saturating_sub(1)),
            },
            Self::Rotate { member, address, public_key_hex, .. } => Change::Rotate {
                old_key: find(&members, member)?,
                new_key: *address,
                public_key: public_key_hex.0.clone(),
            },
            Self::Policy { settings, .. } => {
                settings.applied_to(committee.schedule().await?, governance)
            }
            Self::Resume { .. } => Change::Resume { segment: board.current_segment().await?.id },
        })
    }
}

/// The nearest to `today`'s that is a majority of `size`, and short of all where that can be.
fn default_threshold(today: u8, size: u8) -> u8 {
    today.min(size.saturating_sub(1)).max(size / 2 + 1)
}

impl Settings {
    fn applied_to(&self, schedule: Schedule, governance: Governance) -> Change {
        Change::Settings {
            schedule: Schedule {
                interval: self.interval.unwrap_or(schedule.interval),
                longest_delay: self.longest_delay.unwrap_or(schedule.longest_delay),
                heartbeat: self.heartbeat.unwrap_or(schedule.heartbeat),
                strategy: self.strategy.unwrap_or(schedule.strategy),
                faults: self.faults.unwrap_or(schedule.faults),
            },
            governance: Governance {
                threshold: self.threshold.unwrap_or(governance.threshold),
                delay: self.delay.unwrap_or(governance.delay),
            },
        }
    }
}

/// What reads as an address is one, so that a member cannot take another's address as its name.
fn find(members: &[Member], name: &str) -> Result<Account> {
    let named = || members.iter().find(|member| member.msp_id == name).map(|member| member.key);
    account::parse(name)
        .ok()
        .or_else(named)
        .with_context(|| format!("no member is called {name:?}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_default_threshold_gives_nobody_a_veto_unless_there_are_only_two() {
        let cases = [(3, 3), (4, 4), (2, 4), (7, 9), (2, 2), (2, 1)];
        assert_eq!(cases.map(|(today, size)| default_threshold(today, size)), [2, 3, 3, 7, 2, 1]);
    }
}
