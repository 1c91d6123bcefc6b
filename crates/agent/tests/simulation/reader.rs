//! A client that chooses a view after every block, and checks it against the truth.

use std::time::Duration;

use porthole_client::trust::Trust;
use porthole_client::unstable::{ViewFinder, Wanted};
use porthole_client::{Policy, ReadError, View};

use crate::chain::Block;
use crate::honest::Honest;

pub(crate) struct Reader {
    finder: ViewFinder,
    /// How many members it takes to collude, which is at least as many as do.
    collusion: usize,
    highest_final: u64,
    seed: u64,
}

impl Reader {
    pub(crate) fn new(trust: &Trust, collusion: usize, seed: u64) -> Self {
        Self { finder: ViewFinder::new(trust.clone()), collusion, highest_final: 0, seed }
    }

    pub(crate) fn pin(&mut self, trust: &Trust) {
        self.finder = ViewFinder::new(trust.clone());
    }

    pub(crate) async fn choose(
        &self,
        max_age: Option<Duration>,
        blocks: [&Block; 2],
        now: u64,
    ) -> Option<View> {
        let policy =
            max_age.into_iter().fold(Policy::default().collusion(self.collusion), Policy::max_age);
        match self.finder.find(&policy, Wanted::Newest, blocks, now).await {
            Ok(found) => Some(found.view),
            Err(ReadError::NoView { .. } | ReadError::Disputed(_)) => None,
            Err(error) => panic!("seed {}: {error}", self.seed),
        }
    }

    /// Of those who vouched for the view's age, all but the `liars` must have told the truth.
    pub(crate) fn check_age(&self, view: &View, honest: &[Honest], liars: usize, now: u64) {
        let Some(age) = view.age else { return };
        let was_no_higher =
            |member: &&Honest| member.peer_height_before(now - age.as_secs()) <= view.height;
        let truthful = honest.iter().filter(was_no_higher).count();
        assert!(
            truthful + liars > self.collusion,
            "seed {}: a view was older than it said",
            self.seed
        );
    }

    pub(crate) fn check_progress(&mut self, view: &View) {
        assert!(
            view.height >= self.highest_final,
            "seed {}: the client went back in time",
            self.seed
        );
        self.highest_final = view.height;
    }
}
