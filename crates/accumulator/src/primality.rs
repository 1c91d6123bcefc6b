//! The parts of primality testing that do not depend on a number's size.

#[cfg(any(all(test, feature = "gmp"), feature = "trapdoor"))]
pub(crate) mod textbook;

use crate::integer::{Integer, Number};

pub(crate) fn odd_primes_below(bound: u32) -> impl Iterator<Item = u32> {
    (3..bound).step_by(2).filter(|n| (3..=n.isqrt()).step_by(2).all(|divisor| n % divisor != 0))
}

/// Selfridge's `D` for an odd `n` above 1: the first of 5, -7, 9, -11, ... whose Jacobi symbol is
/// -1. Nothing, if the search shows `n` to be composite.
pub(crate) fn selfridge_discriminant(n: &Integer) -> Option<i64> {
    // A square has no such D, and every other number has a small one.
    if n.is_square() {
        return None;
    }
    let mut discriminant = 5i64;
    loop {
        match n.jacobi_of(discriminant) {
            -1 => return Some(discriminant),
            0 if i64::try_from(n).ok() != Some(discriminant.abs()) => return None,
            _ => discriminant = -discriminant - 2 * discriminant.signum(),
        }
    }
}
