//! What only the holder of the factors can do: take roots.

use std::fmt;

use rug::Integer;

use super::seeded::Stream;
use super::{Error, PublicKey, Value, is_supported};
use crate::Prime;

/// The holder of the trapdoor. It keeps no set: its caller must know which primes are members.
///
/// The secret is not wiped from memory on drop, and only the exponentiation by it resists timing
/// attacks, not the inversion before that.
#[derive(Clone)]
pub struct Manager {
    key: PublicKey,
    /// `2p'q'`, for the modulus `(2p' + 1)(2q' + 1)`: a multiple of every element's order.
    group_exponent: Integer,
}

impl Manager {
    /// Derives two safe primes and a quadratic residue from a secret `seed`. The same arguments
    /// always give the same key.
    ///
    /// Use 2048 bits or more, which takes a second or so. Smaller sizes are for tests.
    ///
    /// # Errors
    ///
    /// [`Error::UnsupportedSize`] unless `modulus_bits` is a multiple of 16 from 512 to 4096.
    pub fn from_seed(seed: &[u8; 32], modulus_bits: u32) -> Result<Self, Error> {
        if !is_supported(modulus_bits) {
            return Err(Error::UnsupportedSize { bits: modulus_bits });
        }
        let mut stream = Stream::new(seed, modulus_bits);
        let (p, q) = (stream.safe_prime(modulus_bits / 2), stream.safe_prime(modulus_bits / 2));
        let modulus = Integer::from(&p * &q);
        let base = stream.number(modulus_bits).square() % &modulus;
        Ok(Self { key: PublicKey { modulus, base }, group_exponent: (p - 1u32) * (q >> 1u32) })
    }

    /// What verifiers need.
    pub fn public_key(&self) -> &PublicKey {
        &self.key
    }

    /// The accumulator without the member `prime`, in time that does not grow with the set.
    #[must_use]
    pub fn delete(&self, accumulator: &Value, prime: &Prime) -> Value {
        self.witness(accumulator, prime)
    }

    /// A witness that `prime` is in `accumulator`, in time that does not grow with the set.
    ///
    /// It verifies **whether or not** `prime` was ever added.
    pub fn witness(&self, accumulator: &Value, prime: &Prime) -> Value {
        // No supported size gives p' or q' exactly 256 bits, or leaves room in 256 for 3p' or 3q'.
        let inverse = prime.to_integer().invert(&self.group_exponent);
        let inverse = inverse.expect("an odd 256-bit number shares no factor with 2p'q'");
        Value(accumulator.0.clone().secure_pow_mod(&inverse, &self.key.modulus))
    }
}

impl fmt::Debug for Manager {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Manager").field("key", &self.key).finish_non_exhaustive()
    }
}
