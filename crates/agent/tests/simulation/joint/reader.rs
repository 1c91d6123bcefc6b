//! A client, and the checks on every view that it accepts.

use std::time::Duration;

use porthole_board::ChainState;
use porthole_board::joint::{Certificate, Cutoff, JointView};
use porthole_client::trust::Trust;
use porthole_client::unstable::{Wanted, check_certificate, find_records};
use porthole_client::{Policy, ReadError, View};

use super::member::Member;
use crate::honest::true_digest;

pub(super) fn is_true(view: JointView, tip: u64) -> bool {
    view.height <= tip && view.digest == true_digest(view.height)
}

pub(super) fn signed_view(view: &View) -> JointView {
    JointView {
        epoch: view.epoch.expect("a joint board"),
        height: view.height,
        digest: view.digest,
    }
}

/// One read, and the truth to judge it by.
pub(super) struct Reader<'a> {
    pub(super) trust: &'a Trust,
    /// `None` for a default client. Otherwise it is as many as do collude.
    pub(super) collusion: Option<usize>,
    pub(super) max_age: Option<Duration>,
    pub(super) honest: &'a [Member],
    pub(super) tip: u64,
    pub(super) now: u64,
    pub(super) seed: u64,
}

impl Reader<'_> {
    /// Panics if the client accepts what it should not.
    pub(super) async fn read(
        &self,
        node: &impl ChainState,
        settled: Cutoff,
        agent: impl FnOnce(JointView) -> Certificate,
    ) -> Result<View, ReadError> {
        let policy = self.collusion.into_iter().fold(Policy::default(), Policy::collusion);
        let policy = self.max_age.into_iter().fold(policy, Policy::max_age);
        let board = (node, [Cutoff::NONE, settled]);
        let found = find_records(self.trust, &policy, Wanted::Newest, board, self.now).await?;
        let certificate = agent(signed_view(&found.view));
        let view = check_certificate(found, &certificate, self.trust, &policy)?;
        assert!(is_true(signed_view(&view), self.tip), "seed {}: a false view", self.seed);
        self.check_age(&view);
        Ok(view)
    }

    /// Beyond the liars, as many as the client needs must have seen the view current that lately.
    fn check_age(&self, view: &View) {
        let pinned = self.trust.keys();
        let honest = self.honest.iter().filter(|member| pinned.contains(&member.key.account()));
        let needed = if self.collusion.is_some() { 1 } else { honest.clone().count() };
        for (age, what) in [(view.age, "it said"), (self.max_age, "the limit")] {
            let Some(age) = age else { continue };
            let time = self.now.saturating_sub(age.as_secs());
            let truthful = honest.clone().filter(|member| member.was_no_higher(view.height, time));
            assert!(truthful.count() >= needed, "seed {}: a view older than {what}", self.seed);
        }
    }
}
