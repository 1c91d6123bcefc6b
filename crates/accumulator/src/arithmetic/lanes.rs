//! What a path must supply: the same multiplication on several independent numbers at once.

#[cfg(feature = "gmp")]
mod group;

#[cfg(feature = "gmp")]
pub(super) use self::group::{GroupLanes, in_batches};
use crate::u256::U256;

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
