//! Fixed-width numbers for the prime search, where a big integer's allocations would dominate.

use std::array;

use crate::integer::{Integer, Number};

/// Four words, least significant first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct U256(pub(crate) [u64; 4]);

impl U256 {
    pub(crate) const ZERO: Self = Self([0; 4]);
    pub(crate) const ONE: Self = Self([1, 0, 0, 0]);
    pub(crate) const TWO: Self = Self([2, 0, 0, 0]);

    pub(crate) fn from_be_bytes(bytes: &[u8; 32]) -> Self {
        let (words, _) = bytes.as_chunks();
        Self(array::from_fn(|i| u64::from_be_bytes(words[3 - i])))
    }

    /// `value` must be below `2^256`.
    pub(crate) fn from_integer(value: &Integer) -> Self {
        Self::from_be_bytes(&value.to_big_endian())
    }

    pub(crate) fn to_integer(self) -> Integer {
        let words: [_; 4] = array::from_fn(|i| self.0[3 - i].to_be_bytes());
        Integer::from_big_endian(words.as_flattened())
    }

    /// `2^exponent` modulo an odd `modulus` above 1 and below `2^exponent`.
    pub(crate) fn power_of_two(exponent: u32, modulus: Self) -> Self {
        let top = modulus.bit_length() - 1;
        let mut power = Self::ZERO;
        power.0[top as usize / 64] = 1 << (top % 64);
        (top..exponent).fold(power, |power, _| modulus.sum(power, power))
    }

    pub(crate) fn bit(&self, index: u32) -> bool {
        self.0[index as usize / 64] >> (index % 64) & 1 == 1
    }

    pub(crate) fn bit_length(self) -> u32 {
        let top = self.0.iter().rposition(|&word| word != 0);
        top.map_or(0, |i| 64 * i as u32 + self.0[i].ilog2() + 1)
    }

    pub(crate) fn trailing_zeros(self) -> u32 {
        let bottom = self.0.iter().position(|&word| word != 0);
        bottom.map_or(256, |i| 64 * i as u32 + self.0[i].trailing_zeros())
    }

    /// Rounds down.
    pub(crate) fn half(self) -> Self {
        Self(array::from_fn(|i| self.0[i] >> 1 | self.0.get(i + 1).map_or(0, |next| next << 63)))
    }

    /// The wrapped sum, and whether it wrapped.
    #[inline]
    pub(crate) fn add(mut self, other: Self) -> (Self, bool) {
        let mut carry = false;
        for (word, other) in self.0.iter_mut().zip(other.0) {
            (*word, carry) = word.carrying_add(other, carry);
        }
        (self, carry)
    }

    /// The wrapped difference, and whether it wrapped.
    #[inline]
    fn sub(mut self, other: Self) -> (Self, bool) {
        let mut borrow = false;
        for (word, other) in self.0.iter_mut().zip(other.0) {
            (*word, borrow) = word.borrowing_sub(other, borrow);
        }
        (self, borrow)
    }

    /// Chooses without a branch: the conditions here are coin tosses, which no CPU can predict.
    #[inline]
    pub(crate) fn select(condition: bool, set: Self, clear: Self) -> Self {
        Self(array::from_fn(|i| std::hint::select_unpredictable(condition, set.0[i], clear.0[i])))
    }

    /// `value + carry · 2^256` modulo `self`, when that is below twice `self`.
    #[inline]
    pub(crate) fn reduce_once(self, value: Self, carry: bool) -> Self {
        let (difference, borrow) = value.sub(self);
        Self::select(borrow & !carry, value, difference)
    }

    /// `a + b` modulo `self`, both being below it.
    #[inline]
    pub(crate) fn sum(self, a: Self, b: Self) -> Self {
        let (sum, carry) = a.add(b);
        self.reduce_once(sum, carry)
    }

    /// `-value` modulo `self`, `value` being below it.
    pub(crate) fn negate(self, value: Self) -> Self {
        self.reduce_once(self.sub(value).0, false)
    }
}

/// The inverse of an odd word modulo `2^64`.
pub(crate) fn word_inverse(odd: u64) -> u64 {
    // An odd number is its own inverse modulo 8, and each Newton step doubles the correct bits.
    (0..5).fold(odd, |x, _| x.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(x))))
}
