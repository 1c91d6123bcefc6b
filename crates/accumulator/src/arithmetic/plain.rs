//! The only path without GMP: the portable primality test, and powers with no tables.

use super::lanes::CandidateLanes;
use super::portable::Portable;
use super::{Arithmetic, baillie_psw};
use crate::group::{BASE, Element};
use crate::integer::Integer;
use crate::u256::U256;

pub(crate) fn selected() -> &'static dyn Arithmetic {
    &Portable
}

/// Roughly how many multiplications the base takes to raise to an exponent of `bits` bits.
pub(crate) fn base_power_cost(bits: usize) -> usize {
    bits
}

impl Arithmetic for Portable {
    fn name(&self) -> &'static str {
        "portable"
    }

    fn test_width(&self) -> usize {
        Self::CANDIDATES
    }

    fn strong_base_two(&self, numbers: &[U256]) -> Vec<bool> {
        let batches = numbers.chunks(Self::CANDIDATES);
        batches.flat_map(|batch| baillie_psw::strong_base_two(Self, batch)).collect()
    }

    fn strong_lucas(&self, numbers: &[U256]) -> Vec<bool> {
        let batches = numbers.chunks(Self::CANDIDATES);
        batches.flat_map(|batch| baillie_psw::strong_lucas(Self, batch)).collect()
    }

    fn powers(&self, terms: &[(&Element, Integer)]) -> Vec<Element> {
        terms.iter().map(|(element, exponent)| element.pow(exponent)).collect()
    }

    fn base_powers(&self, exponents: &[Integer]) -> Vec<Element> {
        exponents.iter().map(|exponent| BASE.pow(exponent)).collect()
    }
}
