//! Gathers messages, so that they can be hashed side by side.

use crate::Digest;
use crate::method::Method;
use crate::rounds::{self, BLOCK_BYTES, Block};

/// Longer messages are seldom alike in length, and are hashed one by one.
const MOST_BLOCKS: usize = 8;

/// Messages of `LENGTH` bytes that wait to be hashed.
#[derive(Default)]
pub struct Batch<const LENGTH: usize>(Vec<Block>);

impl<const LENGTH: usize> Batch<LENGTH> {
    /// Adds the message that `parts` make.
    ///
    /// # Panics
    ///
    /// If they do not add up to `LENGTH` bytes.
    #[inline(always)]
    pub fn push(&mut self, parts: &[&[u8]]) {
        assert_eq!(parts.iter().map(|part| part.len()).sum::<usize>(), LENGTH);
        push_padded(&mut self.0, parts, LENGTH);
    }

    /// The hashes, in order. It leaves the batch empty.
    pub fn finish(&mut self) -> Vec<Digest> {
        let hashes = hash(&self.0, rounds::padded_blocks(LENGTH));
        self.0.clear();
        hashes
    }
}

/// The hash of each message, in order. They may have any lengths.
pub fn of_each(messages: &[&[u8]]) -> Vec<Digest> {
    let mut by_blocks: [Vec<Block>; MOST_BLOCKS + 1] = Default::default();
    for message in messages {
        if let Some(blocks) = by_blocks.get_mut(rounds::padded_blocks(message.len())) {
            push_padded(blocks, &[message], message.len());
        }
    }
    let mut hashes: [_; MOST_BLOCKS + 1] =
        std::array::from_fn(|length| hash(&by_blocks[length], length.max(1)).into_iter());
    let next = |message: &&[u8]| {
        let batched = hashes.get_mut(rounds::padded_blocks(message.len()));
        batched.and_then(Iterator::next).unwrap_or_else(|| crate::of(message))
    };
    messages.iter().map(next).collect()
}

#[inline(always)]
fn push_padded(blocks: &mut Vec<Block>, parts: &[&[u8]], length: usize) {
    let first = blocks.len();
    blocks.extend(std::iter::repeat_n([0; BLOCK_BYTES], rounds::padded_blocks(length)));
    let (message, mut used) = (blocks[first..].as_flattened_mut(), 0);
    for part in parts {
        message[used..][..part.len()].copy_from_slice(part);
        used += part.len();
    }
    rounds::pad(message, length, length);
}

/// Not generic, so that it is optimised with this crate even where its caller is not.
fn hash(blocks: &[Block], length: usize) -> Vec<Digest> {
    Method::selected().many(blocks, length)
}

#[cfg(test)]
mod tests {
    use sha2::{Digest as _, Sha256};

    use super::*;

    #[test]
    fn messages_of_mixed_lengths_keep_their_order() {
        let bytes = Vec::from_iter((0..2000_u32).map(|number| (number * 37 / 3) as u8));
        let messages = Vec::from_iter((0..600).map(|index| &bytes[index..][..index * 53 % 700]));
        let expected = messages.iter().map(|message| Digest::from(Sha256::digest(message)));
        assert_eq!(of_each(&messages), Vec::from_iter(expected));
    }
}
