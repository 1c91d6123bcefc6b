//! Multiplication modulo N, one element at a time, by GMP.

use std::hint::black_box;
use std::sync::LazyLock;

use rug::integer::Order;
use rug::{Assign, Integer};

use super::Portable;
use crate::arithmetic::lanes::GroupLanes;
use crate::group::{Element, MODULUS};

/// A value, with buffers that spare an allocation at each step.
#[derive(Default)]
pub(in crate::arithmetic) struct Workspace {
    value: Integer,
    factor: Integer,
    product: Integer,
}

/// Pairs of `k` and `2^k mod N`.
static FOLDS: LazyLock<[(u32, Integer); 2]> =
    LazyLock::new(|| [49 * 64, 41 * 64].map(|bit| (bit, (Integer::from(1) << bit) % &*MODULUS)));

impl Workspace {
    /// Sets `value` to `product` modulo N. GMP multiplies faster than it divides, so most of the
    /// excess is folded down by multiplication first.
    fn reduce(&mut self) {
        for (bit, weight) in FOLDS.iter() {
            self.factor.assign(&self.product >> bit);
            self.product.keep_bits_mut(*bit);
            self.product += &self.factor * weight;
        }
        self.value.assign(&self.product % &*MODULUS);
    }
}

impl GroupLanes for Portable {
    const NAME: &str = "portable";
    const ELEMENTS: usize = 1;

    type Entry = [u64; 32];
    type Batch = Workspace;

    fn to_entry(self, element: &Element) -> Self::Entry {
        words(element.as_integer())
    }

    fn to_element(self, entry: &Self::Entry) -> Element {
        Element::reduce(Integer::from_digits(entry, Order::Lsf))
    }

    fn gather(self, entries: &[&Self::Entry]) -> Workspace {
        Workspace { value: Integer::from_digits(entries[0], Order::Lsf), ..Workspace::default() }
    }

    fn entry(self, batch: &Workspace, _lane: usize) -> Self::Entry {
        words(&batch.value)
    }

    fn square(self, batch: &mut Workspace) {
        batch.product.assign(batch.value.square_ref());
        batch.reduce();
    }

    fn multiply(self, batch: &mut Workspace, entries: &[&Self::Entry]) {
        batch.factor.assign_digits(entries[0], Order::Lsf);
        batch.product.assign(&batch.value * &batch.factor);
        batch.reduce();
    }

    fn prefetch(self, entry: &Self::Entry) {
        // There is no portable prefetch, but one load from each cache line overlaps the misses.
        black_box(entry[0] ^ entry[8] ^ entry[16] ^ entry[24] ^ entry[31]);
    }

    fn powers(self, terms: &[(&Element, Integer)]) -> Vec<Element> {
        terms.iter().map(|(element, exponent)| element.pow(exponent)).collect()
    }
}

fn words(value: &Integer) -> [u64; 32] {
    let mut words = [0; 32];
    value.write_digits(&mut words, Order::Lsf);
    words
}
