//! The one path by which a command ends.

use std::process::ExitCode;

use porthole_client::ReadError;

use crate::output;

/// The exit statuses that scripts rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Success = 0,
    Failure = 1,
    Usage = 2,
    Absent = 3,
    NoView = 4,
    Disputed = 5,
    InvalidProof = 6,
}

/// A file that was given as a proof is not the proof that was wanted.
#[derive(Debug, thiserror::Error)]
#[error("invalid proof: {0}")]
pub(crate) struct NotAProof(pub(crate) String);

impl Exit {
    pub(crate) fn of(error: &anyhow::Error) -> Self {
        match error.downcast_ref() {
            Some(ReadError::Collusion { .. }) => Self::Usage,
            Some(ReadError::NoView { .. }) => Self::NoView,
            Some(ReadError::Disputed(_)) => Self::Disputed,
            Some(ReadError::BadEvidence(_) | ReadError::BadAnswer(_)) => Self::InvalidProof,
            _ if error.is::<NotAProof>() => Self::InvalidProof,
            _ => Self::Failure,
        }
    }
}

pub(crate) fn conclude(outcome: anyhow::Result<Exit>) -> ExitCode {
    let exit = outcome.unwrap_or_else(|error| {
        output::note(format_args!("error: {error:#}"));
        Exit::of(&error)
    });
    ExitCode::from(exit as u8)
}
