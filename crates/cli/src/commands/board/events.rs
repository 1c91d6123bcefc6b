//! What happened between two readings of the board.

use std::fmt;

use serde::Serialize;

use super::snapshot::{DisputeRow, Snapshot, ViewRow};

#[derive(Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub(super) enum Event<'a> {
    Undone { view: u32, height: u64 },
    Resumed { segment: u32 },
    Published(&'a ViewRow),
    Endorsed { view: u32, height: u64, member: &'a str },
    Disputed(&'a DisputeRow),
}

pub(super) fn between<'a>(before: &Snapshot, after: &'a Snapshot) -> Vec<Event<'a>> {
    let same = |a: &ViewRow, b: &ViewRow| a.identity == b.identity;
    let window = |snapshot: &Snapshot| snapshot.views.first().map_or(0, |oldest| oldest.view);
    let first = window(before).max(window(after));

    let undone = before
        .views
        .iter()
        .filter(|old| old.view >= first && !after.views.iter().any(|new| same(old, new)));
    let mut events: Vec<_> =
        undone.map(|old| Event::Undone { view: old.view, height: old.height }).collect();
    if after.segment > before.segment {
        events.push(Event::Resumed { segment: after.segment });
    }
    for new in after.views.iter().filter(|new| new.view >= first) {
        let Some(old) = before.views.iter().find(|old| same(old, new)) else {
            events.push(Event::Published(new));
            continue;
        };
        let joined = new.explicit.iter().filter(|member| !old.explicit.contains(member));
        events.extend(joined.map(|member| Event::Endorsed {
            view: new.view,
            height: new.height,
            member,
        }));
    }
    let is_known = |new: &DisputeRow| {
        before
            .disputes
            .iter()
            .any(|old| (old.view, &old.claim.member) == (new.view, &new.claim.member))
    };
    events.extend(after.disputes.iter().filter(|new| !is_known(new)).map(Event::Disputed));
    events
}

impl fmt::Display for Event<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Undone { view, height } => {
                write!(out, "undone     view {view}, height {height}, by a reorg")
            }
            Self::Resumed { segment } => write!(out, "resumed    with segment {segment}"),
            Self::Published(ViewRow { view, height, digest, ethereum_block, explicit, .. }) => {
                let by = explicit.join(", ");
                write!(
                    out,
                    "published  view {view}, height {height}, digest {digest:.12}, Ethereum block {ethereum_block}, by {by}"
                )
            }
            Self::Endorsed { view, height, member } => {
                write!(out, "endorsed   view {view}, height {height}, by {member}")
            }
            Self::Disputed(DisputeRow { view, height, claim, .. }) => {
                write!(out, "DISPUTED   view {view}, height {height}: {claim}")
            }
        }
    }
}
