//! Bindings generated from the compiled contract, and their plain forms.

use alloy_primitives::{Log, keccak256};
use alloy_sol_types::{SolCall, SolEvent, SolInterface, SolValue, sol};
use porthole_net::Account;
use porthole_proof::Hash;

pub(super) use self::ManagementCommittee as abi;
use super::model::{
    Change, Governance, Member, Proposal, Schedule, Standing, Strategy, Tenure, Vote,
};
use crate::Call;
use crate::state::bounded;

sol!(ManagementCommittee, "artifacts/ManagementCommittee.json");

// An ABI holds an enum as a bare number.
const CURRENT: u8 = 1;
const FORMER: u8 = 2;
const ADD: u8 = 0;
const REMOVE: u8 = 1;
const ROTATE: u8 = 2;
const SET_POLICY: u8 = 3;
const RESUME: u8 = 4;

pub(super) fn member(member: abi::Member) -> Member {
    Member { key: member.key, msp_id: member.mspId, public_key: member.publicKey.into() }
}

pub(super) fn schedule(policy: abi::Policy) -> Schedule {
    let takes_turns = policy.strategy == Strategy::RoundRobin as u8;
    Schedule {
        interval: policy.interval,
        longest_delay: policy.longestDelay,
        heartbeat: policy.heartbeat,
        strategy: if takes_turns { Strategy::RoundRobin } else { Strategy::AllMembers },
        faults: policy.faults,
    }
}

pub(super) fn governance(governance: abi::Governance) -> Governance {
    Governance { threshold: governance.threshold, delay: governance.delay }
}

pub(super) fn tenure(tenure: abi::Tenure) -> Tenure {
    Tenure {
        standing: match tenure.standing {
            CURRENT => Standing::Current,
            FORMER => Standing::Former { left_at: tenure.leftAt },
            _ => Standing::Stranger,
        },
        joined_at: tenure.joinedAt,
        predecessor: Some(tenure.predecessor).filter(|key| !key.is_zero()),
    }
}

/// `None` if its kind or arguments are not ones that the contract makes.
pub(super) fn proposal(id: u32, proposal: abi::Proposal) -> Option<Proposal> {
    let content = (u64::from(proposal.kind), proposal.arguments.clone()).abi_encode_params();
    Some(Proposal {
        id,
        change: change(proposal.kind, &proposal.arguments)?,
        fingerprint: Hash(keccak256(content).0),
        proposer: proposal.proposer,
        approvals: proposal.approvals,
        executable_at: Some(proposal.executableAt).filter(|&time| time != 0),
        expires_at: proposal.expiresAt,
        executed: proposal.executed,
    })
}

fn change(kind: u8, arguments: &[u8]) -> Option<Change> {
    fn decode<C: SolCall>(arguments: &[u8]) -> Option<C> {
        C::abi_decode_raw_with_config(arguments, bounded()).ok()
    }
    match kind {
        ADD => decode(arguments).map(|call: abi::proposeAddCall| Change::Add {
            member: member(call.member),
            threshold: call.threshold,
        }),
        REMOVE => decode(arguments)
            .map(|abi::proposeRemoveCall { key, threshold }| Change::Remove { key, threshold }),
        ROTATE => decode(arguments).map(|call: abi::proposeRotateCall| Change::Rotate {
            old_key: call.oldKey,
            new_key: call.newKey,
            public_key: call.publicKey.into(),
        }),
        SET_POLICY => decode(arguments).map(|call: abi::proposePolicyCall| Change::Settings {
            schedule: schedule(call.newPolicy),
            governance: governance(call.newGovernance),
        }),
        RESUME => {
            decode(arguments).map(|abi::proposeResumeCall { segment }| Change::Resume { segment })
        }
        _ => None,
    }
}

pub(super) fn propose(committee: Account, change: Change) -> Call {
    match change {
        Change::Add { member: Member { key, msp_id, public_key }, threshold } => {
            let member = abi::Member { key, mspId: msp_id, publicKey: public_key.into() };
            Call::new(committee, &abi::proposeAddCall { member, threshold })
        }
        Change::Remove { key, threshold } => {
            Call::new(committee, &abi::proposeRemoveCall { key, threshold })
        }
        Change::Rotate { old_key, new_key, public_key } => {
            let call = abi::proposeRotateCall {
                oldKey: old_key,
                newKey: new_key,
                publicKey: public_key.into(),
            };
            Call::new(committee, &call)
        }
        Change::Settings { schedule, governance: Governance { threshold, delay } } => {
            let call = abi::proposePolicyCall {
                newPolicy: abi::Policy {
                    interval: schedule.interval,
                    longestDelay: schedule.longest_delay,
                    heartbeat: schedule.heartbeat,
                    strategy: schedule.strategy as u8,
                    faults: schedule.faults,
                },
                newGovernance: abi::Governance { threshold, delay },
            };
            Call::new(committee, &call)
        }
        Change::Resume { segment } => Call::new(committee, &abi::proposeResumeCall { segment }),
    }
}

pub(super) fn vote(committee: Account, id: u32, vote: Vote) -> Call {
    match vote {
        Vote::Approve => Call::new(committee, &abi::approveCall { id }),
        Vote::ApproveExactly(Hash(fingerprint)) => {
            Call::new(committee, &abi::approveExactCall { id, fingerprint: fingerprint.into() })
        }
        Vote::Revoke => Call::new(committee, &abi::revokeCall { id }),
        Vote::Execute => Call::new(committee, &abi::executeCall { id }),
    }
}

pub(super) fn proposed_id(log: &Log) -> Option<u32> {
    Some(abi::Proposed::decode_log(log).ok()?.id)
}

/// One of the committee's errors in words, and its name.
pub(crate) fn explain(data: &[u8]) -> Option<(String, &'static str)> {
    use abi::ManagementCommitteeErrors as Reverted;

    let error = Reverted::abi_decode_with_config(data, bounded()).ok()?;
    let words = match &error {
        Reverted::NotMember(error) => format!("{} is not on the committee", error.key),
        Reverted::ZeroKey(_) => "a member's address cannot be zero".into(),
        Reverted::KeyAlreadyUsed(error) => {
            format!("{} has served before, and a key serves once; make a new one", error.key)
        }
        Reverted::MspIdTaken(error) => format!("a member is already called {}", error.mspId),
        Reverted::InvalidMspIdLength(_) => "a member's name must be 1 to 128 bytes long".into(),
        Reverted::PublicKeyTooLong(_) => "a public key may be at most 4,096 bytes long".into(),
        Reverted::CommitteeFull(_) => "the committee is full, at 64 members".into(),
        Reverted::InvalidThreshold(error) => format!(
            "a threshold of {} does not suit {} members: it must be more than half, and at most all",
            error.threshold, error.size
        ),
        Reverted::DelayTooLong(_) => "the delay may be at most 30 days".into(),
        Reverted::InvalidPolicy(_) => {
            "the interval must be at least 1, the times from 1 second to 365 days, and `faults` below 64"
                .into()
        }
        Reverted::SegmentNotHalted(_) => {
            "only a board that a dispute has halted can be resumed".into()
        }
        Reverted::UnknownProposal(error) => format!("there is no proposal {}", error.id),
        Reverted::ProposalExpired(error) => format!("proposal {} has expired", error.id),
        Reverted::AlreadyExecuted(error) => format!("proposal {} has been executed", error.id),
        Reverted::AlreadyApproved(error) => {
            format!("this key has already approved proposal {}", error.id)
        }
        Reverted::NotApproved(error) => format!("this key has not approved proposal {}", error.id),
        Reverted::ThresholdNotReached(error) => {
            format!("more members must approve proposal {} first", error.id)
        }
        Reverted::DelayNotOver(_) => {
            "the proposal's delay is not over; `porthole committee show` says how long is left".into()
        }
        Reverted::SafeCastOverflowedUintDowncast(_) => "a number is too large".into(),
        Reverted::ProposalMismatch(error) => {
            format!("proposal {} is no longer the one that was read; look at it again", error.id)
        }
        Reverted::RemovedSinceProposed(error) => {
            format!("proposal {} would add a member who has been removed since; propose it again", error.id)
        }
    };
    Some((words, Reverted::name_by_selector(error.selector())?))
}
