//! Montgomery arithmetic on four 64-bit words. Every value is fully reduced.

use std::array;

use super::Portable;
use crate::arithmetic::lanes::CandidateLanes;
use crate::u256::{U256, word_inverse};

/// A second, independent multiplication fills the waits in the first one's carry chains.
const LANES: usize = 2;

impl CandidateLanes for Portable {
    const CANDIDATES: usize = LANES;
    const RADIX_BITS: u32 = 256;

    type Moduli = [Modulus; LANES];
    type Numbers = [U256; LANES];

    fn moduli(self, moduli: &[U256]) -> Self::Moduli {
        self.load(moduli)
            .map(|n| Modulus { n, negated_inverse: word_inverse(n.0[0]).wrapping_neg() })
    }

    fn load(self, numbers: &[U256]) -> Self::Numbers {
        array::from_fn(|lane| *numbers.get(lane).unwrap_or(&numbers[0]))
    }

    fn values(self, moduli: &Self::Moduli, x: &Self::Numbers) -> impl AsRef<[U256]> {
        array::from_fn::<_, LANES, _>(|lane| moduli[lane].reduce(product(x[lane], U256::ONE)))
    }

    #[inline]
    fn bit(self, numbers: &Self::Numbers, index: u32) -> u16 {
        (0..LANES).map(|lane| u16::from(numbers[lane].bit(index)) << lane).sum()
    }

    #[inline]
    fn select(self, mask: u16, set: &Self::Numbers, clear: &Self::Numbers) -> Self::Numbers {
        array::from_fn(|lane| U256::select(mask >> lane & 1 == 1, set[lane], clear[lane]))
    }

    #[inline]
    fn square_and_double(self, moduli: &Self::Moduli, x: &mut Self::Numbers, mask: u16) {
        for (lane, (x, modulus)) in x.iter_mut().zip(moduli).enumerate() {
            let squared = modulus.reduce(square(*x));
            *x = modulus.n.sum(squared, U256::select(mask >> lane & 1 == 1, squared, U256::ZERO));
        }
    }

    #[inline]
    fn multiply_add(
        self,
        moduli: &Self::Moduli,
        a: &Self::Numbers,
        b: &Self::Numbers,
        c: &Self::Numbers,
    ) -> Self::Numbers {
        let mut sums = *c;
        for (lane, (sum, modulus)) in sums.iter_mut().zip(moduli).enumerate() {
            *sum = modulus.n.sum(modulus.reduce(product(a[lane], b[lane])), *sum);
        }
        sums
    }
}

pub(in crate::arithmetic) struct Modulus {
    n: U256,
    negated_inverse: u64,
}

impl Modulus {
    /// `wide / 2^256` modulo `n`, for `wide` below `n · 2^256`.
    #[inline(always)]
    fn reduce(&self, mut wide: [u64; 8]) -> U256 {
        let mut overflow = false;
        for i in 0..4 {
            let quotient = wide[i].wrapping_mul(self.negated_inverse);
            let mut carry = 0;
            for j in 0..4 {
                (wide[i + j], carry) = quotient.carrying_mul_add(self.n.0[j], wide[i + j], carry);
            }
            (wide[i + 4], overflow) = wide[i + 4].carrying_add(carry, overflow);
        }
        self.n.reduce_once(U256([wide[4], wide[5], wide[6], wide[7]]), overflow)
    }
}

#[inline(always)]
fn product(U256(a): U256, U256(b): U256) -> [u64; 8] {
    let mut wide = [0; 8];
    for i in 0..4 {
        let mut carry = 0;
        for j in 0..4 {
            (wide[i + j], carry) = a[i].carrying_mul_add(b[j], wide[i + j], carry);
        }
        wide[i + 4] = carry;
    }
    wide
}

/// Ten multiplications instead of sixteen: each cross term is taken once and doubled.
#[inline(always)]
fn square(U256(a): U256) -> [u64; 8] {
    let mut wide = [0; 8];
    for i in 0..3 {
        let mut carry = 0;
        for j in i + 1..4 {
            (wide[i + j], carry) = a[i].carrying_mul_add(a[j], wide[i + j], carry);
        }
        wide[i + 4] = carry;
    }
    for i in (1..8).rev() {
        wide[i] = wide[i] << 1 | wide[i - 1] >> 63;
    }
    let mut carry = false;
    for i in 0..4 {
        let (low, high) = a[i].carrying_mul(a[i], 0);
        (wide[2 * i], carry) = wide[2 * i].carrying_add(low, carry);
        (wide[2 * i + 1], carry) = wide[2 * i + 1].carrying_add(high, carry);
    }
    wide
}
