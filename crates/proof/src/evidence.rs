//! A proof in any format.

use serde::Serialize;

use crate::fact::{Address, Fact};
use crate::hash::Hash;
use crate::json;
use crate::outcome::{InvalidProof, Outcome};
use crate::parameters::Parameters;
use crate::rsa::{HidingAbsence, Proof};

/// A proof in any format that this version reads. Nothing that it says is true until it is
/// [verified](Self::verify).
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Evidence {
    /// Format 1: presence, or absence with its witness in the open.
    Open(Proof),
    /// Format 2: absence, with its witness hidden.
    Hiding(HidingAbsence),
}

impl Evidence {
    /// Parses a proof of any format without verifying it.
    pub fn from_json(json: &str) -> Result<Self, InvalidProof> {
        match json::format(json)? {
            Proof::FORMAT => json::parse(json).map(Self::Open).map_err(InvalidProof::Malformed),
            format @ HidingAbsence::FORMAT => match json::parse(json) {
                Ok(written) => Ok(Self::Hiding(HidingAbsence(written))),
                Err(cause) => {
                    Err(InvalidProof::Malformed(format!("{cause} (the proof has format {format})")))
                }
            },
            format => Err(InvalidProof::Format(format)),
        }
    }

    /// Checks the evidence against a digest that the caller trusts.
    ///
    /// The outcome is about [`address`](Self::address) at [`height`](Self::height). A caller who
    /// asked a question must check that they are the ones it asked about.
    pub fn verify(&self, digest: &Hash) -> Result<Outcome<'_>, InvalidProof> {
        match self {
            Self::Open(proof) => proof.verify(digest),
            Self::Hiding(absence) => absence.verify(digest),
        }
    }

    /// The parameters, which the digest binds.
    pub fn parameters(&self) -> &Parameters {
        match self {
            Self::Open(proof) => &proof.parameters,
            Self::Hiding(absence) => &absence.0.parameters,
        }
    }

    /// The number of blocks that the digest covers.
    pub fn height(&self) -> u64 {
        match self {
            Self::Open(proof) => proof.height,
            Self::Hiding(absence) => absence.0.height,
        }
    }

    /// The hash of the last of those blocks.
    pub fn block_hash(&self) -> Hash {
        match self {
            Self::Open(proof) => proof.block_hash,
            Self::Hiding(absence) => absence.0.block_hash,
        }
    }

    /// What the evidence is about.
    pub fn address(&self) -> &Address {
        match self {
            Self::Open(proof) => &proof.address,
            Self::Hiding(absence) => &absence.0.address,
        }
    }

    /// The fact that is claimed, or `None` if absence is.
    pub fn fact(&self) -> Option<&Fact> {
        self.as_proof()?.claim.fact()
    }

    /// The proof, if it has format 1.
    pub fn as_proof(&self) -> Option<&Proof> {
        match self {
            Self::Open(proof) => Some(proof),
            Self::Hiding(_) => None,
        }
    }
}

impl From<Proof> for Evidence {
    fn from(proof: Proof) -> Self {
        Self::Open(proof)
    }
}
