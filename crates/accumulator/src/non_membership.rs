//! Proof that a prime is not in the set.

use rug::Integer;
use rug::integer::Order;

use crate::group::{BASE, Element};
use crate::prime::product;
use crate::{Accumulator, ELEMENT_BYTES, Error, Prime, arithmetic};

/// Shows that a prime `x` is not in accumulator `A`: a pair with `A^a = d^x · g` and `0 < a < x`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NonMembershipWitness {
    coefficient: Integer,
    element: Element,
}

impl NonMembershipWitness {
    /// The witness that `prime` is none of `members`.
    pub fn new(members: &[Prime], prime: &Prime) -> Result<Self, Error> {
        let (product, x) = (product(members), prime.to_integer());
        let coefficient = Integer::from(product.invert_ref(&x).ok_or(Error::AlreadyAMember)?);
        let exponent = (product * &coefficient - 1u32).div_exact(&x);
        Ok(Self { coefficient, element: arithmetic::base_power(exponent) })
    }

    /// Whether this shows `prime` not to be in `accumulator`.
    #[must_use]
    pub fn verify(&self, accumulator: &Accumulator, prime: &Prime) -> bool {
        let x = prime.to_integer();
        self.coefficient < x
            && accumulator.0.pow(&self.coefficient) == self.element.pow(&x).mul(&BASE)
    }

    /// Reads the two big-endian parts.
    pub fn from_parts(coefficient: &[u8; 32], element: &[u8]) -> Result<Self, Error> {
        let coefficient = Integer::from_digits(coefficient, Order::Msf);
        if coefficient == 0 {
            return Err(Error::ZeroCoefficient);
        }
        Ok(Self { coefficient, element: Element::from_bytes(element)? })
    }

    /// `a`, big-endian.
    pub fn coefficient(&self) -> [u8; 32] {
        let mut bytes = [0; 32];
        self.coefficient.write_digits(&mut bytes, Order::Msf);
        bytes
    }

    /// `d`, big-endian.
    pub fn element(&self) -> [u8; ELEMENT_BYTES] {
        self.element.to_bytes()
    }
}
