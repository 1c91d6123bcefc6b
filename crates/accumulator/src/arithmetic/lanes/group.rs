//! Lanes of group elements.

use std::cmp::Reverse;

use rug::Integer;

use crate::group::Element;

/// Multiplication modulo N.
///
/// Slices give one value a lane. They are never empty, and lanes beyond them hold junk.
pub(in crate::arithmetic) trait GroupLanes:
    Copy + Send + Sync + 'static
{
    const NAME: &str;
    const ELEMENTS: usize;

    /// One element, in the form that is quickest to multiply by.
    type Entry: Copy + Send + Sync;
    /// One element in each lane.
    type Batch;

    fn to_entry(self, element: &Element) -> Self::Entry;
    fn to_element(self, entry: &Self::Entry) -> Element;
    fn gather(self, entries: &[&Self::Entry]) -> Self::Batch;
    fn entry(self, batch: &Self::Batch, lane: usize) -> Self::Entry;
    fn square(self, batch: &mut Self::Batch);
    fn multiply(self, batch: &mut Self::Batch, entries: &[&Self::Entry]);

    /// Hints that `entry` will soon be read.
    fn prefetch(self, entry: &Self::Entry);

    /// Each element raised to its non-negative exponent, for any number of terms.
    fn powers(self, terms: &[(&Element, Integer)]) -> Vec<Element>;
}

/// Runs `items` in batches of like cost, since a batch takes as long as its dearest lane.
/// The results come back in the order of `items`.
pub(in crate::arithmetic) fn in_batches<T, R>(
    items: &[T],
    width: usize,
    cost: impl Fn(&T) -> usize,
    run: impl Fn(&[&T]) -> Vec<R>,
) -> Vec<R> {
    let mut order: Vec<usize> = (0..items.len()).collect();
    order.sort_by_key(|&index| Reverse(cost(&items[index])));
    let sorted: Vec<&T> = order.iter().map(|&index| &items[index]).collect();
    let mut results: Vec<_> = order.into_iter().zip(sorted.chunks(width).flat_map(run)).collect();
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}
