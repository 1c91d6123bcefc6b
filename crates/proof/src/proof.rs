//! Proofs of presence and absence, and their verification.

use porthole_accumulator::{
    Accumulator, ELEMENT_BYTES, MembershipWitness, NonMembershipWitness, Prime,
};
use serde::{Deserialize, Serialize};

use crate::fact::{Address, Fact};
use crate::hash::Hash;
use crate::parameters::Parameters;
use crate::{hex, tree};

/// The most JSON that is read as one proof: room for a value of nearly 32 MiB.
pub const MAX_PROOF_BYTES: usize = 64 << 20;

/// Shows what one address held at one height. Nothing in it is true until it is
/// [verified](Self::verify), and verification checks every field.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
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

/// What a proof says about its bucket.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Claim {
    /// The address holds a fact.
    Present(Box<Presence>),
    /// The address holds nothing.
    Absent(Box<Absence>),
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

/// What a valid proof shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome<'a> {
    /// The address holds this fact.
    Present(&'a Fact),
    /// The address holds nothing.
    Absent,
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
    #[error("the proof has format {0}, and this version of Porthole reads format {known}", known = Proof::FORMAT)]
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

impl Proof {
    /// The version of the proof format.
    pub const FORMAT: u32 = 1;

    /// Parses a proof without verifying it.
    pub fn from_json(json: &str) -> Result<Self, InvalidProof> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }

        if json.len() > MAX_PROOF_BYTES {
            return Err(InvalidProof::TooLarge);
        }
        // A later format would otherwise be blamed on whichever field it changed.
        serde_json::from_str(json).map_err(|error| match serde_json::from_str(json) {
            Ok(Versioned { format }) if format != Self::FORMAT => InvalidProof::Format(format),
            _ => InvalidProof::Malformed(porthole_files::excerpt(&error.to_string())),
        })
    }

    /// Checks the proof against a digest that the caller trusts.
    ///
    /// The outcome is about [`address`](Self::address) at [`height`](Self::height). A caller who
    /// asked a question must check that they are the ones it asked about.
    pub fn verify(&self, digest: &Hash) -> Result<Outcome<'_>, InvalidProof> {
        if self.format != Self::FORMAT {
            return Err(InvalidProof::Format(self.format));
        }
        if !self.parameters.covers(&self.address) {
            return Err(InvalidProof::OutOfScope);
        }
        let address_hash = self.address.hash();
        let (leaf, outcome) = match &self.claim {
            Claim::Present(claim) => (claim.leaf(&address_hash)?, Outcome::Present(&claim.fact)),
            Claim::Absent(claim) => (claim.leaf(&address_hash)?, Outcome::Absent),
        };
        let root = tree::root(leaf, &address_hash, &self.path).ok_or(InvalidProof::PathTooLong)?;
        let found = tree::digest(&self.parameters.hash(), self.height, &self.block_hash, &root);
        if found != *digest {
            return Err(InvalidProof::Digest { expected: *digest, found });
        }
        Ok(outcome)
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
    /// The only leaf for which this evidence holds.
    fn leaf(&self, address_hash: &Hash) -> Result<Hash, InvalidProof> {
        let addresses = Accumulator::from_bytes(&self.addresses)?;
        let witness = NonMembershipWitness::from_parts(&self.coefficient, &self.witness)?;
        // The prime is derived here: with a counter of the prover's choice, any address is absent.
        let (prime, _) = Prime::find(address_hash.as_ref());
        if !witness.verify(&addresses, &prime) {
            return Err(InvalidProof::Witness);
        }
        Ok(tree::leaf_hash(&self.facts_hash, &tree::accumulator_hash(&addresses)))
    }
}
