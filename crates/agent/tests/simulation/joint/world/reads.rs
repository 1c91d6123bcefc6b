//! The clients' reads, from an honest node and agent and from lying ones.

use std::time::Duration;

use porthole_board::joint::Cutoff;
use porthole_client::{BadEvidence, NoView, ReadError, View};
use rand::Rng;

use super::World;
use crate::joint::lying_node::{LyingNode, certificate, forged_survey};
use crate::joint::reader::{Reader, is_true};
use crate::joint::tally::Event;

impl World<'_> {
    fn reader(&self, collusion: Option<usize>, max_age: Option<Duration>) -> Reader<'_> {
        let (trust, honest) = (&self.trust, &self.honest);
        Reader { trust, collusion, max_age, honest, tip: self.tip, now: self.now, seed: self.seed }
    }

    /// The fewest that a client may safely allow for, unless that leaves it needing everyone.
    fn least_collusion(&self) -> Option<usize> {
        Some(self.gang.keys.len()).filter(|liars| liars + 1 < self.trust.members.len())
    }

    /// At the finalized block.
    pub(crate) async fn read_honestly(
        &self,
        collusion: Option<usize>,
        max_age: Option<Duration>,
    ) -> Result<View, ReadError> {
        let settled = Cutoff::at_number(self.blocks[self.finalized].number);
        let agent = |view| self.statements.freshest(view).certificate();
        self.reader(collusion, max_age).read(&self.blocks[self.back(0)], settled, agent).await
    }

    /// Within an epoch no client goes back in height. Across epochs a default one does not, unless a
    /// reorg let the members sign for the later epoch before they were done with the earlier.
    pub(super) async fn check_progress(&mut self) {
        let collusions = [None].into_iter().chain(self.least_collusion().map(Some));
        for (place, collusion) in collusions.enumerate() {
            let view = match self.read_honestly(collusion, None).await {
                Ok(view) => view,
                Err(ReadError::NoView { .. }) => continue,
                Err(ReadError::Disputed(_)) if collusion.is_some() => continue,
                Err(error) => panic!("seed {}: {error}", self.seed),
            };
            self.count_accepted(&view, Event::Accepted);
            let Some(last) = self.last_read[place].replace(view.clone()) else { continue };
            let may_go_back =
                view.epoch != last.epoch && (collusion.is_some() || self.undone.epoch);
            assert!(
                view.height >= last.height || may_go_back,
                "seed {}: a client went back from {last:?} to {view:?}",
                self.seed
            );
        }
    }

    /// The node gives an old state, or says that everyone has just signed some view. The liars sign
    /// that view again as current, and the agent serves whatever it can put together.
    pub(super) async fn read_from_liars(&mut self) {
        let Some((_, statement)) = self.statements.any(&mut self.rng) else { return };
        let (mut survey, mut block) = (None, self.finalized);
        if self.rng.gen_bool(0.7) {
            let time = [0, self.now, self.now, self.now + 100][self.rng.gen_range(0..4)];
            survey = Some(forged_survey(statement.view, self.trust.keys(), time));
            if self.rng.gen_bool(0.2) {
                self.statements.0.splice(..0, self.gang.sign(statement.view, self.now).await);
            }
            self.tally.count(Event::ForgedSurvey);
        } else {
            block = self.rng.gen_range(0..self.blocks.len());
            self.tally.count_if(block < self.finalized, Event::OldState);
        }
        let node = LyingNode { block: &self.blocks[block], survey };
        let collusion = self.least_collusion().filter(|_| self.rng.gen_bool(0.5));
        let max_age = [None, Some(20), Some(100), Some(600)][self.rng.gen_range(0..4)];

        let (mut rng, mut is_false) = (self.rng.clone(), false);
        let agent = |view| {
            is_false = !is_true(view, self.tip);
            certificate(view, &self.statements, self.now, &mut rng)
        };
        let reader = self.reader(collusion, max_age.map(Duration::from_secs));
        let outcome = reader.read(&node, Cutoff::NONE, agent).await;
        self.rng = rng;
        match outcome {
            Ok(view) => self.count_accepted(&view, Event::AcceptedFromLyingNode),
            Err(ReadError::BadEvidence(BadEvidence::TooFewSignatures { .. })) => {
                self.tally.count_if(is_false, Event::RefusedAsFalse);
            }
            Err(ReadError::NoView { reason: NoView::TooOld { .. }, .. }) => {
                self.tally.count(Event::RefusedAsOld);
            }
            Err(ReadError::NoView { .. } | ReadError::Disputed(_) | ReadError::BadEvidence(_)) => {}
            Err(error) => panic!("seed {}: {error}", self.seed),
        }
    }

    fn count_accepted(&mut self, view: &View, event: Event) {
        let is_from_fewer = view.endorsers.len() < self.trust.members.len();
        self.tally.count(event);
        self.tally.count_if(is_from_fewer, Event::AcceptedFromFewer);
    }
}
