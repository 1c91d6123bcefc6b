//! SHA-256, plain and under a domain tag.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::hex::{self, InvalidHex};

/// A SHA-256 hash. It prints as hex with no prefix.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Hash(#[serde(with = "hex")] pub [u8; 32]);

impl Hash {
    /// The plain SHA-256 of `bytes`.
    pub fn of(bytes: impl AsRef<[u8]>) -> Self {
        Self(Sha256::digest(bytes).into())
    }

    /// The bit at `index`, counting from the top bit of the first byte.
    pub fn bit(&self, index: u8) -> bool {
        self.0[usize::from(index / 8)] & (0x80 >> (index % 8)) != 0
    }
}

impl AsRef<[u8]> for Hash {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl fmt::Display for Hash {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&hex::encode(self.0))
    }
}

impl fmt::Debug for Hash {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl FromStr for Hash {
    type Err = InvalidHex;

    fn from_str(text: &str) -> Result<Self, InvalidHex> {
        hex::decode_array(text).map(Self)
    }
}

/// SHA-256 of `"porthole/v1/" || tag || 0x00 ||` the fields that follow.
pub(crate) struct Tagged(Sha256);

impl Tagged {
    pub(crate) fn new(tag: &str) -> Self {
        Self(Sha256::new()).fixed("porthole/v1/").fixed(tag).fixed([0])
    }

    /// A field whose length the format fixes.
    pub(crate) fn fixed(self, bytes: impl AsRef<[u8]>) -> Self {
        Self(self.0.chain_update(bytes))
    }

    /// A field of any length, which goes before it as eight big-endian bytes.
    pub(crate) fn sized(self, bytes: impl AsRef<[u8]>) -> Self {
        let bytes = bytes.as_ref();
        self.number(bytes.len() as u64).fixed(bytes)
    }

    /// Every number is hashed as eight big-endian bytes.
    pub(crate) fn number(self, number: impl Into<u64>) -> Self {
        self.fixed(number.into().to_be_bytes())
    }

    pub(crate) fn finish(self) -> Hash {
        Hash(self.0.finalize().into())
    }
}
