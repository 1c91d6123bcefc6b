//! Montgomery arithmetic on sixteen 256-bit moduli at a time.
//!
//! The radix `2^260` exceeds `16n`. So the product of two values below `4n` reduces to below `2n`,
//! and can be doubled or added to with no subtraction.

use std::arch::x86_64::{
    __m512i, _mm512_add_epi64, _mm512_and_si512, _mm512_madd52hi_epu64 as add_high,
    _mm512_madd52lo_epu64 as add_low, _mm512_mask_add_epi64, _mm512_mask_blend_epi64,
    _mm512_set1_epi64, _mm512_srli_epi64, _mm512_test_epi64_mask,
};
use std::array;

use super::casts::{to_lanes, to_vector};
use super::limbs::{self, LIMB_BITS, LIMB_MASK};
use crate::u256::{U256, word_inverse};

const LIMBS: usize = 5;
/// Reduction is one long chain of dependent steps; a second vector fills its waits.
const VECTORS: usize = 2;
pub(super) const LANES: usize = 8 * VECTORS;
pub(super) const RADIX_BITS: u32 = LIMB_BITS * LIMBS as u32;
const ZERO: __m512i = to_vector([0; 8]);

pub(in crate::arithmetic) type Numbers = [[__m512i; LIMBS]; VECTORS];
type Columns = [[__m512i; 2 * LIMBS]; VECTORS];

pub(in crate::arithmetic) struct Moduli {
    plain: [U256; LANES],
    limbs: Numbers,
    negated_inverses: [__m512i; VECTORS],
}

fn padded(numbers: &[U256]) -> [U256; LANES] {
    array::from_fn(|lane| *numbers.get(lane).unwrap_or(&numbers[0]))
}

pub(super) fn moduli(moduli: &[U256]) -> Moduli {
    let plain = padded(moduli);
    let inverses = plain.map(|n| word_inverse(n.0[0]).wrapping_neg());
    let negated_inverses = array::from_fn(|v| to_vector(inverses.as_chunks().0[v]));
    Moduli { plain, limbs: load(moduli), negated_inverses }
}

pub(super) fn load(numbers: &[U256]) -> Numbers {
    let numbers = padded(numbers).map(|number| limbs::from_words::<LIMBS>(&number.0));
    array::from_fn(|v| {
        array::from_fn(|i| to_vector(array::from_fn(|lane| numbers[8 * v + lane][i])))
    })
}

#[target_feature(enable = "avx512f,avx512ifma")]
pub(super) fn values(moduli: &Moduli, x: &Numbers) -> [U256; LANES] {
    let mut columns = [[ZERO; 2 * LIMBS]; VECTORS];
    for (columns, x) in columns.iter_mut().zip(x) {
        columns[..LIMBS].copy_from_slice(x);
    }
    // Dividing a value below 4n by the radix leaves at most n.
    let at_most_n = carry(reduce(moduli, columns)).map(|limbs| limbs.map(to_lanes));
    array::from_fn(|lane| {
        let limbs = at_most_n[lane / 8].map(|limb| limb[lane % 8]);
        moduli.plain[lane].reduce_once(U256(limbs::to_words(&limbs)), false)
    })
}

#[target_feature(enable = "avx512f")]
pub(super) fn bit(numbers: &Numbers, index: u32) -> u16 {
    let (limb, bit) = ((index / LIMB_BITS) as usize, _mm512_set1_epi64(1 << (index % LIMB_BITS)));
    u16::from_le_bytes(array::from_fn(|v| _mm512_test_epi64_mask(numbers[v][limb], bit)))
}

#[target_feature(enable = "avx512f")]
pub(super) fn select(mask: u16, set: &Numbers, clear: &Numbers) -> Numbers {
    let mut chosen = *clear;
    for (v, mask) in mask.to_le_bytes().into_iter().enumerate() {
        for (limb, &set) in chosen[v].iter_mut().zip(&set[v]) {
            *limb = _mm512_mask_blend_epi64(mask, *limb, set);
        }
    }
    chosen
}

#[target_feature(enable = "avx512f,avx512ifma")]
pub(super) fn square_and_double(moduli: &Moduli, x: &mut Numbers, mask: u16) {
    let mut squared = reduce(moduli, [square(&x[0]), square(&x[1])]);
    for (limbs, mask) in squared.iter_mut().zip(mask.to_le_bytes()) {
        for limb in limbs {
            *limb = _mm512_mask_add_epi64(*limb, mask, *limb, *limb);
        }
    }
    *x = carry(squared);
}

#[target_feature(enable = "avx512f,avx512ifma")]
pub(super) fn multiply_add(moduli: &Moduli, a: &Numbers, b: &Numbers, c: &Numbers) -> Numbers {
    let mut columns = [[ZERO; 2 * LIMBS]; VECTORS];
    unroll!(v in [0, 1] {
        columns[v][LIMBS..].copy_from_slice(&c[v]);
        unroll!(i in [0, 1, 2, 3, 4] { add_row(&mut columns[v], i, a[v][i], &b[v]); });
    });
    carry(reduce(moduli, columns))
}

#[target_feature(enable = "avx512f,avx512ifma")]
#[inline]
fn add_row(sums: &mut [__m512i; 2 * LIMBS], first: usize, limb: __m512i, other: &[__m512i; LIMBS]) {
    for j in 0..LIMBS {
        sums[first + j] = add_low(sums[first + j], limb, other[j]);
        sums[first + j + 1] = add_high(sums[first + j + 1], limb, other[j]);
    }
}

#[target_feature(enable = "avx512f,avx512ifma")]
#[inline]
fn square(a: &[__m512i; LIMBS]) -> [__m512i; 2 * LIMBS] {
    let mut sums = [ZERO; 2 * LIMBS];
    unroll!(i in [0, 1, 2, 3] {
        for j in i + 1..LIMBS {
            sums[i + j] = add_low(sums[i + j], a[i], a[j]);
            sums[i + j + 1] = add_high(sums[i + j + 1], a[i], a[j]);
        }
    });
    for i in 0..LIMBS {
        let (low, high) = (sums[2 * i], sums[2 * i + 1]);
        sums[2 * i] = add_low(_mm512_add_epi64(low, low), a[i], a[i]);
        sums[2 * i + 1] = add_high(_mm512_add_epi64(high, high), a[i], a[i]);
    }
    sums
}

/// Divides by the radix. The limbs of the result still hold their carries.
#[target_feature(enable = "avx512f,avx512ifma")]
#[inline]
fn reduce(moduli: &Moduli, mut columns: Columns) -> Numbers {
    unroll!(i in [0, 1, 2, 3, 4] {
        unroll!(v in [0, 1] {
            let sums = &mut columns[v];
            let quotient = add_low(ZERO, sums[i], moduli.negated_inverses[v]);
            add_row(sums, i, quotient, &moduli.limbs[v]);
            sums[i + 1] = _mm512_add_epi64(sums[i + 1], _mm512_srli_epi64::<LIMB_BITS>(sums[i]));
        });
    });
    columns.map(|sums| array::from_fn(|i| sums[LIMBS + i]))
}

#[target_feature(enable = "avx512f")]
#[inline]
fn carry(mut numbers: Numbers) -> Numbers {
    for limbs in &mut numbers {
        for i in 0..LIMBS - 1 {
            limbs[i + 1] = _mm512_add_epi64(limbs[i + 1], _mm512_srli_epi64::<LIMB_BITS>(limbs[i]));
            limbs[i] = _mm512_and_si512(limbs[i], to_vector([LIMB_MASK; 8]));
        }
    }
    numbers
}
