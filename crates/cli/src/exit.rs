//! The one path by which a command ends.

use std::process::ExitCode;

use porthole_client::{InvalidQuery, ReadError};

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

/// Arguments that are wrong in a way that their parser cannot see.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Misuse(pub(crate) String);

impl NotAProof {
    pub(crate) fn of(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }
}

impl Misuse {
    pub(crate) fn of(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }
}

impl Exit {
    pub(crate) fn of(error: &anyhow::Error) -> Self {
        match error.downcast_ref() {
            Some(ReadError::Query(InvalidQuery::OutOfScope | InvalidQuery::Unordered(_))) => {
                Self::Failure
            }
            Some(ReadError::Collusion { .. } | ReadError::Query(_)) => Self::Usage,
            Some(ReadError::NoView { .. }) => Self::NoView,
            Some(ReadError::Disputed(_)) => Self::Disputed,
            Some(ReadError::BadEvidence(_) | ReadError::BadAnswer(_)) => Self::InvalidProof,
            _ if error.is::<NotAProof>() => Self::InvalidProof,
            _ if error.is::<Misuse>() => Self::Usage,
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
