//! An agent that gave no sound proof.

use std::fmt;

/// An agent that was asked and passed over.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct AgentFailure {
    /// Its scheme, host and port.
    pub agent: String,
    /// What went wrong.
    pub cause: String,
    /// Whether it gave a proof that does not hold, as opposed to none.
    pub invalid_proof: bool,
    /// The kind of thing that went wrong. A refusal is the agent's own word, and proves nothing.
    pub reason: AgentFault,
}

/// Why an agent was passed over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AgentFault {
    /// It could not be reached, or did not answer in time.
    Unreachable,
    /// It does not know the client's token.
    Unauthenticated,
    /// The token does not grant what was asked for.
    Forbidden,
    /// It has yet to confirm the view.
    Behind,
    /// It is overloaded, or the client is over its rate.
    Busy,
    /// The request, or its answer, is over the limits.
    TooLarge,
    /// It refused for some other reason.
    Refused,
    /// What it gave is no proof of what was asked.
    InvalidProof,
    /// It has pruned the view, or started from a snapshot above it. Another agent may still have it.
    Pruned,
}

impl fmt::Display for AgentFailure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "agent {}: {}", self.agent, self.cause)
    }
}

pub(crate) fn list(failures: &[AgentFailure]) -> String {
    failures.iter().map(ToString::to_string).collect::<Vec<_>>().join("; ")
}
