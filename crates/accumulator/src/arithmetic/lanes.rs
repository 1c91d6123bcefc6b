//! What a path must supply: the same multiplication on several independent numbers at once.

use std::cmp::Reverse;

use rug::Integer;

use crate::group::Element;
use crate::u256::U256;

/// Multiplication modulo N.
///
/// Slices give one value a lane. They are never empty, and lanes beyond them hold junk.
pub(super) trait GroupLanes: Copy + Send + Sync + 'static {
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

/// Montgomery multiplication with a different odd modulus in each lane.
///
/// Slices give one value a lane. They are never empty, and lanes beyond them hold junk.
pub(super) trait CandidateLanes: Copy {
    const CANDIDATES: usize;
    /// The Montgomery form of `x` is `x · 2^RADIX_BITS`.
    const RADIX_BITS: u32;

    type Moduli;
    /// One number in each lane.
    type Numbers: Copy;

    fn moduli(self, moduli: &[U256]) -> Self::Moduli;
    fn load(self, numbers: &[U256]) -> Self::Numbers;

    /// Each lane out of Montgomery form and fully reduced.
    fn values(self, moduli: &Self::Moduli, x: &Self::Numbers) -> impl AsRef<[U256]>;

    /// A mask of the lanes in which bit `index` is set.
    fn bit(self, numbers: &Self::Numbers, index: u32) -> u16;

    /// `set` in the lanes of `mask`, and `clear` in the others.
    fn select(self, mask: u16, set: &Self::Numbers, clear: &Self::Numbers) -> Self::Numbers;

    /// Squares every lane, then doubles those in `mask`.
    fn square_and_double(self, moduli: &Self::Moduli, x: &mut Self::Numbers, mask: u16);

    /// `a · b + c`, where `c` is below the modulus.
    fn multiply_add(
        self,
        moduli: &Self::Moduli,
        a: &Self::Numbers,
        b: &Self::Numbers,
        c: &Self::Numbers,
    ) -> Self::Numbers;
}

/// Runs `items` in batches of like cost, since a batch takes as long as its dearest lane.
/// The results come back in the order of `items`.
pub(super) fn in_batches<T, R>(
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
