//! The proof of absence that tells nothing about the bucket's other addresses.

use porthole_accumulator::{Accumulator, ELEMENT_BYTES, HidingWitness};
use serde::{Deserialize, Serialize};

#[cfg(feature = "prover")]
use super::proof::{Absence, Proof};
use super::tree;
use super::written::{Place, Written};
use crate::hash::Hash;
use crate::outcome::{InvalidProof, Outcome};
use crate::{hex, json};

/// Shows that one address held nothing at one height. It is read and checked as
/// [`Evidence`](crate::Evidence).
///
/// Each open proof of absence gives away a little about which addresses its bucket holds, and a few
/// dozen let their holder test any guess. No number of these does. They still show the bucket's
/// accumulator, so someone who guesses all of a bucket's addresses can confirm that guess.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(transparent)]
pub struct HidingAbsence(pub(crate) Written<HidingClaim>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum HidingClaim {
    Absent(#[serde(deserialize_with = "json::object")] Box<Masked>),
}

/// An [`Absence`](super::Absence) with its witness masked.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Masked {
    #[serde(rename = "addresses_hex", with = "hex")]
    addresses: [u8; ELEMENT_BYTES],
    #[serde(rename = "challenge_hex", with = "hex")]
    challenge: [u8; 16],
    #[serde(rename = "masked_coefficient_hex", with = "hex")]
    coefficient: [u8; 32],
    #[serde(rename = "masked_witness_hex", with = "hex")]
    witness: [u8; ELEMENT_BYTES],
    facts_hash: Hash,
}

/// Why a proof of absence could not be hidden.
#[cfg(feature = "prover")]
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CannotHide {
    /// The proof cannot hold under any digest.
    #[error(transparent)]
    Proof(#[from] InvalidProof),
    /// Its witness cannot hold, or there is no randomness to mask it with.
    #[error(transparent)]
    Witness(#[from] porthole_accumulator::CannotHide),
}

impl HidingAbsence {
    pub(crate) const FORMAT: u32 = 2;

    pub(crate) fn verify(&self, digest: &Hash) -> Result<Outcome<'_>, InvalidProof> {
        let Written { parameters, height, block_hash, address, claim, path, .. } = &self.0;
        let HidingClaim::Absent(claim) = claim;
        let place = Place { parameters, height: *height, block_hash, address, path };
        let address_hash = place.address_hash()?;
        let addresses = Accumulator::from_bytes(&claim.addresses)?;
        let witness =
            HidingWitness::from_parts(&claim.challenge, &claim.coefficient, &claim.witness)?;
        let found = place.digest(leaf(&claim.facts_hash, &addresses))?;
        if !witness.verify(&addresses, &address_hash.0, &found.0) {
            return Err(InvalidProof::Witness);
        }
        Outcome::Absent.under(found, digest)
    }

    /// Masks `absence`, which is the claim of `proof`.
    #[cfg(feature = "prover")]
    pub(crate) fn new(proof: &Proof, absence: &Absence) -> Result<Self, CannotHide> {
        let place = proof.place()?;
        let address_hash = place.address_hash()?;
        let (addresses, open) = absence.numbers()?;
        let digest = place.digest(leaf(&absence.facts_hash, &addresses))?;
        let hidden = HidingWitness::new(&open, &addresses, &address_hash.0, &digest.0)?;
        let (challenge, coefficient, witness) = hidden.to_parts();
        let Absence { addresses, facts_hash, .. } = *absence;
        let masked = Masked { addresses, challenge, coefficient, witness, facts_hash };
        Ok(Self(Written {
            format: Self::FORMAT,
            parameters: proof.parameters.clone(),
            height: proof.height,
            block_hash: proof.block_hash,
            address: proof.address.clone(),
            claim: HidingClaim::Absent(masked.into()),
            path: proof.path.clone(),
        }))
    }
}

fn leaf(facts_hash: &Hash, addresses: &Accumulator) -> Hash {
    tree::leaf_hash(facts_hash, &tree::accumulator_hash(addresses))
}
