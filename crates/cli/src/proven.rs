//! Rows that a proof has shown, and the view that it holds under.

use porthole_client::trust::UNCHECKED_CREATION;
use porthole_client::{AgentFailure, CommitteeChange, Verified};
use porthole_proof::{Evidence, Hash, Row};
use serde::Serialize;

use crate::output::{self, rough};

/// A proof that holds.
#[allow(clippy::large_enum_variant, reason = "a command holds one or two")]
pub(crate) enum Proven {
    OnBoard(Verified),
    Offline { evidence: Evidence, rows: Vec<Row>, digest: Hash },
}

#[derive(Serialize)]
pub(crate) struct ViewJson<'a> {
    height: u64,
    digest: Hash,
    #[serde(flatten)]
    on_board: Option<OnBoardJson<'a>>,
}

#[derive(Serialize)]
struct OnBoardJson<'a> {
    // These three are null for a view that was not looked for on the board.
    view: Option<u32>,
    ethereum_block: Option<u64>,
    published_seconds_ago: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    epoch: Option<u32>,
    age_seconds: Option<u64>,
    endorsers: &'a [String],
    superseded_at: Option<u64>,
    committee_change: &'a Option<CommitteeChange>,
    passed_over: &'a [AgentFailure],
    creation_checked: bool,
}

impl Proven {
    pub(crate) fn answer(&self) -> Option<&Verified> {
        match self {
            Self::OnBoard(answer) => Some(answer),
            Self::Offline { .. } => None,
        }
    }

    pub(crate) fn evidence(&self) -> &Evidence {
        match self {
            Self::OnBoard(Verified { evidence, .. }) | Self::Offline { evidence, .. } => evidence,
        }
    }

    pub(crate) fn rows(&self) -> &[Row] {
        match self {
            Self::OnBoard(Verified { rows, .. }) | Self::Offline { rows, .. } => rows,
        }
    }

    fn digest(&self) -> Hash {
        match self {
            Self::OnBoard(answer) => answer.view.digest,
            Self::Offline { digest, .. } => *digest,
        }
    }

    pub(crate) fn view_json(&self) -> ViewJson<'_> {
        ViewJson {
            height: self.evidence().height(),
            digest: self.digest(),
            on_board: self.answer().map(|answer| OnBoardJson {
                view: answer.view.on_board.then_some(answer.view.index),
                ethereum_block: answer.view.on_board.then_some(answer.view.ethereum_block),
                published_seconds_ago: answer
                    .view
                    .on_board
                    .then_some(answer.view.published_ago.as_secs()),
                epoch: answer.view.epoch,
                age_seconds: answer.view.age.map(|age| age.as_secs()),
                endorsers: &answer.view.endorsers,
                superseded_at: answer.superseded_at,
                committee_change: &answer.committee_change,
                passed_over: &answer.passed_over,
                creation_checked: answer.creation_checked,
            }),
        }
    }

    /// Labels and texts, for a table.
    pub(crate) fn view_lines(&self) -> Vec<[String; 2]> {
        let (height, digest) = (self.evidence().height(), self.digest());
        let mut lines = vec![("view", format!("height {height}, digest {digest}"))];
        if let Some(Verified { view, .. }) = self.answer() {
            let (block, ago) = (view.ethereum_block, rough(view.published_ago));
            let current = view
                .age
                .map_or("too few members say when".into(), |age| format!("{} ago", rough(age)));
            lines.extend(
                view.on_board
                    .then(|| ("published", format!("in Ethereum block {block}, {ago} ago"))),
            );
            lines.extend([("endorsed", view.endorsers.join(", ")), ("current", current)]);
        }
        lines.into_iter().map(|(label, text)| [label.to_owned(), text]).collect()
    }

    /// What the reader should know about this answer.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let Some(answer) = self.answer() else { return Vec::new() };
        let passed_over = answer.passed_over.iter().map(|failure| format!("passed over {failure}"));
        passed_over
            .chain(answer.committee_change.as_ref().map(ToString::to_string))
            .chain((!answer.creation_checked).then(|| UNCHECKED_CREATION.to_owned()))
            .collect()
    }

    /// For a proof whose height someone else chose.
    pub(crate) fn warn_if_superseded(&self) {
        if let Some(height) = self.answer().and_then(|answer| answer.superseded_at) {
            output::warn(format_args!(
                "there is a newer view, at height {height}, where this may have changed"
            ));
        }
    }
}

/// Gives each warning of a long read once.
#[derive(Default)]
pub(crate) struct Warnings(Vec<String>);

impl Warnings {
    /// An agent could word each of its refusals anew.
    const MOST: usize = 100;

    pub(crate) fn give(&mut self, proven: &Proven) {
        for warning in proven.warnings() {
            if self.0.len() < Self::MOST && !self.0.contains(&warning) {
                output::warn(&warning);
                self.0.push(warning);
            }
        }
    }
}
