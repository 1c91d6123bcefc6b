//! Accumulators for a single trusted manager, who knows the factors of the modulus.
//!
//! Knowing them, the [`Manager`] takes roots, so deleting and making a witness cost one
//! exponentiation whatever the size of the set. But a root exists for *every* prime: **whoever has
//! the seed can prove anything to be a member**. Parties who do not all trust each other must never
//! share one. For that reason nothing here converts to or from the crate's other accumulator and
//! witness types.
//!
//! ```
//! use porthole_accumulator::Prime;
//! use porthole_accumulator::trapdoor::Manager;
//!
//! // Real use needs a secret, random seed and 2048 bits.
//! let manager = Manager::from_seed(&[7; 32], 512)?;
//! let key = manager.public_key();
//! let [alice, bob] = ["alice", "bob"].map(|name| Prime::find(name.as_bytes()).0);
//!
//! let both = key.add(&key.empty(), &[alice, bob]);
//! assert!(key.verify(&both, &alice, &manager.witness(&both, &alice)));
//! assert_eq!(manager.delete(&both, &bob), key.add(&key.empty(), &[alice]));
//! # Ok::<(), porthole_accumulator::trapdoor::Error>(())
//! ```

mod manager;
mod public_key;
mod seeded;

use std::ops::RangeInclusive;

pub use manager::Manager;
pub use public_key::{PublicKey, Value};

const MODULUS_BITS: RangeInclusive<u32> = 512..=4096;

/// Why a key could not be made, or an encoding could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The size of the modulus is not supported.
    #[error("the modulus must have a multiple of 16 bits from 512 to 4096, not {bits}")]
    UnsupportedSize {
        /// The size asked for.
        bits: u32,
    },
    /// The bytes do not encode a public key.
    #[error("a public key must be an odd modulus of a supported size, then a base of that size")]
    MalformedKey,
    /// The bytes do not encode a value under this key.
    #[error("a value must be as long as the modulus, above zero and below the modulus")]
    MalformedValue,
}

fn is_supported(modulus_bits: u32) -> bool {
    MODULUS_BITS.contains(&modulus_bits) && modulus_bits.is_multiple_of(16)
}
