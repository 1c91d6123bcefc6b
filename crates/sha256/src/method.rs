//! Which instructions do the hashing.

use std::sync::LazyLock;
use std::{env, fmt, slice};

use sha2::digest::generic_array::GenericArray;

use crate::Digest;
use crate::lanes::{Chains, Messages, Work};
use crate::rounds::{self, BLOCK_BYTES, Block, INITIAL};
#[cfg(target_arch = "x86_64")]
use crate::x86::Vectors;

/// What every 64-bit x86 or Arm CPU has.
const PORTABLE_LANES: usize = 4;

#[derive(Clone, Copy)]
pub(crate) struct Method {
    /// Whether lone messages go to `sha2`, which uses the CPU's SHA instructions.
    sha_instructions: bool,
    lanes: Lanes,
}

#[derive(Clone, Copy)]
enum Lanes {
    /// SHA instructions outrun narrow lanes.
    None,
    Portable,
    #[cfg(target_arch = "x86_64")]
    X86(Vectors),
}

impl Method {
    pub(crate) fn selected() -> Self {
        static SELECTED: LazyLock<Method> = LazyLock::new(|| {
            let portable = env::var_os("PORTHOLE_PORTABLE").is_some_and(|value| value == "1");
            let wanted = if portable { Ok("portable".into()) } else { env::var("PORTHOLE_SHA256") };
            Method::named(&wanted.unwrap_or_default())
        });
        *SELECTED
    }

    /// The fastest, if this CPU has none of that name.
    fn named(name: &str) -> Self {
        let all = Self::available();
        *all.iter().find(|method| method.to_string() == name).unwrap_or(&all[0])
    }

    /// Fastest first.
    pub(crate) fn available() -> Vec<Self> {
        let mut all = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            if is_x86_feature_detected!("sha") {
                let wide =
                    Vectors::detect().filter(|vectors| vectors.lanes() >= 16).map(Lanes::X86);
                let lanes = wide.chain([Lanes::None]);
                all.extend(lanes.map(|lanes| Self { sha_instructions: true, lanes }));
            }
            let lanes = Vectors::detect().map(Lanes::X86);
            all.extend(lanes.map(|lanes| Self { sha_instructions: false, lanes }));
        }
        all.push(Self { sha_instructions: false, lanes: Lanes::Portable });
        all
    }

    pub(crate) fn one(self, message: &[u8]) -> Digest {
        let (whole, rest) = message.as_chunks();
        let mut last = [[0; BLOCK_BYTES]; 2];
        let last = &mut last[..rounds::padded_blocks(rest.len())];
        last.as_flattened_mut()[..rest.len()].copy_from_slice(rest);
        rounds::pad(last.as_flattened_mut(), rest.len(), message.len());
        rounds::digest(self.compress(self.compress(INITIAL, whole), last))
    }

    /// Hashes `blocks`, which are padded messages of `length` blocks each.
    pub(crate) fn many(self, blocks: &[Block], length: usize) -> Vec<Digest> {
        let mut all = vec![Digest::default(); blocks.len() / length];
        let count = self.worth_lanes(all.len());
        let ((blocks, other_blocks), (hashes, others)) =
            (blocks.split_at(count * length), all.split_at_mut(count));
        self.run(Messages { blocks, length, hashes });
        for (hash, message) in others.iter_mut().zip(other_blocks.chunks(length)) {
            *hash = rounds::digest(self.compress(INITIAL, message));
        }
        all
    }

    pub(crate) fn chain(self, tag: u8, strings: &[&[u8]], hashes: &mut [Digest]) {
        let count = self.worth_lanes(hashes.len());
        let ((strings, other_strings), (hashes, others)) =
            (strings.split_at(count), hashes.split_at_mut(count));
        self.run(Chains { tag, strings, hashes });
        let mut block = [0; BLOCK_BYTES];
        rounds::pad(&mut block, 34, 34);
        // Turn by turn, so that the CPU can overlap one hash with the next.
        for position in
            (0..other_strings.iter().map(|string| string.len()).max().unwrap_or(0)).rev()
        {
            for (hash, string) in others.iter_mut().zip(other_strings) {
                if let Some(&byte) = string.get(position) {
                    block[..2].copy_from_slice(&[tag, byte]);
                    block[2..34].copy_from_slice(hash);
                    *hash = rounds::digest(self.compress(INITIAL, &[block]));
                }
            }
        }
    }

    /// How many of `count` messages go into vectors. One that is mostly empty would be slower than
    /// hashing one by one.
    fn worth_lanes(self, count: usize) -> usize {
        let lanes = match self.lanes {
            Lanes::None => return 0,
            Lanes::Portable => PORTABLE_LANES,
            #[cfg(target_arch = "x86_64")]
            Lanes::X86(vectors) => vectors.lanes(),
        };
        let (left_over, fewest) =
            (count % lanes, if self.sha_instructions { lanes / 2 } else { 3 });
        if left_over < fewest { count - left_over } else { count }
    }

    fn run(self, work: impl Work) {
        match self.lanes {
            Lanes::None => {}
            Lanes::Portable => work.in_lanes::<PORTABLE_LANES>(),
            #[cfg(target_arch = "x86_64")]
            Lanes::X86(vectors) => vectors.run(work),
        }
    }

    fn compress(self, mut state: [u32; 8], blocks: &[Block]) -> [u32; 8] {
        for block in blocks {
            if self.sha_instructions {
                sha2::compress256(&mut state, slice::from_ref(GenericArray::from_slice(block)));
            } else {
                state = rounds::compress(state, rounds::words(block));
            }
        }
        state
    }
}

impl fmt::Display for Method {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lanes = match self.lanes {
            Lanes::None => None,
            Lanes::Portable => Some("portable"),
            #[cfg(target_arch = "x86_64")]
            Lanes::X86(vectors) => Some(vectors.name()),
        };
        let parts = self.sha_instructions.then_some("sha").into_iter().chain(lanes);
        out.write_str(&Vec::from_iter(parts).join("+"))
    }
}

#[cfg(test)]
mod tests {
    use sha2::{Digest as _, Sha256};

    use super::*;

    fn message(seed: usize, length: usize) -> Vec<u8> {
        (0..length).map(|index| (seed * 131 + index * 29 + index / 7) as u8).collect()
    }

    fn padded(message: &[u8]) -> Vec<u8> {
        let mut blocks = message.to_vec();
        blocks.resize(rounds::padded_blocks(message.len()) * BLOCK_BYTES, 0);
        rounds::pad(&mut blocks, message.len(), message.len());
        blocks
    }

    #[test]
    fn every_method_equals_sha2_on_a_lone_message() {
        for method in Method::available() {
            for message in (0..300).map(|length| message(length, length)) {
                assert_eq!(method.one(&message)[..], Sha256::digest(&message)[..], "{method}");
            }
        }
    }

    #[test]
    fn every_method_equals_sha2_in_every_lane() {
        for method in Method::available() {
            for (count, length) in (0..50).flat_map(|n| [0, 34, 55, 56, 119, 200].map(|l| (n, l))) {
                let messages = Vec::from_iter((0..count).map(|seed| message(seed, length)));
                let blocks = Vec::from_iter(messages.iter().flat_map(|message| padded(message)));
                let hashes = method.many(blocks.as_chunks().0, rounds::padded_blocks(length));
                let expected = messages.iter().map(|message| Digest::from(Sha256::digest(message)));
                assert_eq!(hashes, Vec::from_iter(expected), "{method}: {count} of {length} bytes");
            }
        }
    }

    #[test]
    fn every_method_equals_sha2_on_chains_of_mixed_lengths() {
        for (method, count) in
            Method::available().into_iter().flat_map(|it| (0..40).map(move |n| (it, n)))
        {
            let strings = Vec::from_iter((0..count).map(|seed| message(seed, seed * 7 % 12)));
            let ends = || strings.iter().map(|string| Digest::from(Sha256::digest(string)));
            let link = |hash: Digest, byte: &u8| {
                Sha256::digest([&[0x83, *byte], &hash[..]].concat()).into()
            };
            let expected =
                strings.iter().zip(ends()).map(|(string, end)| string.iter().rfold(end, link));
            let mut hashes = Vec::from_iter(ends());
            method.chain(0x83, &Vec::from_iter(strings.iter().map(Vec::as_slice)), &mut hashes);
            assert_eq!(hashes, Vec::from_iter(expected), "{method}: {count} chains");
        }
    }

    #[test]
    fn a_name_picks_its_method() {
        for name in Method::available().iter().map(Method::to_string) {
            assert_eq!(Method::named(&name).to_string(), name);
        }
        assert!(!Method::named("portable").sha_instructions);
    }
}
