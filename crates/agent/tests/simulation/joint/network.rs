//! The links between the honest agents, which break, lose messages and hold them up.

use std::collections::BTreeSet;

use rand::Rng;
use rand::rngs::StdRng;

use super::member::Member;
use super::statements::Said;
use super::tally::{Event, Tally};

/// A member that has said nothing for this long is asked about.
const SILENCE_MS: u64 = 2000;

#[derive(Default)]
pub(super) struct Network {
    /// The pairs that cannot reach each other, with the lower place first.
    cut: BTreeSet<(usize, usize)>,
    /// Each with the place of its receiver.
    delayed: Vec<(usize, Vec<Said>)>,
}

impl Network {
    /// Splits the agents in two, perhaps with a few links left across. Says whether any was cut.
    pub(super) fn partition(&mut self, members: usize, rng: &mut StdRng) -> bool {
        let sides: Vec<bool> = (0..members).map(|_| rng.r#gen()).collect();
        let share = if rng.gen_bool(0.5) { 1.0 } else { 0.6 };
        let pairs = (0..members).flat_map(|high| (0..high).map(move |low| (low, high)));
        self.cut = pairs.filter(|&(a, b)| sides[a] != sides[b] && rng.gen_bool(share)).collect();
        !self.cut.is_empty()
    }

    pub(super) fn heal(&mut self) {
        self.cut.clear();
    }

    /// Each agent tells each other its own latest statements, and those that the other has missed.
    pub(super) fn exchange(
        &mut self,
        members: &mut [Member],
        now: u64,
        mut faults: Option<&mut StdRng>,
        tally: &mut Tally,
    ) {
        let mut happens = |chance| faults.as_mut().is_some_and(|rng| rng.gen_bool(chance));
        let mut arriving: Vec<_>;
        (self.delayed, arriving) = self.delayed.drain(..).partition(|_| happens(0.8));
        for (from, sender) in members.iter().enumerate() {
            for (to, receiver) in members.iter().enumerate().filter(|&(to, _)| to != from) {
                let message = message(sender, receiver, now);
                if self.cut.contains(&(from.min(to), from.max(to))) {
                    tally.count(Event::MessageCut);
                } else if happens(0.1) {
                    tally.count(Event::MessageLost);
                } else if happens(0.1) {
                    tally.count(Event::MessageDelayed);
                    self.delayed.push((to, message));
                } else {
                    let is_news_of_another = |(signer, statement): &Said| {
                        *signer != sender.key.account() && receiver.pool().lacks(statement)
                    };
                    tally.count_if(message.iter().any(is_news_of_another), Event::PassedOn);
                    arriving.push((to, message));
                }
            }
        }
        for (to, message) in arriving {
            message.into_iter().for_each(|said| members[to].hear(said, now));
        }
    }
}

fn message(sender: &Member, receiver: &Member, now: u64) -> Vec<Said> {
    let mut keys = BTreeSet::from_iter(receiver.pool().silent_since(now * 1000 - SILENCE_MS));
    keys.remove(&receiver.key.account());
    keys.insert(sender.key.account());
    let latest = |key| sender.pool().latest_of(key).into_iter().map(move |it| (key, it));
    keys.into_iter().flat_map(latest).collect()
}
