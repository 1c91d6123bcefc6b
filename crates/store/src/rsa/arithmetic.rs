//! The costly part of an update: primes and accumulators, in large batches on every core.

use porthole_accumulator::{Accumulator, Job, Prime};
use rayon::prelude::*;

use super::bucket::{Bucket, Entry, RawHash};
use super::edits::Edit;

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
        let sets: Vec<_> = drafts.iter().map(Draft::sets).collect();
        let jobs: Vec<_> = sets.iter().flatten().filter_map(Set::job).collect();
        let mut built = Accumulator::build_each(&jobs).into_iter();
        let finish = |(draft, sets): (&Draft, [Set<'_>; 2])| {
            let [facts, addresses] = sets.map(|set| match set {
                Set::Unchanged(accumulator) => accumulator.clone(),
                Set::Changed { .. } => built.next().expect("each job gives an accumulator"),
            });
            Bucket { entries: draft.entries.clone(), facts, addresses }
        };
        drafts.iter().zip(sets).map(finish).collect()
    })
}

/// Two batches a thread: large, yet leaving a thread that falls behind something to hand over.
fn in_batches<T: Sync, U: Send>(items: &[T], work: impl Fn(&[T]) -> Vec<U> + Sync) -> Vec<U> {
    let batch = items.len().div_ceil(2 * rayon::current_num_threads()).max(SMALLEST_BATCH);
    items.par_chunks(batch).flat_map_iter(&work).collect()
}

/// What it takes to get one of a bucket's accumulators.
enum Set<'a> {
    Unchanged(&'a Accumulator),
    Changed { members: Vec<Prime>, prefix: Option<(&'a Accumulator, usize)> },
}

impl Set<'_> {
    fn job(&self) -> Option<Job<'_>> {
        match self {
            Self::Unchanged(_) => None,
            Self::Changed { members, prefix } => Some(Job { members, prefix: *prefix }),
        }
    }
}

impl Draft {
    fn sets(&self) -> [Set<'_>; 2] {
        [
            self.set(|entry| &entry.fact, Entry::fact_prime, |bucket| &bucket.facts),
            self.set(|entry| &entry.address, Entry::address_prime, |bucket| &bucket.addresses),
        ]
    }

    /// An accumulator can be added to but not taken from, so the previous one helps only if all of
    /// its members stay.
    fn set(
        &self,
        element: fn(&Entry) -> &RawHash,
        prime: fn(&Entry) -> Prime,
        accumulator: fn(&Bucket) -> &Accumulator,
    ) -> Set<'_> {
        let previous = self.previous.as_ref();
        let (kept, added): (Vec<_>, Vec<_>) = self.entries.iter().partition(|entry| {
            previous.and_then(|old| old.entry(&entry.address)).map(element) == Some(element(entry))
        });
        match previous.filter(|old| old.entries.len() == kept.len()).map(accumulator) {
            Some(known) if added.is_empty() => Set::Unchanged(known),
            known => Set::Changed {
                prefix: known.map(|known| (known, kept.len())),
                members: kept.into_iter().chain(added).map(prime).collect(),
            },
        }
    }
}
