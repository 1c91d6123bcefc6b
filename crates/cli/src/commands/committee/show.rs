//! The committee and its proposals, in words that a member can vote on.

use std::fmt;
use std::time::Duration;

use alloy_sol_types::SolCall;
use anyhow::{Result, bail};
use porthole_board::abi::ManagementCommittee::{
    proposeAddCall, proposePolicyCall, proposeRemoveCall, proposeResumeCall, proposeRotateCall,
};
use porthole_board::abi::{Governance, Policy, Proposal, bounded};
use porthole_board::{BlockTag, Board, Committee, Pinned, Rpc, Trust, unix_now};
use porthole_files::printable_excerpt;
use porthole_proof::hex;
use serde::Serialize;
use serde_json::json;

use crate::member_names::MemberNames;
use crate::output::{self, rough};

const RECENT_PROPOSALS: u32 = 50;

#[derive(Serialize)]
pub(super) struct ProposalRow {
    id: u32,
    change: String,
    proposer: String,
    approvals: Vec<String>,
    /// `voting`, `waiting`, `executable`, `executed` or `expired`.
    state: &'static str,
    executable_in_seconds: Option<u64>,
}

pub(super) async fn committee(trust: &Trust, as_json: bool) -> Result<()> {
    let chain = Rpc::new(&trust.rpc, trust.chain_id)?.at(BlockTag::Latest).await?;
    let committee = Board::new(&chain, trust.board).committee().await?;
    let (roll, policy, governance, count) = tokio::try_join!(
        MemberNames::read(&committee),
        committee.policy(),
        committee.governance(),
        committee.proposal_count()
    )?;
    let mut proposals = Vec::new();
    for id in count.saturating_sub(RECENT_PROPOSALS)..count {
        proposals.push(ProposalRow::read(&chain, &committee, &roll, id).await?);
    }
    let pinned = trust.keys();

    if as_json {
        let members = roll.current.iter().map(|member| {
            json!({
                "name": member.mspId,
                "address": member.key.to_string(),
                "public_key_hex": hex::encode(&member.publicKey),
                "pinned": pinned.contains(&member.key),
            })
        });
        return Ok(output::json(&json!({
            "members": members.collect::<Vec<_>>(),
            "policy": {
                "interval": policy.interval,
                "longest_delay_seconds": policy.longestDelay,
                "heartbeat_seconds": policy.heartbeat,
                "strategy": if policy.is_round_robin() { "round-robin" } else { "all" },
                "faults": policy.faults,
            },
            "governance": { "threshold": governance.threshold, "delay_seconds": governance.delay },
            "proposals": proposals,
        }))?);
    }
    output::table(roll.current.iter().map(|member| {
        let note = if pinned.contains(&member.key) { "pinned" } else { "NOT in the trust file" };
        [printable_excerpt(&member.mspId), member.key.to_string(), note.into()]
    }))?;
    output::line(format_args!("\n{}", settings(&policy, &governance)))?;
    Ok(proposals.iter().try_for_each(|proposal| output::line(format_args!("\n{proposal}")))?)
}

pub(super) async fn proposal(rpc: &Rpc, trust: &Trust, id: u32) -> Result<ProposalRow> {
    let chain = rpc.at(BlockTag::Latest).await?;
    let committee = Board::new(&chain, trust.board).committee().await?;
    ProposalRow::read(&chain, &committee, &MemberNames::read(&committee).await?, id).await
}

impl ProposalRow {
    async fn read(
        chain: &Pinned,
        committee: &Committee<'_, Pinned>,
        roll: &MemberNames,
        id: u32,
    ) -> Result<Self> {
        let proposal = committee.proposal(id).await?;
        let now = unix_now().max(chain.head().timestamp);
        let state = match proposal.executableAt {
            _ if proposal.executed => "executed",
            _ if now >= proposal.expiresAt => "expired",
            0 => "voting",
            at if now < at => "waiting",
            _ => "executable",
        };
        Ok(Self {
            id,
            change: describe(&proposal, roll)?,
            proposer: roll.name(proposal.proposer),
            approvals: proposal.approvals.iter().map(|&key| roll.name(key)).collect(),
            state,
            executable_in_seconds: (state == "waiting").then(|| proposal.executableAt - now),
        })
    }
}

impl fmt::Display for ProposalRow {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "proposal {}, by {}: {}\n  {}",
            self.id, self.proposer, self.change, self.state
        )?;
        if let Some(seconds) = self.executable_in_seconds {
            write!(out, " for {}", rough(Duration::from_secs(seconds)))?;
        }
        // The contract counts only current keys, which an executed change may have replaced.
        if self.state == "executed" {
            return Ok(());
        }
        write!(out, "; approved by [{}]", self.approvals.join(", "))
    }
}

/// The kinds are numbered as `ActionKind` lists them.
fn describe(proposal: &Proposal, roll: &MemberNames) -> Result<String> {
    fn decode<C: SolCall>(proposal: &Proposal) -> Result<C> {
        Ok(C::abi_decode_raw_with_config(&proposal.arguments, bounded())?)
    }
    Ok(match proposal.kind {
        0 => {
            let proposeAddCall { member, threshold } = decode(proposal)?;
            format!("add {:?} with key {}, then threshold {threshold}", member.mspId, member.key)
        }
        1 => {
            let proposeRemoveCall { key, threshold } = decode(proposal)?;
            format!("remove {} with key {key}, then threshold {threshold}", roll.name(key))
        }
        2 => {
            let call: proposeRotateCall = decode(proposal)?;
            format!("rotate {} from key {} to {}", roll.name(call.oldKey), call.oldKey, call.newKey)
        }
        3 => {
            let call: proposePolicyCall = decode(proposal)?;
            format!("set {}", settings(&call.newPolicy, &call.newGovernance))
        }
        4 => format!("resume after segment {}", decode::<proposeResumeCall>(proposal)?.segment),
        kind => bail!("a proposal has the unknown kind {kind}"),
    })
}

fn settings(policy: &Policy, governance: &Governance) -> String {
    let time = |seconds: u32| humantime::format_duration(Duration::from_secs(seconds.into()));
    let who = match policy.is_round_robin() {
        true => format!("round robin with faults {}", policy.faults),
        false => "all members".to_owned(),
    };
    format!(
        "interval {}, longest delay {}, heartbeat {}, {who}; threshold {}, delay {}",
        policy.interval,
        time(policy.longestDelay),
        time(policy.heartbeat),
        governance.threshold,
        time(governance.delay),
    )
}
