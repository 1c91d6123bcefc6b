//! Batched arithmetic, on the fastest path that this CPU has.
//!
//! The algorithms are written once, against the traits in [`lanes`]. [`portable`] and `ifma`
//! supply only the multiplications, and must agree on every result.

mod baillie_psw;
mod comb;
#[cfg(target_arch = "x86_64")]
mod ifma;
mod lanes;
mod portable;
#[cfg(test)]
pub(crate) mod tests;

use std::sync::LazyLock;

use rug::Integer;

use self::comb::Comb;
use self::lanes::{CandidateLanes, GroupLanes};
use self::portable::Portable;
use crate::group::{BASE, Element};
use crate::u256::U256;

pub(crate) use self::comb::cost as base_power_cost;

/// Names the arithmetic that this process uses: `"avx512-ifma"` or `"portable"`.
///
/// The choice is made once, from the CPU's features. Setting the environment variable
/// `PORTHOLE_PORTABLE=1` forces the portable path. Both give identical results.
pub fn arithmetic_path() -> &'static str {
    selected().name()
}

/// What the rest of the crate asks of a path. Results come in the order of the inputs.
pub(crate) trait Arithmetic: Send + Sync {
    fn name(&self) -> &'static str;

    /// How many numbers a primality test takes for the price of one.
    fn test_width(&self) -> usize;

    /// Whether each odd number above 1 is a strong probable prime to base 2.
    fn strong_base_two(&self, numbers: &[U256]) -> Vec<bool>;

    /// Whether each odd number above 1 is a strong Lucas probable prime.
    fn strong_lucas(&self, numbers: &[U256]) -> Vec<bool>;

    /// Each element raised to its non-negative exponent.
    fn powers(&self, terms: &[(&Element, Integer)]) -> Vec<Element>;

    /// The group's base raised to each non-negative exponent.
    fn base_powers(&self, exponents: &[Integer]) -> Vec<Element>;
}

pub(crate) fn selected() -> &'static dyn Arithmetic {
    static SELECTED: LazyLock<Box<dyn Arithmetic>> = LazyLock::new(|| {
        let forced = std::env::var_os("PORTHOLE_PORTABLE").is_some_and(|value| value == "1");
        vector_path().filter(|_| !forced).unwrap_or_else(|| Path::boxed(Portable))
    });
    SELECTED.as_ref()
}

/// The group's base raised to one non-negative exponent.
pub(crate) fn base_power(exponent: Integer) -> Element {
    selected().base_powers(&[exponent]).swap_remove(0)
}

fn vector_path() -> Option<Box<dyn Arithmetic>> {
    #[cfg(target_arch = "x86_64")]
    if let Some(ifma) = ifma::Ifma::detect() {
        return Some(Path::boxed(ifma));
    }
    None
}

struct Path<L: GroupLanes> {
    lanes: L,
    comb: Comb<L>,
}

impl<L: GroupLanes + CandidateLanes> Path<L> {
    fn boxed(lanes: L) -> Box<dyn Arithmetic> {
        Box::new(Self { lanes, comb: Comb::new(lanes) })
    }

    fn test_each(
        &self,
        numbers: &[U256],
        wide: fn(L, &[U256]) -> Vec<bool>,
        narrow: fn(Portable, &[U256]) -> Vec<bool>,
    ) -> Vec<bool> {
        // A nearly empty vector is slower than scalar code.
        let test = |batch: &[U256]| match batch.len() {
            ..=Portable::CANDIDATES => narrow(Portable, batch),
            _ => wide(self.lanes, batch),
        };
        numbers.chunks(L::CANDIDATES).flat_map(test).collect()
    }
}

impl<L: GroupLanes + CandidateLanes> Arithmetic for Path<L> {
    fn name(&self) -> &'static str {
        L::NAME
    }

    fn test_width(&self) -> usize {
        L::CANDIDATES
    }

    fn strong_base_two(&self, numbers: &[U256]) -> Vec<bool> {
        self.test_each(numbers, baillie_psw::strong_base_two, baillie_psw::strong_base_two)
    }

    fn strong_lucas(&self, numbers: &[U256]) -> Vec<bool> {
        self.test_each(numbers, baillie_psw::strong_lucas, baillie_psw::strong_lucas)
    }

    fn powers(&self, terms: &[(&Element, Integer)]) -> Vec<Element> {
        self.lanes.powers(terms)
    }

    fn base_powers(&self, exponents: &[Integer]) -> Vec<Element> {
        if self.comb.is_worth_using(exponents) {
            return self.comb.powers(exponents);
        }
        let terms: Vec<_> = exponents.iter().map(|exponent| (&*BASE, exponent.clone())).collect();
        self.powers(&terms)
    }
}
