//! The compression function of FIPS 180-4, with no loop or branch, so that it compiles to lanes.

pub(crate) const BLOCK_BYTES: usize = 64;
pub(crate) type Block = [u8; BLOCK_BYTES];

/// The first 32 bits of the fractions of the square roots of the first primes.
pub(crate) const INITIAL: [u32; 8] = root_fractions(2);
/// The same of their cube roots.
const ROUND_CONSTANTS: [u32; 64] = root_fractions(3);

const fn root_fractions<const N: usize>(degree: u32) -> [u32; N] {
    let (mut fractions, mut found, mut number) = ([0; N], 0, 2_u128);
    while found < N {
        let mut divisor = 2;
        while !number.is_multiple_of(divisor) {
            divisor += 1;
        }
        if divisor == number {
            let (mut root, mut bit) = (0_u128, 1 << 36);
            while bit != 0 {
                if (root | bit).pow(degree) <= number << (32 * degree) {
                    root |= bit;
                }
                bit >>= 1;
            }
            fractions[found] = root as u32;
            found += 1;
        }
        number += 1;
    }
    fractions
}

#[inline(always)]
pub(crate) fn compress(before: [u32; 8], mut words: [u32; 16]) -> [u32; 8] {
    let mut state = before;
    macro_rules! rounds {
        ($($first:literal)*) => {$(
            state = round(state, &mut words, $first);
            state = round(state, &mut words, $first + 1);
            state = round(state, &mut words, $first + 2);
            state = round(state, &mut words, $first + 3);
        )*};
    }
    rounds!(0 4 8 12 16 20 24 28 32 36 40 44 48 52 56 60);
    for (word, earlier) in state.iter_mut().zip(before) {
        *word = word.wrapping_add(earlier);
    }
    state
}

#[inline(always)]
fn round([a, b, c, d, e, f, g, h]: [u32; 8], words: &mut [u32; 16], number: usize) -> [u32; 8] {
    if number >= 16 {
        let (early, late) = (words[(number - 15) % 16], words[(number - 2) % 16]);
        words[number % 16] = words[number % 16]
            .wrapping_add(early.rotate_right(7) ^ early.rotate_right(18) ^ (early >> 3))
            .wrapping_add(words[(number - 7) % 16])
            .wrapping_add(late.rotate_right(17) ^ late.rotate_right(19) ^ (late >> 10));
    }
    let (choice, majority) = (g ^ (e & (f ^ g)), b ^ ((a ^ b) & (b ^ c)));
    let first = h
        .wrapping_add(ROUND_CONSTANTS[number])
        .wrapping_add(words[number % 16])
        .wrapping_add(choice)
        .wrapping_add(e.rotate_right(6) ^ e.rotate_right(11) ^ e.rotate_right(25));
    let second = majority.wrapping_add(a.rotate_right(2) ^ a.rotate_right(13) ^ a.rotate_right(22));
    [first.wrapping_add(second), a, b, c, d.wrapping_add(first), e, f, g]
}

/// How many blocks a message takes, with its padding.
pub(crate) const fn padded_blocks(length: usize) -> usize {
    (length + 9).div_ceil(BLOCK_BYTES)
}

/// Pads the last blocks of a message, which hold its last `used` bytes and then zeros.
#[inline]
pub(crate) fn pad(blocks: &mut [u8], used: usize, length: usize) {
    blocks[used] = 0x80;
    let end = blocks.len();
    blocks[end - 8..].copy_from_slice(&(length as u64 * 8).to_be_bytes());
}

#[inline(always)]
pub(crate) fn words<const N: usize>(bytes: &[u8]) -> [u32; N] {
    let (words, _) = bytes.as_chunks();
    std::array::from_fn(|index| u32::from_be_bytes(words[index]))
}

#[inline(always)]
pub(crate) fn digest(state: [u32; 8]) -> crate::Digest {
    let mut digest = [0; 32];
    digest.copy_from_slice(state.map(u32::to_be_bytes).as_flattened());
    digest
}
