//! What `agent check` reports.

use anyhow::Result;

/// How one check went.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Nothing to do.
    Ok,
    /// The agent will run, but this wants attention.
    Warning,
    /// The agent cannot do its job.
    Failed,
}

/// The result of one check.
#[derive(Debug, serde::Serialize)]
pub struct Finding {
    /// What was checked.
    pub check: &'static str,
    /// How it went.
    pub verdict: Verdict,
    /// What was found.
    pub detail: String,
}

pub(crate) type Outcome = Result<(Verdict, String)>;

impl Verdict {
    /// As JSON has it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Warning => "warning",
            Self::Failed => "failed",
        }
    }
}

impl Finding {
    pub(crate) fn of(check: &'static str, outcome: Outcome) -> Self {
        let (verdict, detail) =
            outcome.unwrap_or_else(|error| (Verdict::Failed, format!("{error:#}")));
        Self { check, verdict, detail }
    }
}

/// What was found, and then any warnings.
pub(crate) fn unless_warned(
    found: String,
    warnings: impl IntoIterator<Item = String>,
) -> (Verdict, String) {
    let parts: Vec<_> = [found].into_iter().chain(warnings).collect();
    (if parts.len() > 1 { Verdict::Warning } else { Verdict::Ok }, parts.join("; "))
}
