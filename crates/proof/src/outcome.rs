//! What checking a proof comes to.

use crate::fact::Fact;
use crate::hash::Hash;

/// The most JSON that is read as one proof: room for a value of nearly 32 MiB.
pub const MAX_PROOF_BYTES: usize = 64 << 20;

/// What a valid proof shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome<'a> {
    /// The address holds this fact.
    Present(&'a Fact),
    /// The address holds nothing.
    Absent,
}

impl Outcome<'_> {
    /// This outcome of a proof that leads to the digest `found`, if that is the trusted one.
    pub(crate) fn under(self, found: Hash, expected: &Hash) -> Result<Self, InvalidProof> {
        if found != *expected {
            return Err(InvalidProof::Digest { expected: *expected, found });
        }
        Ok(self)
    }
}

/// Why a proof was refused.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum InvalidProof {
    #[error("the proof is larger than the limit of {MAX_PROOF_BYTES} bytes")]
    TooLarge,
    #[error("the proof is malformed: {0}")]
    Malformed(String),
    #[error("the proof has format {}, {}", .0, unreadable(*.0))]
    Format(u32),
    #[error("the address is outside the committed scope, so nothing can be proven about it")]
    OutOfScope,
    #[error("the proof holds a number that cannot be used: {0}")]
    Element(#[from] porthole_accumulator::Error),
    #[error("the witness does not show that the address is absent")]
    Witness,
    #[error("the path is longer than an address hash has bits")]
    PathTooLong,
    #[error("the proof leads to digest {found}, not {expected}")]
    Digest { expected: Hash, found: Hash },
}

fn unreadable(format: u32) -> &'static str {
    match format {
        2 => "a hiding proof of absence, which is read as `Evidence` and not as a `Proof`",
        _ => "and this version of Porthole reads formats 1 and 2",
    }
}
