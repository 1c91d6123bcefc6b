//! Proof that an element is not in the set, which shows nothing else about the set.

#[cfg(feature = "prover")]
mod prover;

use sha2::{Digest, Sha256};

#[cfg(feature = "prover")]
pub use self::prover::CannotHide;
use crate::group::{BASE, Element};
use crate::integer::{Integer, Number};
use crate::{Accumulator, ELEMENT_BYTES, Error, Prime};

const TAG: &[u8] = b"porthole/v1/hiding-absence\0";

/// Shows that an element is not in an accumulator, and nothing more about the set.
///
/// A [`NonMembershipWitness`](crate::NonMembershipWitness) `(a, d)` gives away the set's product
/// modulo the element's prime `p`, so enough of them give the product, against which any guess can
/// be tested. This proves knowledge of a witness and shows neither part. It is Okamoto's RSA
/// identification, with a hash for the challenge `c`: the masked coefficient `z` and the masked
/// element `y` are uniform whatever the witness, and `A^z · y^(-p) · g^(-c)` hashes to `c`.
///
/// Making one needs the `prover` feature.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HidingWitness {
    challenge: [u8; 16],
    coefficient: [u8; 32],
    element: Element,
}

impl HidingWitness {
    /// Whether this shows `element` not to be in `accumulator`, and was made for `context`.
    #[must_use]
    pub fn verify(&self, accumulator: &Accumulator, element: &[u8], context: &[u8; 32]) -> bool {
        let p = Prime::find(element).0.to_integer();
        let c = Integer::from_big_endian(&self.challenge);
        let z = Integer::from_big_endian(&self.coefficient);
        // (z + p, y · A) would satisfy the equation too.
        if z >= p {
            return false;
        }
        self.element.pow(&p).mul(&BASE.pow(&c)).inverse().is_some_and(|inverse| {
            let commitment = accumulator.0.pow(&z).mul(&inverse);
            challenge(context, element, accumulator, &commitment) == self.challenge
        })
    }

    /// Reads what [`to_parts`](Self::to_parts) wrote.
    ///
    /// # Errors
    ///
    /// Those of [`Accumulator::from_bytes`] for `element`.
    pub fn from_parts(
        challenge: &[u8; 16],
        coefficient: &[u8; 32],
        element: &[u8],
    ) -> Result<Self, Error> {
        let element = Element::from_bytes(element)?;
        Ok(Self { challenge: *challenge, coefficient: *coefficient, element })
    }

    /// `c`, `z` and `y`, big-endian.
    pub fn to_parts(&self) -> ([u8; 16], [u8; 32], [u8; ELEMENT_BYTES]) {
        (self.challenge, self.coefficient, self.element.to_bytes())
    }
}

/// Only `element` varies in length, so no two inputs give the same bytes.
fn challenge(
    context: &[u8; 32],
    element: &[u8],
    accumulator: &Accumulator,
    commitment: &Element,
) -> [u8; 16] {
    let hash = Sha256::new_with_prefix(TAG)
        .chain_update(context)
        .chain_update(element)
        .chain_update(accumulator.to_bytes())
        .chain_update(commitment.to_bytes())
        .finalize();
    std::array::from_fn(|index| hash[index])
}
