//! A member's signature.

use alloy_primitives::B256;
use porthole_net::Account;
use porthole_proof::hex;
use serde::{Deserialize, Serialize};

/// An ECDSA signature in the one form that the boards take: r, a low s, and v as 27 or 28.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Signature(alloy_primitives::Signature);

impl Signature {
    /// The key that signed `hash`. Any other hash gives a key that nobody holds.
    pub fn signer(&self, hash: &B256) -> Option<Account> {
        self.0.recover_address_from_prehash(hash).ok()
    }

    /// Reads the 65 bytes.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let signature = Self::from(alloy_primitives::Signature::from_raw(bytes).ok()?);
        (signature.0.as_bytes() == bytes).then_some(signature)
    }

    pub(crate) fn to_bytes(self) -> [u8; 65] {
        self.0.as_bytes()
    }

    pub(crate) fn from_compact(bytes: &[u8; 64]) -> Self {
        alloy_primitives::Signature::from_erc2098(bytes).into()
    }

    pub(crate) fn compact(&self) -> [u8; 64] {
        self.0.as_erc2098()
    }
}

impl From<alloy_primitives::Signature> for Signature {
    fn from(signature: alloy_primitives::Signature) -> Self {
        Self(signature.normalized_s())
    }
}

impl TryFrom<String> for Signature {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let signature = hex::decode(&text).ok().and_then(|bytes| Self::from_bytes(&bytes));
        signature.ok_or("a signature is 65 bytes in hex: r, a low s, and v as 27 or 28")
    }
}

impl From<Signature> for String {
    fn from(signature: Signature) -> Self {
        hex::encode(signature.0.as_bytes())
    }
}
