//! Conversion between 64-bit words and 52-bit limbs, both least significant first.

use std::array;

pub(super) const LIMB_BITS: u32 = 52;
pub(super) const LIMB_MASK: u64 = (1 << LIMB_BITS) - 1;

pub(super) fn from_words<const LIMBS: usize>(words: &[u64]) -> [u64; LIMBS] {
    let word = |index: usize| u128::from(words.get(index).copied().unwrap_or(0));
    array::from_fn(|limb| {
        let bit = limb * LIMB_BITS as usize;
        ((word(bit / 64 + 1) << 64 | word(bit / 64)) >> (bit % 64)) as u64 & LIMB_MASK
    })
}

/// Drops any bits that do not fit.
pub(super) fn to_words<const WORDS: usize>(limbs: &[u64]) -> [u64; WORDS] {
    let limb = |index: usize| u128::from(limbs.get(index).copied().unwrap_or(0));
    array::from_fn(|word| {
        let (first, skipped) = (64 * word / LIMB_BITS as usize, 64 * word % LIMB_BITS as usize);
        let joined = (limb(first + 2) << LIMB_BITS | limb(first + 1)) << LIMB_BITS | limb(first);
        (joined >> skipped) as u64
    })
}
