//! Whole numbers of any size: GMP's with the `gmp` feature, and otherwise pure Rust.

#[cfg(feature = "gmp")]
mod gmp;
#[cfg(any(test, not(feature = "gmp")))]
mod pure;
#[cfg(test)]
#[cfg(feature = "gmp")]
mod tests;

#[cfg(not(feature = "gmp"))]
pub(crate) use num_bigint::BigInt as Integer;
#[cfg(feature = "gmp")]
pub(crate) use rug::Integer;

/// What the two libraries spell differently. They share the operators.
pub(crate) trait Number: Sized {
    fn from_big_endian(bytes: &[u8]) -> Self;

    /// The number must not be negative, and must fit.
    fn to_big_endian<const BYTES: usize>(&self) -> [u8; BYTES];

    /// The exponent must not be negative.
    fn power_modulo(&self, exponent: &Self, modulus: &Self) -> Self;

    /// Nothing, if the number shares a factor with `modulus`, which must be above 1.
    fn inverse_modulo(&self, modulus: &Self) -> Option<Self>;

    /// The number must not be negative.
    fn is_square(&self) -> bool;

    /// The Jacobi symbol of `top` over this number, which must be odd and positive.
    fn jacobi_of(&self, top: i64) -> i32;
}
