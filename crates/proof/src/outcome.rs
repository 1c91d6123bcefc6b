//! What checking a proof comes to.

use crate::fact::Fact;
use crate::hash::Hash;
use crate::invalid_query::InvalidQuery;
use crate::limits::{MAX_HELD_BYTES, MAX_PROOF_BYTES};
use crate::scheme::Scheme;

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
    #[error("a proof of this format cannot hold under the scheme {0}")]
    Scheme(Scheme),
    #[error(transparent)]
    Query(#[from] InvalidQuery),
    #[error("the proof answers another query")]
    OtherQuery,
    #[error("the proof's tree is malformed: {0}")]
    Tree(&'static str),
    #[error("the proof shows no leaf before what was asked, so it may leave out a row")]
    OpenStart,
    #[error("the proof does not reach a leaf after what was asked, so it may leave out a row")]
    OpenEnd,
    #[error("the page is not the next of the listing: one is missing, repeated or out of order")]
    OtherPage,
    #[error(
        "more than {} MiB of rows share the first 128 bytes of their addresses, which is too much \
         to sort: ask for those keys by name",
        MAX_HELD_BYTES >> 20
    )]
    TooManyAlike,
}

fn unreadable(format: u32) -> &'static str {
    match format {
        2 => "a hiding proof of absence, which is read as `Evidence` and not as a `Proof`",
        3 | 4 => "which is read as `Evidence` and not as a `Proof`",
        _ => "and this version of Porthole reads formats 1 to 4",
    }
}
