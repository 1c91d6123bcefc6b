//! Makes a hiding witness from an open one.

use super::{HidingWitness, challenge};
use crate::group::{Element, MODULUS};
use crate::integer::{Integer, Number};
use crate::{Accumulator, ELEMENT_BYTES, Error, NonMembershipWitness, Prime};

/// A draw is in range at least half of the time, so only a broken source fails this often.
const MOST_DRAWS: usize = 128;

/// Why a [`HidingWitness`] could not be made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CannotHide {
    /// What was to be hidden cannot hold.
    #[error(transparent)]
    Invalid(#[from] Error),
    /// The operating system gave no randomness, for this reason.
    #[error("the operating system gave no randomness: {0}")]
    NoRandomness(String),
}

impl HidingWitness {
    /// Hides `witness` behind fresh randomness from the operating system. The result verifies for
    /// the same accumulator, element and `context`, if `witness` holds for the element's prime.
    ///
    /// The exponentiations that involve a secret take the same time whatever it is. The few other
    /// steps do not, and nor does making `witness`.
    ///
    /// # Errors
    ///
    /// [`CannotHide`] names the causes. A witness that merely fails its equation is not noticed.
    pub fn new(
        witness: &NonMembershipWitness,
        accumulator: &Accumulator,
        element: &[u8],
        context: &[u8; 32],
    ) -> Result<Self, CannotHide> {
        let p = Prime::find(element).0.to_integer();
        let (a, d) = (&witness.coefficient, &witness.element);
        if *a >= p {
            return Err(Error::InvalidWitness.into());
        }
        // Inversion is not constant in time, so only public values are inverted.
        let inverse_accumulator = accumulator.0.inverse().ok_or(Error::InvalidWitness)?;
        let r = uniform::<32>(0, &p, getrandom::fill)?;
        let s = Element::reduce(uniform::<ELEMENT_BYTES>(1, &MODULUS, getrandom::fill)?);
        let inverse_commitment = inverse_accumulator.secret_pow(&r).mul(&s.secret_pow(&p));
        // It has no inverse only if `s` has just factored the modulus.
        let commitment = inverse_commitment.inverse().ok_or(Error::OutOfRange)?;

        let challenge = challenge(context, element, accumulator, &commitment);
        let c = Integer::from_big_endian(&challenge);
        let (k, z) = (r + &c * a).div_rem(p);
        let y = s.mul(&d.secret_pow(&c)).mul(&inverse_accumulator.secret_pow(&k));
        Ok(Self { challenge, coefficient: z.to_big_endian(), element: y })
    }
}

/// A number from `least` to just below `bound`, which must fill `BYTES` bytes.
///
/// A draw out of range is thrown away. Reducing it would favour small masks, and a bias in the
/// masks shows the witness to whoever collects enough proofs.
fn uniform<const BYTES: usize>(
    least: u32,
    bound: &Integer,
    mut fill: impl FnMut(&mut [u8]) -> Result<(), getrandom::Error>,
) -> Result<Integer, CannotHide> {
    let mut bytes = [0; BYTES];
    for _ in 0..MOST_DRAWS {
        fill(&mut bytes).map_err(|error| CannotHide::NoRandomness(error.to_string()))?;
        let number = Integer::from_big_endian(&bytes);
        if number >= least && number < *bound {
            return Ok(number);
        }
    }
    Err(CannotHide::NoRandomness(format!("{MOST_DRAWS} draws in a row were out of range")))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Draws from 1 to 199, with a source that gives `bytes` and then fails.
    fn draw(bytes: impl IntoIterator<Item = u8>) -> Result<Integer, CannotHide> {
        let mut bytes = bytes.into_iter();
        uniform::<1>(1, &200.into(), |buffer| {
            buffer[0] = bytes.next().ok_or(getrandom::Error::UNSUPPORTED)?;
            Ok(())
        })
    }

    #[test]
    fn a_draw_out_of_range_is_thrown_away_and_not_reduced() {
        for first in 0..=255 {
            let expected = if (1..200).contains(&first) { first } else { 7 };
            assert_eq!(draw([first, 7]), Ok(expected.into()));
        }
    }

    #[test]
    fn a_failed_or_stuck_source_gives_no_mask() {
        for result in [draw([]), draw([200]), draw(std::iter::repeat(0))] {
            assert!(matches!(result, Err(CannotHide::NoRandomness(_))));
        }
    }
}
