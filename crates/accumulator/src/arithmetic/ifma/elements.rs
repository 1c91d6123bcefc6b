//! Montgomery multiplication modulo N, eight elements at a time.
//!
//! The radix `2^2080` exceeds `4N`, so values stay below `2N` with no final subtraction. A column
//! sums at most 160 half-products of 52 bits, so carries can wait until the end.

use std::arch::x86_64::{
    __m512i, _MM_HINT_T1, _mm_prefetch, _mm512_add_epi64, _mm512_and_si512,
    _mm512_madd52hi_epu64 as add_high, _mm512_madd52lo_epu64 as add_low, _mm512_shuffle_i64x2,
    _mm512_srli_epi64, _mm512_unpackhi_epi64, _mm512_unpacklo_epi64,
};
use std::sync::LazyLock;
use std::{array, ptr};

use rug::Integer;
use rug::integer::Order;

use super::casts::{to_lanes, to_vector};
use super::limbs::{self, LIMB_BITS, LIMB_MASK};
use crate::group::{Element, MODULUS};
use crate::u256::word_inverse;

const TILES: usize = 5;
const LIMBS: usize = 8 * TILES;
const RADIX_BITS: u32 = LIMB_BITS * LIMBS as u32;
const ZERO: __m512i = to_vector([0; 8]);

/// Eight limbs: the product of two tiles is the most that fits the registers.
type Tile = [__m512i; 8];
type Columns = [__m512i; 2 * LIMBS];
pub(in crate::arithmetic) type Batch = [Tile; TILES];

/// The limbs of one element in Montgomery form, filling five cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(in crate::arithmetic) struct Entry([u64; LIMBS]);

struct Constants {
    modulus: Batch,
    negated_inverse: __m512i,
    radix_inverse: Integer,
}

static CONSTANTS: LazyLock<Constants> = LazyLock::new(|| {
    let modulus: [u64; LIMBS] = limbs::from_words(&MODULUS.to_digits(Order::Lsf));
    Constants {
        modulus: array::from_fn(|tile| array::from_fn(|i| to_vector([modulus[8 * tile + i]; 8]))),
        negated_inverse: to_vector([word_inverse(modulus[0]).wrapping_neg(); 8]),
        radix_inverse: (Integer::from(1) << RADIX_BITS).invert(&MODULUS).expect("N is odd"),
    }
});

pub(super) fn to_entry(element: &Element) -> Entry {
    let shifted = Integer::from(element.as_integer() << RADIX_BITS) % &*MODULUS;
    Entry(limbs::from_words(&shifted.to_digits(Order::Lsf)))
}

pub(super) fn to_element(entry: &Entry) -> Element {
    let words: [u64; 33] = limbs::to_words(&entry.0);
    Element::reduce(Integer::from_digits(&words, Order::Lsf) * &CONSTANTS.radix_inverse)
}

pub(super) fn entry(batch: &Batch, lane: usize) -> Entry {
    Entry(array::from_fn(|limb| to_lanes(batch.as_flattened()[limb])[lane]))
}

#[target_feature(enable = "avx512f")]
pub(super) fn prefetch(entry: &Entry) {
    for line in entry.0.as_chunks::<8>().0 {
        _mm_prefetch::<_MM_HINT_T1>(ptr::from_ref(line).cast());
    }
}

#[target_feature(enable = "avx512f")]
#[inline]
pub(super) fn gather(entries: &[&Entry]) -> Batch {
    let entries: [&Entry; 8] = array::from_fn(|lane| *entries.get(lane).unwrap_or(&entries[0]));
    let mut batch = [[ZERO; 8]; TILES];
    for (index, tile) in batch.iter_mut().enumerate() {
        *tile = transpose(entries.map(|entry| to_vector(entry.0.as_chunks().0[index])));
    }
    batch
}

#[target_feature(enable = "avx512f")]
#[inline]
fn transpose(mut rows: Tile) -> Tile {
    unroll!(i in [0, 2, 4, 6] {
        let (a, b) = (rows[i], rows[i + 1]);
        (rows[i], rows[i + 1]) = (_mm512_unpacklo_epi64(a, b), _mm512_unpackhi_epi64(a, b));
    });
    // The even 128-bit quarters of two vectors, and the odd ones.
    let deal = |a, b| (_mm512_shuffle_i64x2::<0x88>(a, b), _mm512_shuffle_i64x2::<0xdd>(a, b));
    unroll!(i in [0, 1, 4, 5] { (rows[i], rows[i + 2]) = deal(rows[i], rows[i + 2]); });
    unroll!(i in [0, 1, 2, 3] { (rows[i], rows[i + 4]) = deal(rows[i], rows[i + 4]); });
    rows
}

#[target_feature(enable = "avx512f,avx512ifma")]
pub(super) fn multiply(batch: &mut Batch, entries: &[&Entry]) {
    let factor = gather(entries);
    let mut columns = [ZERO; 2 * LIMBS];
    for (i, a) in batch.iter().enumerate() {
        for (j, b) in factor.iter().enumerate() {
            add_product(window(&mut columns, i + j), a, b);
        }
    }
    reduce(&mut columns, batch);
}

#[target_feature(enable = "avx512f,avx512ifma")]
pub(super) fn square(batch: &mut Batch) {
    let mut columns = [ZERO; 2 * LIMBS];
    for (i, a) in batch.iter().enumerate() {
        for (j, b) in batch.iter().enumerate().skip(i + 1) {
            add_product(window(&mut columns, i + j), a, b);
        }
    }
    for (i, tile) in batch.iter().enumerate() {
        double_and_add_square(window(&mut columns, 2 * i), tile);
    }
    reduce(&mut columns, batch);
}

/// The sixteen columns that begin at `tile`.
#[inline]
fn window(columns: &mut Columns, tile: usize) -> &mut [__m512i; 16] {
    columns[8 * tile..].first_chunk_mut().expect("two tiles' product lies within the columns")
}

#[target_feature(enable = "avx512f,avx512ifma")]
#[inline]
fn add_row(sums: &mut [__m512i; 16], first: usize, limb: __m512i, tile: &Tile) {
    for j in 0..8 {
        sums[first + j] = add_low(sums[first + j], limb, tile[j]);
    }
    for j in 0..8 {
        sums[first + j + 1] = add_high(sums[first + j + 1], limb, tile[j]);
    }
}

#[target_feature(enable = "avx512f,avx512ifma")]
#[inline]
fn add_product(columns: &mut [__m512i; 16], a: &Tile, b: &Tile) {
    let mut sums = *columns;
    unroll!(i in [0, 1, 2, 3, 4, 5, 6, 7] { add_row(&mut sums, i, a[i], b); });
    *columns = sums;
}

/// Completes columns that hold each cross term between different tiles once.
#[target_feature(enable = "avx512f,avx512ifma")]
#[inline]
fn double_and_add_square(columns: &mut [__m512i; 16], a: &Tile) {
    let mut sums = *columns;
    unroll!(i in [0, 1, 2, 3, 4, 5, 6] {
        for j in i + 1..8 {
            sums[i + j] = add_low(sums[i + j], a[i], a[j]);
            sums[i + j + 1] = add_high(sums[i + j + 1], a[i], a[j]);
        }
    });
    for i in 0..8 {
        let (low, high) = (sums[2 * i], sums[2 * i + 1]);
        columns[2 * i] = add_low(_mm512_add_epi64(low, low), a[i], a[i]);
        columns[2 * i + 1] = add_high(_mm512_add_epi64(high, high), a[i], a[i]);
    }
}

/// Adds the multiple of N that clears the low half of `columns`, and keeps the high half.
#[target_feature(enable = "avx512f,avx512ifma")]
fn reduce(columns: &mut Columns, result: &mut Batch) {
    let Constants { modulus, negated_inverse, .. } = &*CONSTANTS;
    for tile in 0..TILES {
        let mut quotient = [ZERO; 8];
        let mut sums = *window(columns, tile);
        unroll!(i in [0, 1, 2, 3, 4, 5, 6, 7] {
            quotient[i] = add_low(ZERO, sums[i], *negated_inverse);
            add_row(&mut sums, i, quotient[i], &modulus[0]);
            sums[i + 1] = _mm512_add_epi64(sums[i + 1], _mm512_srli_epi64::<LIMB_BITS>(sums[i]));
        });
        window(columns, tile)[8..].copy_from_slice(&sums[8..]);
        for (j, part) in modulus.iter().enumerate().skip(1) {
            add_product(window(columns, tile + j), part, &quotient);
        }
    }
    let mut carry = ZERO;
    for (limb, &column) in result.as_flattened_mut().iter_mut().zip(&columns[LIMBS..]) {
        let sum = _mm512_add_epi64(column, carry);
        *limb = _mm512_and_si512(sum, to_vector([LIMB_MASK; 8]));
        carry = _mm512_srli_epi64::<LIMB_BITS>(sum);
    }
}
