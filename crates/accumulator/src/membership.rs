//! Proof that a prime is in the set.

use crate::group::Element;
use crate::{Accumulator, ELEMENT_BYTES, Error, Prime};

/// Shows that a prime is in a set: the accumulator of all the other members.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MembershipWitness(Element);

impl MembershipWitness {
    /// The witness that `prime` is one of `members`.
    pub fn new(members: &[Prime], prime: &Prime) -> Result<Self, Error> {
        let position =
            members.iter().position(|member| member == prime).ok_or(Error::NotAMember)?;
        let mut others = members.to_vec();
        others.swap_remove(position);
        Ok(Self(Accumulator::of(&others).0))
    }

    /// The one accumulator in which this witness shows `prime` to be.
    pub fn accumulator(&self, prime: &Prime) -> Accumulator {
        Accumulator(self.0.pow(&prime.to_integer()))
    }

    /// Whether this shows `prime` to be in `accumulator`.
    #[must_use]
    pub fn verify(&self, accumulator: &Accumulator, prime: &Prime) -> bool {
        self.accumulator(prime) == *accumulator
    }

    /// Reads exactly [`ELEMENT_BYTES`] big-endian bytes, above zero and below the modulus.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Element::from_bytes(bytes).map(Self)
    }

    /// The value, big-endian.
    pub fn to_bytes(&self) -> [u8; ELEMENT_BYTES] {
        self.0.to_bytes()
    }
}
