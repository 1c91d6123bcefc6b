//! The one path by which a command ends.

use std::process::ExitCode;

use porthole_client::Error;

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

impl Exit {
    pub(crate) fn of(error: &anyhow::Error) -> Self {
        match error.downcast_ref() {
            Some(Error::Collusion { .. }) => Self::Usage,
            Some(Error::NoView(_)) => Self::NoView,
            Some(Error::Disputed(_)) => Self::Disputed,
            Some(Error::InvalidProof(_)) => Self::InvalidProof,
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
