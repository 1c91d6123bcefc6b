//! Members who collude, and sign whatever might fool a client or provoke the honest ones.

use porthole_board::joint::{Domain, JointView};
use porthole_proof::Hash;
use porthole_wallet::Key;
use rand::Rng;
use rand::rngs::StdRng;

use super::statements::{Said, Statements, sign};
use super::tally::{Event, Tally};
use crate::honest::true_digest;

pub(super) struct Gang {
    /// Those that are on the committee.
    pub(super) keys: Vec<Key>,
    pub(super) domain: Domain,
}

impl Gang {
    pub(super) async fn sign(&self, view: JointView, current_at: u64) -> Vec<Said> {
        let mut made = Vec::new();
        for key in &self.keys {
            made.push(sign(key, self.domain, view, current_at).await);
        }
        made
    }
}

/// What they all sign next. They often go along with the others, so that clients have views to take.
pub(super) fn view(
    (epoch, tip): (u32, u64),
    statements: &Statements,
    rng: &mut StdRng,
    tally: &mut Tally,
) -> JointView {
    let (lie, old) = (Hash(rng.r#gen()), rng.gen_range(1..=tip));
    let view = |height, digest| JointView { epoch, height, digest };
    let (event, view) = match rng.gen_range(0..16) {
        0..2 => (Event::FalseDigest, view(tip, lie)),
        2 => (Event::FalseDigest, view(old, true_digest(old - 1))),
        3 => (Event::InventedHeight, view(tip + rng.gen_range(1..6), lie)),
        4 => (Event::InventedHeight, view(u64::MAX - rng.gen_range(0..2), lie)),
        5..7 => (Event::OldHeight, view(old, true_digest(old))),
        7..10 => return view(tip, true_digest(tip)),
        _ => {
            let made = statements.any(rng).map(|(_, it)| view(it.view.height, it.view.digest));
            return made.unwrap_or(view(tip, true_digest(tip)));
        }
    };
    tally.count(event);
    view
}

/// When they say that it was current.
pub(super) fn time(now: u64, rng: &mut StdRng, tally: &mut Tally) -> u64 {
    let time = match rng.gen_range(0..8) {
        0 => 0,
        1 => now - rng.gen_range(1..5000),
        2 => now + rng.gen_range(1..5000),
        3 => u64::MAX,
        _ => now,
    };
    tally.count_if(time < now, Event::StaleTime);
    tally.count_if(time > now, Event::FutureTime);
    time
}
