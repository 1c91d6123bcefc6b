//! Hashes several messages side by side. It is plain Rust, which the compiler turns into whatever
//! vector instructions its caller allows.

use std::array::from_fn;

use crate::Digest;
use crate::rounds::{self, Block, INITIAL};

/// Hashes `blocks`, which are padded messages of `length` blocks each, `LANES` at a time.
#[inline(always)]
pub(crate) fn hash<const LANES: usize>(blocks: &[Block], length: usize, out: &mut Vec<Digest>) {
    let mut words = [[0; LANES]; 16];
    for messages in blocks.chunks(LANES * length) {
        let (mut state, count) = (INITIAL.map(|word| [word; LANES]), messages.len() / length);
        for step in 0..length {
            for lane in 0..count.min(LANES) {
                for (row, word) in
                    words.iter_mut().zip(rounds::words(&messages[lane * length + step]))
                {
                    row[lane] = word;
                }
            }
            for lane in 0..LANES {
                let after = rounds::compress(
                    from_fn(|row| state[row][lane]),
                    from_fn(|row| words[row][lane]),
                );
                for (row, word) in state.iter_mut().zip(after) {
                    row[lane] = word;
                }
            }
        }
        out.extend(
            (0..count.min(LANES)).map(|lane| rounds::digest(from_fn(|row| state[row][lane]))),
        );
    }
}
