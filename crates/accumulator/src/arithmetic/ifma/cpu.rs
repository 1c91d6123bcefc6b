//! Enters the kernels. With `casts`, it is the crate's only `unsafe`.

use rug::Integer;

use super::{candidates, elements, window};
use crate::arithmetic::lanes::{CandidateLanes, GroupLanes};
use crate::group::Element;
use crate::u256::U256;

/// Proof that this CPU runs the kernels.
#[derive(Clone, Copy)]
pub(in crate::arithmetic) struct Ifma(());

impl Ifma {
    pub(in crate::arithmetic) fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512ifma"))
            .then_some(Self(()))
    }
}

/// Calls a kernel, given the proof that it may be called.
macro_rules! enter {
    ($proof:ident, $module:ident::$kernel:ident($($argument:ident),*)) => {{
        let Ifma(()) = $proof;
        // SAFETY: a kernel is a safe function but for needing the features that `detect` found.
        unsafe { $module::$kernel($($argument),*) }
    }};
}

impl GroupLanes for Ifma {
    const NAME: &str = "avx512-ifma";
    const ELEMENTS: usize = 8;

    type Entry = elements::Entry;
    type Batch = elements::Batch;

    fn to_entry(self, element: &Element) -> Self::Entry {
        elements::to_entry(element)
    }

    fn to_element(self, entry: &Self::Entry) -> Element {
        elements::to_element(entry)
    }

    fn gather(self, entries: &[&Self::Entry]) -> Self::Batch {
        enter!(self, elements::gather(entries))
    }

    fn entry(self, batch: &Self::Batch, lane: usize) -> Self::Entry {
        elements::entry(batch, lane)
    }

    fn square(self, batch: &mut Self::Batch) {
        enter!(self, elements::square(batch));
    }

    fn multiply(self, batch: &mut Self::Batch, entries: &[&Self::Entry]) {
        enter!(self, elements::multiply(batch, entries));
    }

    fn prefetch(self, entry: &Self::Entry) {
        enter!(self, elements::prefetch(entry));
    }

    fn powers(self, terms: &[(&Element, Integer)]) -> Vec<Element> {
        window::powers(self, terms)
    }
}

impl CandidateLanes for Ifma {
    const CANDIDATES: usize = candidates::LANES;
    const RADIX_BITS: u32 = candidates::RADIX_BITS;

    type Moduli = candidates::Moduli;
    type Numbers = candidates::Numbers;

    fn moduli(self, moduli: &[U256]) -> Self::Moduli {
        candidates::moduli(moduli)
    }

    fn load(self, numbers: &[U256]) -> Self::Numbers {
        candidates::load(numbers)
    }

    fn values(self, moduli: &Self::Moduli, x: &Self::Numbers) -> impl AsRef<[U256]> {
        enter!(self, candidates::values(moduli, x))
    }

    fn bit(self, numbers: &Self::Numbers, index: u32) -> u16 {
        enter!(self, candidates::bit(numbers, index))
    }

    fn select(self, mask: u16, set: &Self::Numbers, clear: &Self::Numbers) -> Self::Numbers {
        enter!(self, candidates::select(mask, set, clear))
    }

    fn square_and_double(self, moduli: &Self::Moduli, x: &mut Self::Numbers, mask: u16) {
        enter!(self, candidates::square_and_double(moduli, x, mask));
    }

    fn multiply_add(
        self,
        moduli: &Self::Moduli,
        a: &Self::Numbers,
        b: &Self::Numbers,
        c: &Self::Numbers,
    ) -> Self::Numbers {
        enter!(self, candidates::multiply_add(moduli, a, b, c))
    }
}
