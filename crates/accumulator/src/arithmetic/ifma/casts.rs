//! Views a vector as its lanes, and back.

use std::arch::x86_64::__m512i;
use std::mem::transmute;

pub(super) const fn to_vector(lanes: [u64; 8]) -> __m512i {
    // SAFETY: both types are 64 bytes, and any bits are valid in either.
    unsafe { transmute(lanes) }
}

pub(super) const fn to_lanes(vector: __m512i) -> [u64; 8] {
    // SAFETY: both types are 64 bytes, and any bits are valid in either.
    unsafe { transmute(vector) }
}
