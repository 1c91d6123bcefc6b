//! Bindings generated from the compiled contracts. `make artifacts` refreshes their input.

use std::str::FromStr;

use alloy_sol_types::abi::AbiDecoderConfig;
use alloy_sol_types::{SolInterface, sol};

pub use self::ExampleConsumer::PresenceProof;
pub use self::LedgerState::{
    Attestation, ConflictReport, Currency, Dispute, Progress, Segment, Survey, View,
};
pub use self::ManagementCommittee::{Governance, Member, Policy, Proposal, Tenure};

sol! {
    #[allow(missing_docs)]
    #[derive(Debug, PartialEq, Eq)]
    LedgerState,
    "artifacts/LedgerState.json"
}

sol! {
    #[allow(missing_docs)]
    #[derive(Debug, PartialEq, Eq)]
    ManagementCommittee,
    "artifacts/ManagementCommittee.json"
}

// A library's structs reach an ABI only through a contract that uses them.
sol! {
    #[allow(missing_docs)]
    ExampleConsumer,
    "artifacts/ExampleConsumer.json"
}

/// The contracts' `FORMAT` that these bindings speak.
pub const FORMAT: u32 = 1;

/// Who attests in a round. An ABI holds an enum as a bare number, so the names are repeated here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// Every member.
    AllMembers = 0,
    /// Subcommittees of `faults + 1`, in turn.
    RoundRobin = 1,
}

impl FromStr for Strategy {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "all" => Ok(Self::AllMembers),
            "round-robin" => Ok(Self::RoundRobin),
            _ => Err(r#"the strategy must be "all" or "round-robin""#),
        }
    }
}

impl Policy {
    /// Whether subcommittees take turns.
    pub fn is_round_robin(&self) -> bool {
        self.strategy == Strategy::RoundRobin as u8
    }

    /// How many of `members` attest in each round.
    pub fn subcommittee_size(&self, members: usize) -> usize {
        if self.is_round_robin() { members.min(usize::from(self.faults) + 1) } else { members }
    }
}

impl Segment {
    /// Whether any of its views is disputed.
    pub fn is_disputed(&self) -> bool {
        self.taintedFrom != u32::MAX
    }
}

impl Progress {
    /// Whether the member has endorsed the view of this segment at `index`, even implicitly.
    pub fn endorses(&self, index: u32) -> bool {
        index < self.endorsedEnd
    }

    /// The latest time at which, says the member, the view at `index` or an earlier one was current.
    pub fn current_at(&self, index: u32) -> Option<u64> {
        let claims = self.claims.iter().filter(|claim| claim.viewIndex <= index);
        claims.map(|claim| claim.currentAt).max().filter(|&time| time != 0)
    }
}

impl Dispute {
    /// `digest`, `rolling_hash` or `no_such_height`.
    pub fn kind_name(&self) -> &'static str {
        match self.kind {
            0 => "digest",
            1 => "rolling_hash",
            _ => "no_such_height",
        }
    }
}

/// Offsets in ABI data may overlap, so a small answer could otherwise decode into a huge value.
pub fn bounded() -> AbiDecoderConfig {
    AbiDecoderConfig::default().memory_limit(16 << 20)
}

/// Names the custom error in a revert's data, with its arguments.
pub(crate) fn describe_revert(data: &[u8]) -> Option<String> {
    use LedgerState::LedgerStateErrors as BoardErrors;
    use ManagementCommittee::ManagementCommitteeErrors as CommitteeErrors;

    let wrapped = match BoardErrors::abi_decode_with_config(data, bounded()) {
        Ok(error) => format!("{error:?}"),
        Err(_) => format!("{:?}", CommitteeErrors::abi_decode_with_config(data, bounded()).ok()?),
    };
    // `Name(Name { field: 1 })` says the name twice.
    let (_, inner) = wrapped.strip_suffix(')')?.split_once('(')?;
    let advice = ADVICE.iter().find(|(name, _)| inner.split(' ').next() == Some(name));
    let advice = advice.map(|(_, advice)| format!(": {advice}")).unwrap_or_default();
    Some(porthole_files::excerpt(inner) + &advice)
}

/// For the errors that a person meets, where the name does not say enough.
const ADVICE: [(&str, &str); 7] = [
    ("NotMember", "that key is not on the committee"),
    ("ThresholdNotReached", "more members must approve first"),
    ("DelayNotOver", "wait until that Unix time"),
    ("SegmentNotHalted", "only a board that a dispute has halted can be resumed"),
    ("InvalidThreshold", "it must be more than half of the members, and no more than all"),
    ("InvalidPolicy", "the interval must be at least 1, and the times from 1 second to 365 days"),
    ("KeyAlreadyUsed", "a key serves once, so make a new one"),
];
