//! What the committee holds. `contracts/interfaces/IManagementCommittee.sol` defines the terms.

use std::str::FromStr;

use porthole_net::Account;
use porthole_proof::Hash;

/// An Ethereum key and the ledger identity that it speaks for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// The key's address.
    pub key: Account,
    /// Its MSP id. It is text from the chain, and not yet fit to print.
    pub msp_id: String,
    /// Its public key on the ledger, for the record.
    pub public_key: Vec<u8>,
}

/// Who attests in a round, numbered as in the contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// Every member.
    AllMembers = 0,
    /// Subcommittees of `faults + 1`, in turn.
    RoundRobin = 1,
}

impl Strategy {
    /// As settings and flags spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::AllMembers => "all",
            Self::RoundRobin => "round-robin",
        }
    }
}

impl FromStr for Strategy {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let known = [Self::AllMembers, Self::RoundRobin].into_iter().find(|s| s.name() == text);
        known.ok_or(r#"the strategy must be "all" or "round-robin""#)
    }
}

/// When members publish. The contract, and the committee file, call it the policy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Schedule {
    /// Ledger blocks in a round.
    pub interval: u32,
    /// Seconds that a ledger block may wait for a view.
    pub longest_delay: u32,
    /// Seconds between a member's attestations while the ledger is idle.
    pub heartbeat: u32,
    /// Who attests in a round.
    pub strategy: Strategy,
    /// A subcommittee has one member more than this.
    pub faults: u8,
}

impl Schedule {
    /// How many of `members` attest in each round.
    pub fn subcommittee_size(&self, members: usize) -> usize {
        match self.strategy {
            Strategy::AllMembers => members,
            Strategy::RoundRobin => members.min(usize::from(self.faults) + 1),
        }
    }
}

/// How the committee decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Governance {
    /// The approvals that a change needs.
    pub threshold: u8,
    /// Seconds from the last of them to the change.
    pub delay: u32,
}

impl Governance {
    /// The lowest threshold that a committee of `members` may have.
    pub fn majority(members: usize) -> usize {
        members / 2 + 1
    }

    /// A warning, if `threshold` of `members` gives each of several members a veto.
    pub fn veto_warning(threshold: usize, members: usize) -> Option<String> {
        let remedy = match Self::majority(members) {
            majority if majority < members => format!("a threshold of {majority} avoids that"),
            _ => "only a third member avoids that".into(),
        };
        (members > 1 && threshold >= members).then(|| {
            format!(
                "a threshold of {threshold} of {members} is unanimous, so one member can halt the \
                 board for good and block its own removal; {remedy}"
            )
        })
    }
}

/// Where a key stands with the committee.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// It was never on it.
    Stranger,
    /// It is on it.
    Current,
    /// It left when the board had this many views.
    Former {
        /// That number of views.
        left_at: u32,
    },
}

/// A key's time on the committee, measured in views.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tenure {
    /// Whether it is on it.
    pub standing: Standing,
    /// The number of views on the board when it joined.
    pub joined_at: u32,
    /// The key that held its seat before, which may have been another member's.
    pub predecessor: Option<Account>,
}

impl Tenure {
    /// A member may dispute any view, and a former one those from before it left.
    pub fn may_dispute(&self, index: u32) -> bool {
        match self.standing {
            Standing::Stranger => false,
            Standing::Current => true,
            Standing::Former { left_at } => index < left_at,
        }
    }
}

/// What a proposal would do. A threshold is the one that holds afterwards.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "they are the arguments of the contract's `propose` functions")]
pub enum Change {
    Add { member: Member, threshold: u8 },
    Remove { key: Account, threshold: u8 },
    Rotate { old_key: Account, new_key: Account, public_key: Vec<u8> },
    Settings { schedule: Schedule, governance: Governance },
    Resume { segment: u32 },
}

/// A change, and how the vote on it stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proposal {
    /// Its number.
    pub id: u32,
    /// What it would do.
    pub change: Change,
    /// Names that change. After a reorg, the number may name another.
    pub fingerprint: Hash,
    /// Who proposed it.
    pub proposer: Account,
    /// The current keys that approve.
    pub approvals: Vec<Account>,
    /// When its delay ends, once it has the threshold.
    pub executable_at: Option<u64>,
    /// The first second at which it has lapsed.
    pub expires_at: u64,
    /// Whether it has been carried out.
    pub executed: bool,
}

/// What can be done about a proposal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vote {
    /// Approves whichever proposal has the number.
    Approve,
    /// Approves it only if it has this fingerprint. Version 0.1.0's contract lacks this.
    ApproveExactly(Hash),
    /// Takes an approval back.
    Revoke,
    /// Carries it out.
    Execute,
}
