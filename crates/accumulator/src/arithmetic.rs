//! Batched arithmetic, on the fastest path that this CPU has.
//!
//! The algorithms are written once, against the traits in [`lanes`]. [`portable`] and `ifma`
//! supply only the multiplications, and must agree on every result.

mod baillie_psw;
#[cfg(feature = "gmp")]
mod comb;
#[cfg(all(feature = "gmp", target_arch = "x86_64"))]
mod ifma;
mod lanes;
#[cfg(feature = "gmp")]
mod path;
#[cfg(not(feature = "gmp"))]
mod plain;
mod portable;
#[cfg(test)]
#[cfg(feature = "gmp")]
pub(crate) mod tests;

#[cfg(not(feature = "gmp"))]
pub(crate) use self::plain::{base_power_cost, selected};
#[cfg(feature = "gmp")]
pub(crate) use self::{comb::cost as base_power_cost, path::selected};
use crate::group::Element;
use crate::integer::Integer;
use crate::u256::U256;

/// Names the arithmetic that this process uses: `"avx512-ifma"` or `"portable"`.
///
/// The choice is made once, from the CPU's features. Setting the environment variable
/// `PORTHOLE_PORTABLE=1` forces the portable path, and so does building without the `gmp` feature.
/// Both give identical results.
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

/// The group's base raised to one non-negative exponent.
pub(crate) fn base_power(exponent: Integer) -> Element {
    selected().base_powers(&[exponent]).swap_remove(0)
}
