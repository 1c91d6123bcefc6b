//! Why an operation was refused.

use crate::ELEMENT_BYTES;

/// Why a value could not be read, or a witness could not be made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An encoded accumulator or witness is not [`ELEMENT_BYTES`] long.
    #[error("an accumulator or witness must be {ELEMENT_BYTES} bytes long, but this is {found}")]
    WrongLength {
        /// The number of bytes given.
        found: usize,
    },
    /// An encoded accumulator or witness is zero, or not below the modulus.
    #[error("an accumulator or witness must be above zero and below the modulus")]
    OutOfRange,
    /// The coefficient of a non-membership witness is zero.
    #[error("the coefficient of a non-membership witness must not be zero")]
    ZeroCoefficient,
    /// The operation needs the prime to be in the set.
    #[error("the prime is not a member of the set")]
    NotAMember,
    /// The operation needs the prime to be outside the set.
    #[error("the prime is a member of the set, or shares a factor with one")]
    AlreadyAMember,
    /// The witness to be used or updated does not hold for the accumulator and prime given.
    #[error("the witness does not hold for this accumulator and prime")]
    InvalidWitness,
}
