//! The members' secret, which blinds the leaves of the ordered scheme.

use std::fmt;
use std::str::FromStr;

use zeroize::Zeroizing;

use crate::hash::{Hash, Tagged};
use crate::hex::{self, InvalidHex};

/// 32 random bytes that every member's agent holds, and no client.
///
/// Whoever has it can test guesses against the hashes in a proof, and can forge nothing. It parses
/// from 64 hex digits, is never printed, and is wiped when dropped.
#[derive(Clone)]
pub struct Secret(Box<Zeroizing<[u8; 32]>>);

/// A secret that does not go with the parameters.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum WrongSecret {
    #[error("the parameters' scheme takes no secret")]
    Unused,
    #[error("the secret has hash {found}, and the parameters' `secret_hash` is {expected}")]
    Other { expected: Hash, found: Hash },
}

impl Secret {
    /// Takes bytes from a source of cryptographic randomness.
    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        Self(Box::new(Zeroizing::new(bytes)))
    }

    /// The bytes, for hashing or for the secret's own file.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }

    /// What the parameters hold. It may be shown.
    pub fn hash(&self) -> Hash {
        Tagged::new("secret").fixed(self.as_bytes()).finish()
    }
}

impl FromStr for Secret {
    type Err = InvalidHex;

    fn from_str(text: &str) -> Result<Self, InvalidHex> {
        let bytes = Zeroizing::new(hex::decode(text)?);
        let wrong_length = |_| InvalidHex::Length { expected: 32, found: bytes.len() };
        bytes[..].try_into().map(Self::from_bytes).map_err(wrong_length)
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Secret(..)")
    }
}
