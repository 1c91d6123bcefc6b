//! The committee and its proposals, in words that a member can vote on.

use std::fmt;
use std::time::Duration;

use anyhow::{Result, ensure};
use porthole_board::committee::{Change, Governance, Proposal, Schedule, Strategy};
use porthole_board::{BlockState, Board, Committee};
use porthole_files::{printable_excerpt, quoted};
use porthole_net::{BlockTag, unix_now};
use porthole_proof::{Hash, hex};
use serde::Serialize;
use serde_json::json;

use crate::connect::Connection;
use crate::member_names::MemberNames;
use crate::output::{self, rough};

const RECENT_PROPOSALS: u32 = 50;
/// Bounds what a member who floods the committee can make this read.
const MAX_PROPOSALS: u32 = 20_000;
/// Delays differ by at most this, so a proposal expires at most this long after any later one.
const LONGEST_DELAY: u64 = 30 * 24 * 3600;

#[derive(Serialize)]
struct ProposalRow {
    id: u32,
    change: String,
    fingerprint: Hash,
    proposer: String,
    approvals: Vec<String>,
    state: Stage,
    executable_in_seconds: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Stage {
    Voting,
    Waiting,
    Executable,
    Executed,
    Expired,
}

pub(super) async fn committee(
    connection: &Connection,
    only: Option<u32>,
    as_json: bool,
) -> Result<()> {
    let (committee, now) = (connection.board().committee(), now(&connection.state));
    let (names, schedule, governance) = tokio::try_join!(
        MemberNames::read(&committee),
        committee.schedule(),
        committee.governance()
    )?;
    let proposals = match only {
        Some(id) => vec![existing(&committee, id).await?],
        None => open_and_recent(&committee, now).await?,
    };
    let rows: Vec<_> =
        proposals.iter().map(|proposal| ProposalRow::new(proposal, &names, now)).collect();
    let (pinned, size) = (connection.trust.keys(), names.current.len());
    Governance::veto_warning(governance.threshold.into(), size).into_iter().for_each(output::warn);

    if as_json {
        let members = names.current.iter().map(|member| {
            json!({
                "name": member.msp_id,
                "address": member.key.to_string(),
                "public_key_hex": hex::encode(&member.public_key),
                "pinned": pinned.contains(&member.key),
            })
        });
        return Ok(output::json(&json!({
            "members": members.collect::<Vec<_>>(),
            "policy": {
                "interval": schedule.interval,
                "longest_delay_seconds": schedule.longest_delay,
                "heartbeat_seconds": schedule.heartbeat,
                "strategy": schedule.strategy.name(),
                "faults": schedule.faults,
            },
            "governance": { "threshold": governance.threshold, "delay_seconds": governance.delay },
            "proposals": rows,
        }))?);
    }
    output::table(names.current.iter().map(|member| {
        let note = if pinned.contains(&member.key) { "pinned" } else { "NOT in the trust file" };
        [printable_excerpt(&member.msp_id), member.key.to_string(), note.into()]
    }))?;
    output::line(format_args!("\n{}", settings(&schedule, &governance)))?;
    Ok(rows.iter().try_for_each(|row| output::line(format_args!("\n{row}")))?)
}

pub(super) async fn existing(committee: &Committee<'_, BlockState>, id: u32) -> Result<Proposal> {
    ensure!(id < committee.proposal_count().await?, "there is no proposal {id}");
    Ok(committee.proposal(id).await?)
}

/// Oldest first.
async fn open_and_recent(committee: &Committee<'_, BlockState>, now: u64) -> Result<Vec<Proposal>> {
    let count = committee.proposal_count().await?;
    let is_recent = |proposal: &Proposal| count - proposal.id <= RECENT_PROPOSALS;
    let (mut unread, mut shown) = (0..count, Vec::new());
    while !unread.is_empty() {
        if count - unread.end >= MAX_PROPOSALS {
            let end = unread.end;
            output::warn(format_args!("proposals before {end} are left out; --proposal shows one"));
            break;
        }
        let page = committee.last_proposals(&mut unread).await?;
        let is_long_gone =
            |proposal: &Proposal| proposal.expires_at.saturating_add(LONGEST_DELAY) < now;
        if page.last().is_some_and(is_long_gone) {
            unread = 0..0;
        }
        let is_open = |proposal: &Proposal| !proposal.executed && now < proposal.expires_at;
        shown.extend(page.into_iter().filter(|proposal| is_recent(proposal) || is_open(proposal)));
    }
    shown.reverse();
    Ok(shown)
}

/// Says how a proposal stands after a transaction. That is mined by now, so a node that cannot show
/// its effect yet is no failure.
pub(super) async fn outcome(connection: &Connection, id: u32) {
    let read = async {
        let state = connection.chain.at(BlockTag::Latest, &[]).await?;
        let committee = Board::new(&state, connection.trust.board).committee();
        let (proposal, names) =
            tokio::try_join!(committee.proposal(id), MemberNames::read(&committee))?;
        output::note(ProposalRow::new(&proposal, &names, now(&state)));
        veto_warning(&proposal, names.current.len()).into_iter().for_each(output::warn);
        anyhow::Ok(())
    };
    if let Err(error) = read.await {
        output::note(format_args!("done, but proposal {id} cannot be read back: {error}"));
    }
}

fn veto_warning(proposal: &Proposal, size: usize) -> Option<String> {
    let pending = usize::from(!proposal.executed);
    let (threshold, size) = match proposal.change {
        Change::Add { threshold, .. } => (threshold, size + pending),
        Change::Remove { threshold, .. } => (threshold, size.saturating_sub(pending)),
        Change::Settings { governance, .. } => (governance.threshold, size),
        Change::Rotate { .. } | Change::Resume { .. } => return None,
    };
    Governance::veto_warning(threshold.into(), size)
}

fn now(state: &BlockState) -> u64 {
    unix_now().max(state.head().timestamp)
}

impl ProposalRow {
    fn new(proposal: &Proposal, names: &MemberNames, now: u64) -> Self {
        let left = proposal.executable_at.map(|at| at.saturating_sub(now));
        let state = match left {
            _ if proposal.executed => Stage::Executed,
            _ if now >= proposal.expires_at => Stage::Expired,
            None => Stage::Voting,
            Some(0) => Stage::Executable,
            Some(_) => Stage::Waiting,
        };
        Self {
            id: proposal.id,
            change: describe(&proposal.change, names),
            fingerprint: proposal.fingerprint,
            proposer: names.name(proposal.proposer),
            approvals: proposal.approvals.iter().map(|&key| names.name(key)).collect(),
            state,
            executable_in_seconds: left.filter(|_| state == Stage::Waiting),
        }
    }
}

impl fmt::Display for ProposalRow {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "proposal {}, by {}: {}\n  ", self.id, self.proposer, self.change)?;
        let left = Duration::from_secs(self.executable_in_seconds.unwrap_or(0));
        match self.state {
            // The contract counts only current keys, which an executed change may have replaced.
            Stage::Executed => return out.write_str("executed"),
            Stage::Voting => out.write_str("voting"),
            Stage::Waiting => write!(out, "waiting for {}", rough(left)),
            Stage::Executable => out.write_str("executable"),
            Stage::Expired => out.write_str("expired"),
        }?;
        write!(
            out,
            "; approved by [{}]\n  fingerprint {}",
            self.approvals.join(", "),
            self.fingerprint
        )
    }
}

fn describe(change: &Change, names: &MemberNames) -> String {
    match change {
        Change::Add { member, threshold } => {
            format!(
                "add {} with key {}, then threshold {threshold}",
                quoted(&member.msp_id),
                member.key
            )
        }
        Change::Remove { key, threshold } => {
            format!("remove {} with key {key}, then threshold {threshold}", names.name(*key))
        }
        Change::Rotate { old_key, new_key, .. } => {
            format!("rotate {} from key {old_key} to {new_key}", names.name(*old_key))
        }
        Change::Settings { schedule, governance } => {
            format!("set {}", settings(schedule, governance))
        }
        Change::Resume { segment } => format!("resume after segment {segment}"),
    }
}

fn settings(schedule: &Schedule, governance: &Governance) -> String {
    let time = |seconds: u32| humantime::format_duration(Duration::from_secs(seconds.into()));
    let who = match schedule.strategy {
        Strategy::RoundRobin => format!("round robin with faults {}", schedule.faults),
        Strategy::AllMembers => "all members".to_owned(),
    };
    format!(
        "interval {}, longest delay {}, heartbeat {}, {who}; threshold {}, delay {}",
        schedule.interval,
        time(schedule.longest_delay),
        time(schedule.heartbeat),
        governance.threshold,
        time(governance.delay),
    )
}
