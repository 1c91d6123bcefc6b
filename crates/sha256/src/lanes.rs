//! Hashes several messages side by side. It is plain Rust, which the compiler turns into whatever
//! vector instructions its caller allows.

use std::array::from_fn;

use crate::Digest;
use crate::rounds::{self, Block, INITIAL};

/// Work that can be done in vectors of any width.
pub(crate) trait Work {
    /// It must be inlined, or it would not get its caller's instructions.
    fn in_lanes<const LANES: usize>(self);
}

/// Padded messages of `length` blocks each, and a place for each one's hash.
pub(crate) struct Messages<'a> {
    pub(crate) blocks: &'a [Block],
    pub(crate) length: usize,
    pub(crate) hashes: &'a mut [Digest],
}

impl Work for Messages<'_> {
    #[inline(always)]
    fn in_lanes<const LANES: usize>(self) {
        let Self { blocks, length, hashes } = self;
        let mut words = [[0; LANES]; 16];
        for (messages, hashes) in blocks.chunks(LANES * length).zip(hashes.chunks_mut(LANES)) {
            let mut state = INITIAL.map(|word| [word; LANES]);
            for step in 0..length {
                for lane in 0..hashes.len().min(LANES) {
                    set_lane(&mut words, lane, rounds::words(&messages[lane * length + step]));
                }
                for lane in 0..LANES {
                    let after = rounds::compress(lane_of(&state, lane), lane_of(&words, lane));
                    set_lane(&mut state, lane, after);
                }
            }
            for (lane, hash) in (0..LANES).zip(hashes) {
                *hash = rounds::digest(lane_of(&state, lane));
            }
        }
    }
}

/// The arguments of [`chain`](crate::chain). A hash stays in its lane from one link to the next.
pub(crate) struct Chains<'a> {
    pub(crate) tag: u8,
    pub(crate) strings: &'a [&'a [u8]],
    pub(crate) hashes: &'a mut [Digest],
}

impl Work for Chains<'_> {
    #[inline(always)]
    fn in_lanes<const LANES: usize>(self) {
        for (strings, hashes) in self.strings.chunks(LANES).zip(self.hashes.chunks_mut(LANES)) {
            let mut state = [[0; LANES]; 8];
            for (lane, hash) in (0..LANES).zip(&*hashes) {
                set_lane(&mut state, lane, rounds::words(hash));
            }
            for position in (0..strings.iter().map(|string| string.len()).max().unwrap_or(0)).rev()
            {
                // A mask of zeros keeps the hash of a string that does not reach this far.
                let (mut bytes, mut masks) = ([0; LANES], [0; LANES]);
                for (lane, string) in (0..LANES).zip(strings) {
                    if let Some(&byte) = string.get(position) {
                        (bytes[lane], masks[lane]) = (byte, u32::MAX);
                    }
                }
                for lane in 0..LANES {
                    let (before, mask) = (lane_of(&state, lane), masks[lane]);
                    let after =
                        rounds::compress(INITIAL, link_words([self.tag, bytes[lane]], before));
                    set_lane(
                        &mut state,
                        lane,
                        from_fn(|row| after[row] & mask | before[row] & !mask),
                    );
                }
            }
            for (lane, hash) in (0..LANES).zip(hashes) {
                *hash = rounds::digest(lane_of(&state, lane));
            }
        }
    }
}

/// The padded block of two bytes and then a hash.
#[inline(always)]
fn link_words(start: [u8; 2], hash: [u32; 8]) -> [u32; 16] {
    const BITS: u32 = 8 * 34;
    let [a, b, c, d, e, f, g, h] = hash;
    let join = |high: u32, low: u32| high << 16 | low >> 16;
    let (first, last) = (join(u16::from_be_bytes(start).into(), a), join(h, 1 << 31));
    let [a, b, c, d, e, f, g] =
        [join(a, b), join(b, c), join(c, d), join(d, e), join(e, f), join(f, g), join(g, h)];
    [first, a, b, c, d, e, f, g, last, 0, 0, 0, 0, 0, 0, BITS]
}

#[inline(always)]
fn lane_of<const LANES: usize, const N: usize>(rows: &[[u32; LANES]; N], lane: usize) -> [u32; N] {
    from_fn(|row| rows[row][lane])
}

#[inline(always)]
fn set_lane<const LANES: usize, const N: usize>(
    rows: &mut [[u32; LANES]; N],
    lane: usize,
    words: [u32; N],
) {
    for (row, word) in rows.iter_mut().zip(words) {
        row[lane] = word;
    }
}
