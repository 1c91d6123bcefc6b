//! Proofs of presence and open proofs of absence, and their verification.

use porthole_accumulator::{
    Accumulator, ELEMENT_BYTES, MembershipWitness, NonMembershipWitness, Prime,
};
use serde::{Deserialize, Deserializer, Serialize};

use super::tree;
use super::written::{Place, Written};
use crate::fact::{Address, Fact};
use crate::format::format_of;
use crate::hash::Hash;
use crate::outcome::{InvalidProof, Outcome};
use crate::parameters::Parameters;
use crate::{hex, json};

/// Shows what one address held at one height. Nothing in it is true until it is
/// [verified](Self::verify), and verification checks every field.
///
/// This is format 1. [`Evidence`](crate::Evidence) reads every format.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Proof {
    /// Always [`Proof::FORMAT`].
    pub format: u32,
    /// The parameters, which the digest binds. They say whether the address is in scope.
    pub parameters: Parameters,
    /// The number of blocks that the digest covers.
    pub height: u64,
    /// The hash of the last of them.
    pub block_hash: Hash,
    /// What the proof is about.
    pub address: Address,
    /// Present or absent, and the evidence within the bucket.
    pub claim: Claim,
    /// The siblings on the way from the root down to the bucket.
    pub path: Vec<Hash>,
}

impl<'de> Deserialize<'de> for Proof {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Written { format, parameters, height, block_hash, address, claim, path } =
            json::object(deserializer)?;
        Ok(Self { format, parameters, height, block_hash, address, claim, path })
    }
}

/// What a proof says about its bucket.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Claim {
    /// The address holds a fact.
    Present(#[serde(deserialize_with = "json::object")] Box<Presence>),
    /// The address holds nothing.
    Absent(#[serde(deserialize_with = "json::object")] Box<Absence>),
}

impl Claim {
    /// The fact that is claimed, or `None` if absence is.
    pub fn fact(&self) -> Option<&Fact> {
        match self {
            Self::Present(presence) => Some(&presence.fact),
            Self::Absent(_) => None,
        }
    }
}

/// Evidence that a fact is in the bucket's accumulator of facts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Presence {
    /// The fact.
    #[serde(deserialize_with = "json::object")]
    pub fact: Fact,
    /// The counter at which the fact's hash gives its prime.
    pub counter: u32,
    /// Raised to that prime, it gives the accumulator.
    #[serde(rename = "witness_hex", with = "hex")]
    pub witness: [u8; ELEMENT_BYTES],
    /// The hash of the bucket's other accumulator.
    pub addresses_hash: Hash,
}

/// Evidence that an address is not in the bucket's accumulator of addresses.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Absence {
    /// The accumulator of addresses.
    #[serde(rename = "addresses_hex", with = "hex")]
    pub addresses: [u8; ELEMENT_BYTES],
    /// The Bezout coefficient of the Li-Li-Xue witness.
    #[serde(rename = "coefficient_hex", with = "hex")]
    pub coefficient: [u8; 32],
    /// The group element of that witness.
    #[serde(rename = "witness_hex", with = "hex")]
    pub witness: [u8; ELEMENT_BYTES],
    /// The hash of the bucket's other accumulator.
    pub facts_hash: Hash,
}

impl Proof {
    /// The version of the proof format.
    pub const FORMAT: u32 = 1;

    /// Parses a proof without verifying it.
    pub fn from_json(json: &str) -> Result<Self, InvalidProof> {
        let format = format_of(json)?;
        json::parse(json).map_err(|cause| match format {
            Self::FORMAT => InvalidProof::Malformed(cause),
            _ => InvalidProof::Format(format),
        })
    }

    /// Checks the proof against a digest that the caller trusts.
    ///
    /// The outcome is about [`address`](Self::address) at [`height`](Self::height). A caller who
    /// asked a question must check that they are the ones it asked about.
    pub fn verify(&self, digest: &Hash) -> Result<Outcome<'_>, InvalidProof> {
        let place = self.place()?;
        let address_hash = place.address_hash()?;
        let (leaf, outcome) = match &self.claim {
            Claim::Present(claim) => (claim.leaf(&address_hash)?, Outcome::Present(&claim.fact)),
            Claim::Absent(claim) => (claim.leaf(&address_hash)?, Outcome::Absent),
        };
        outcome.under(place.digest(leaf)?, digest)
    }

    pub(super) fn place(&self) -> Result<Place<'_>, InvalidProof> {
        let Self { format, parameters, height, block_hash, address, path, .. } = self;
        if *format != Self::FORMAT {
            return Err(InvalidProof::Format(*format));
        }
        Ok(Place { parameters, height: *height, block_hash, address, path })
    }
}

impl Presence {
    /// The only leaf for which this evidence holds.
    fn leaf(&self, address_hash: &Hash) -> Result<Hash, InvalidProof> {
        // No primality test: a 256-bit number divides a product of 256-bit primes only by being one.
        let prime = Prime::from_counter(self.fact.hash(address_hash).as_ref(), self.counter);
        let facts = MembershipWitness::from_bytes(&self.witness)?.accumulator(&prime);
        Ok(tree::leaf_hash(&tree::accumulator_hash(&facts), &self.addresses_hash))
    }
}

impl Absence {
    pub(super) fn numbers(&self) -> Result<(Accumulator, NonMembershipWitness), InvalidProof> {
        let addresses = Accumulator::from_bytes(&self.addresses)?;
        Ok((addresses, NonMembershipWitness::from_parts(&self.coefficient, &self.witness)?))
    }

    /// The only leaf for which this evidence holds.
    fn leaf(&self, address_hash: &Hash) -> Result<Hash, InvalidProof> {
        let (addresses, witness) = self.numbers()?;
        // The prime is derived here: with a counter of the prover's choice, any address is absent.
        let (prime, _) = Prime::find(address_hash.as_ref());
        if !witness.verify(&addresses, &prime) {
            return Err(InvalidProof::Witness);
        }
        Ok(tree::leaf_hash(&self.facts_hash, &tree::accumulator_hash(&addresses)))
    }
}
