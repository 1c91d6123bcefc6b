//! Numbers derived from a manager's seed.

use rug::Integer;
use rug::integer::Order;
use sha2::{Digest, Sha256};

use crate::primality::odd_primes_below;
use crate::primality::textbook::{strong_base_two, strong_lucas};

const TAG: &[u8] = b"porthole/v1/trapdoor\0";
const SIEVE_BOUND: u32 = 1 << 15;

/// The blocks `SHA-256(tag || seed || u32be(modulus bits) || u64be(i))`, for `i` from 0.
pub(super) struct Stream {
    prefix: Sha256,
    next_block: u64,
}

impl Stream {
    pub(super) fn new(seed: &[u8; 32], modulus_bits: u32) -> Self {
        let prefix = Sha256::new_with_prefix(TAG).chain_update(seed);
        Self { prefix: prefix.chain_update(modulus_bits.to_be_bytes()), next_block: 0 }
    }

    /// The low `bits` bits of as many further blocks as it takes, read big-endian.
    pub(super) fn number(&mut self, bits: u32) -> Integer {
        let first = self.next_block;
        self.next_block += u64::from(bits.div_ceil(256));
        let block = |i: u64| self.prefix.clone().chain_update(i.to_be_bytes()).finalize();
        let bytes: Vec<u8> = (first..self.next_block).flat_map(block).collect();
        Integer::from_digits(&bytes, Order::Msf).keep_bits(bits)
    }

    /// The next number `p` for which `p` and `(p - 1) / 2` both pass Baillie-PSW, once its top two
    /// and bottom two bits are set. The top two give a product of two its full length.
    pub(super) fn safe_prime(&mut self, bits: u32) -> Integer {
        let small_primes: Vec<u32> = odd_primes_below(SIEVE_BOUND).collect();
        let fixed_bits = Integer::from(3) << (bits - 2) | 3u32;
        loop {
            let p = self.number(bits) | &fixed_bits;
            // A remainder of 0 shows a factor of p, and 1 a factor of its half.
            if small_primes.iter().all(|&prime| p.mod_u(prime) > 1) {
                let pair = [&p, &Integer::from(&p >> 1u32)];
                if pair.into_iter().all(strong_base_two) && pair.into_iter().all(strong_lucas) {
                    return p;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rug::integer::IsPrime;

    use super::*;

    #[test]
    fn gmp_agrees_that_they_are_safe_primes_of_the_size_asked_for() {
        let mut stream = Stream::new(&[1; 32], 512);
        for bits in [256, 256, 264, 384] {
            let p = stream.safe_prime(bits);
            assert_eq!(Integer::from(&p >> (bits - 2)), 3);
            assert_ne!(p.is_probably_prime(40), IsPrime::No);
            assert_ne!((p >> 1u32).is_probably_prime(40), IsPrime::No);
        }
    }
}
