//! The costly part of an update: primes and accumulators, in large batches on every core.

use std::collections::HashSet;

use porthole_accumulator::{Accumulator, Job, Prime};
use rayon::prelude::*;

use super::bucket::{Bucket, Entry};
use crate::journal::Edit;

/// Enough work to keep the vector lanes of one core full.
const SMALLEST_BATCH: usize = 32;

/// An edit with the counters of the primes that it brings into the tree.
pub(super) struct PrimedEdit {
    pub(super) edit: Edit,
    /// For a new address.
    pub(super) address_counter: Option<u32>,
    /// For anything but a delete.
    pub(super) fact_counter: Option<u32>,
}

/// A bucket that still lacks its accumulators.
pub(super) struct Draft {
    pub(super) entries: Vec<Entry>,
    pub(super) previous: Option<Bucket>,
}

pub(super) fn find_primes(edits: &[Edit]) -> Vec<PrimedEdit> {
    let elements = |edit: &Edit| [edit.before.is_none().then_some(edit.address), edit.after];
    in_batches(edits, |edits| {
        let wanted: Vec<_> = edits.iter().flat_map(elements).flatten().collect();
        let mut counters = Prime::find_each(&wanted).into_iter().map(|(_, counter)| counter);
        let prime = |edit: &Edit| {
            let [address_counter, fact_counter] =
                elements(edit).map(|element| element.and_then(|_| counters.next()));
            PrimedEdit { edit: *edit, address_counter, fact_counter }
        };
        edits.iter().map(prime).collect()
    })
}

pub(super) fn accumulate(drafts: &[Draft]) -> Vec<Bucket> {
    in_batches(drafts, |drafts| {
        let sets: Vec<_> = drafts.iter().flat_map(Draft::sets).collect();
        let jobs: Vec<_> = sets.iter().map(Set::job).collect();
        let accumulators = Accumulator::build_each(&jobs);
        let finish = |(draft, [facts, addresses]): (&Draft, &[Accumulator; 2])| Bucket {
            entries: draft.entries.clone(),
            facts: facts.clone(),
            addresses: addresses.clone(),
        };
        drafts.iter().zip(accumulators.as_chunks().0).map(finish).collect()
    })
}

/// Two batches a thread: large, yet leaving a thread that falls behind something to hand over.
fn in_batches<T: Sync, U: Send>(items: &[T], work: impl Fn(&[T]) -> Vec<U> + Sync) -> Vec<U> {
    let batch = items.len().div_ceil(2 * rayon::current_num_threads()).max(SMALLEST_BATCH);
    items.par_chunks(batch).flat_map_iter(&work).collect()
}

/// The members of one accumulator, with a known accumulator of the first so many.
struct Set<'a> {
    members: Vec<Prime>,
    prefix: Option<(&'a Accumulator, usize)>,
}

impl Set<'_> {
    fn job(&self) -> Job<'_> {
        Job { members: &self.members, prefix: self.prefix }
    }
}

impl Draft {
    fn sets(&self) -> [Set<'_>; 2] {
        [
            self.set(Entry::fact_prime, |bucket| &bucket.facts),
            self.set(Entry::address_prime, |bucket| &bucket.addresses),
        ]
    }

    /// An accumulator can be added to but not taken from, so the previous one helps only if all of
    /// its members stay.
    fn set(&self, prime: fn(&Entry) -> Prime, accumulator: fn(&Bucket) -> &Accumulator) -> Set<'_> {
        let members = self.entries.iter().map(prime);
        let Some(previous) = &self.previous else {
            return Set { members: members.collect(), prefix: None };
        };
        let known: HashSet<_> = previous.entries.iter().map(prime).collect();
        let (kept, added): (Vec<_>, Vec<_>) = members.partition(|member| known.contains(member));
        let prefix = (kept.len() == known.len()).then(|| (accumulator(previous), kept.len()));
        Set { members: [kept, added].concat(), prefix }
    }
}
