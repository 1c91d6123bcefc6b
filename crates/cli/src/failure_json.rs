//! How the commands that read report a failure in JSON.

use std::path::PathBuf;

use porthole_client::{AgentFailure, AgentFault, Dispute, InvalidQuery, ReadError};
use serde::Serialize;

use crate::exit::NotAProof;
use crate::output;

/// A value was proven, and it is not the one in `--expect-file`.
#[derive(Debug, thiserror::Error)]
#[error("the proven value is not the one in {}", .0.display())]
pub(crate) struct ValueMismatch(pub(crate) PathBuf);

#[derive(Serialize)]
pub(crate) struct FailureJson<'a> {
    /// Goes with the exit status.
    status: &'static str,
    /// Finer than `status`.
    pub(crate) reason: &'static str,
    message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    dispute: Option<&'a Dispute>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    agents: &'a [AgentFailure],
}

/// Passes `outcome` on, after printing it as one line of JSON if it is a failure and that is `wanted`.
pub(crate) fn shown<T>(outcome: anyhow::Result<T>, wanted: bool) -> anyhow::Result<T> {
    if let (Err(error), true) = (&outcome, wanted) {
        output::json(&FailureJson::new(error))?;
    }
    outcome
}

impl<'a> FailureJson<'a> {
    pub(crate) fn new(error: &'a anyhow::Error) -> Self {
        let refusal = error.downcast_ref();
        let (status, reason) = match refusal {
            Some(refusal) => of_refusal(refusal),
            None if error.is::<NotAProof>() => ("invalid_proof", "invalid_proof"),
            None if error.is::<ValueMismatch>() => ("error", "value_mismatch"),
            None => ("error", "settings"),
        };
        let (dispute, agents) = match refusal {
            Some(ReadError::Disputed(dispute)) => (Some(&**dispute), &[][..]),
            Some(ReadError::NoAnswer(agents) | ReadError::BadAnswer(agents)) => (None, &agents[..]),
            _ => (None, &[][..]),
        };
        Self { status, reason, message: format!("{error:#}"), dispute, agents }
    }
}

fn of_refusal(refusal: &ReadError) -> (&'static str, &'static str) {
    match refusal {
        ReadError::NoView { reason, .. } => ("no_view", reason.code()),
        ReadError::Disputed(_) => ("disputed", "disputed"),
        ReadError::BadEvidence(_) | ReadError::BadAnswer(_) => ("invalid_proof", "invalid_proof"),
        ReadError::OutOfScope(_) | ReadError::Query(InvalidQuery::OutOfScope) => {
            ("out_of_scope", "out_of_scope")
        }
        ReadError::Query(InvalidQuery::Unordered(_)) => ("error", "unordered"),
        ReadError::ForeignBoard(_) => ("error", "foreign_board"),
        ReadError::Ethereum(_) => ("error", "ethereum"),
        ReadError::StatePruned { .. } => ("error", "state_pruned"),
        ReadError::NoAnswer(agents) => ("error", of_agents(agents)),
        _ => ("error", "settings"),
    }
}

/// A refusal is named only if no agent might answer later.
fn of_agents(agents: &[AgentFailure]) -> &'static str {
    let all = |faults: &[AgentFault]| agents.iter().all(|agent| faults.contains(&agent.reason));
    if all(&[AgentFault::Unauthenticated]) {
        "unauthenticated"
    } else if all(&[AgentFault::Unauthenticated, AgentFault::Forbidden]) {
        "forbidden"
    } else if all(&[AgentFault::Unauthenticated, AgentFault::Forbidden, AgentFault::TooLarge]) {
        "too_large"
    } else if all(&[AgentFault::Unauthenticated, AgentFault::Forbidden, AgentFault::Pruned]) {
        "pruned"
    } else {
        "no_agent"
    }
}
