//! Which instructions do the hashing.

use std::sync::LazyLock;
use std::{env, fmt, slice};

use sha2::digest::generic_array::GenericArray;

use crate::rounds::{self, BLOCK_BYTES, Block, INITIAL};
#[cfg(target_arch = "x86_64")]
use crate::x86::Vectors;
use crate::{Digest, lanes};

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
        let count = blocks.len() / length;
        let mut out = Vec::with_capacity(count);
        // A vector that is mostly empty is slower than hashing one by one.
        let filling = |lanes: usize| {
            let fewest = if self.sha_instructions { lanes / 2 } else { 3 };
            let left_over = Some(count % lanes).filter(|&left| left < fewest).unwrap_or(0);
            &blocks[..(count - left_over) * length]
        };
        match self.lanes {
            Lanes::None => {}
            Lanes::Portable => {
                lanes::hash::<PORTABLE_LANES>(filling(PORTABLE_LANES), length, &mut out)
            }
            #[cfg(target_arch = "x86_64")]
            Lanes::X86(vectors) => vectors.hash(filling(vectors.lanes()), length, &mut out),
        }
        let rest = blocks[out.len() * length..].chunks(length);
        out.extend(rest.map(|message| rounds::digest(self.compress(INITIAL, message))));
        out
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
    fn a_name_picks_its_method() {
        for name in Method::available().iter().map(Method::to_string) {
            assert_eq!(Method::named(&name).to_string(), name);
        }
        assert!(!Method::named("portable").sha_instructions);
    }
}
