//! A proof in any format.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::fact::{Address, Row};
use crate::format::format_of;
use crate::hash::Hash;
use crate::invalid_query::InvalidQuery;
use crate::json;
use crate::limits::MAX_ADDRESSES;
use crate::ordered::OrderedProof;
use crate::outcome::{InvalidProof, Outcome};
use crate::parameters::Parameters;
use crate::query::Query;
#[cfg(feature = "prover")]
use crate::rsa::{CannotHide, Claim};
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
    /// Format 3: the answer to any query under the ordered scheme.
    Ordered(OrderedProof),
    /// Format 4: a proof of format 1 or 2 for each of several addresses.
    Several(Several),
}

/// A proof of format 1 or 2 for each address of a query, in its order. It is made by
/// [`Evidence::several`], and read and checked as [`Evidence`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Several {
    format: u32,
    /// Never empty.
    proofs: Vec<Evidence>,
}

impl Evidence {
    /// Parses a proof of any format without verifying it.
    pub fn from_json(json: &str) -> Result<Self, InvalidProof> {
        match format_of(json)? {
            Proof::FORMAT => json::parse(json).map(Self::Open).map_err(InvalidProof::Malformed),
            format @ HidingAbsence::FORMAT => Ok(Self::Hiding(HidingAbsence(parse(json, format)?))),
            format @ OrderedProof::FORMAT => Ok(Self::Ordered(OrderedProof(parse(json, format)?))),
            Several::FORMAT => Several::read_proofs(json).and_then(Self::several),
            format => Err(InvalidProof::Format(format)),
        }
    }

    /// What `proof` shows, in the form for a client that may not read the whole ledger. It needs
    /// the `prover` feature.
    ///
    /// Absence becomes [`Evidence::Hiding`], which differs each time. Presence has nothing to hide,
    /// and stays as it is. Either verifies exactly when `proof` does.
    #[cfg(feature = "prover")]
    pub fn hiding(proof: Proof) -> Result<Self, CannotHide> {
        match &proof.claim {
            Claim::Present(_) => Ok(Self::Open(proof)),
            Claim::Absent(absence) => HidingAbsence::new(&proof, absence).map(Self::Hiding),
        }
    }

    /// Answers [`Query::Addresses`] under the RSA scheme, from a proof of format 1 or 2 for each
    /// address, in the query's order.
    pub fn several(proofs: Vec<Self>) -> Result<Self, InvalidProof> {
        if !(1..=MAX_ADDRESSES).contains(&proofs.len()) {
            return Err(InvalidQuery::AddressCount(proofs.len()).into());
        }
        if !proofs.iter().all(|proof| matches!(proof, Self::Open(_) | Self::Hiding(_))) {
            return Err(Several::other_format());
        }
        Ok(Self::Several(Several { format: Several::FORMAT, proofs }))
    }

    /// Checks that the evidence answers the caller's own `query` under a digest that the caller
    /// trusts, and returns the rows that the ledger has for it.
    ///
    /// | Query | Rows |
    /// |---|---|
    /// | Addresses, one or several | Those that hold a fact, in the query's order. The others are proven absent |
    /// | A range | All that it has, in key order |
    /// | A page | Some of its range's, in key order. It takes a [`Listing`](crate::Listing) to show that they are all |
    pub fn verify(&self, query: &Query, digest: &Hash) -> Result<Vec<Row>, InvalidProof> {
        if self.query() != *query {
            return Err(InvalidProof::OtherQuery);
        }
        let row = |address: &Address, outcome| match outcome {
            Outcome::Present(fact) => vec![Row { address: address.clone(), fact: fact.clone() }],
            Outcome::Absent => Vec::new(),
        };
        match self {
            Self::Open(proof) => Ok(row(&proof.address, proof.verify(digest)?)),
            Self::Hiding(absence) => Ok(row(&absence.0.address, absence.verify(digest)?)),
            Self::Ordered(proof) => {
                let mut rows = proof.verify(query, digest)?.rows;
                if query.range().is_some() {
                    rows.sort_by(|one, other| one.address.cmp(&other.address));
                }
                Ok(rows)
            }
            Self::Several(several) => {
                query.check(self.parameters())?;
                let mut rows = Vec::new();
                for proof in several.proofs() {
                    rows.extend(proof.verify(&proof.query(), digest)?);
                }
                Ok(rows)
            }
        }
    }

    /// The parameters, which the digest binds.
    pub fn parameters(&self) -> &Parameters {
        match self {
            Self::Open(proof) => &proof.parameters,
            Self::Hiding(absence) => &absence.0.parameters,
            Self::Ordered(proof) => &proof.0.parameters,
            Self::Several(several) => several.proofs()[0].parameters(),
        }
    }

    /// The number of blocks that the digest covers.
    pub fn height(&self) -> u64 {
        match self {
            Self::Open(proof) => proof.height,
            Self::Hiding(absence) => absence.0.height,
            Self::Ordered(proof) => proof.0.height,
            Self::Several(several) => several.proofs()[0].height(),
        }
    }

    /// The hash of the last of those blocks.
    pub fn block_hash(&self) -> Hash {
        match self {
            Self::Open(proof) => proof.block_hash,
            Self::Hiding(absence) => absence.0.block_hash,
            Self::Ordered(proof) => proof.0.block_hash,
            Self::Several(several) => several.proofs()[0].block_hash(),
        }
    }

    /// The query that the evidence says it answers. Whoever made the evidence chose it, so show it or
    /// compare it before passing it to [`verify`](Self::verify).
    pub fn query(&self) -> Query {
        match self {
            Self::Open(proof) => proof.address.clone().into(),
            Self::Hiding(absence) => absence.0.address.clone().into(),
            Self::Ordered(proof) => proof.0.query.clone(),
            Self::Several(several) => {
                let proofs = several.proofs().iter();
                Query::Addresses(proofs.flat_map(|it| it.query().addresses().to_vec()).collect())
            }
        }
    }

    /// The proof, if it has format 1.
    pub fn as_proof(&self) -> Option<&Proof> {
        match self {
            Self::Open(proof) => Some(proof),
            _ => None,
        }
    }
}

impl Several {
    const FORMAT: u32 = 4;

    /// The proofs. There is at least one.
    pub fn proofs(&self) -> &[Evidence] {
        &self.proofs
    }

    fn read_proofs(json: &str) -> Result<Vec<Evidence>, InvalidProof> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Written {
            #[serde(rename = "format")]
            _format: u32,
            #[serde(deserialize_with = "json::few")]
            proofs: Vec<Box<RawValue>>,
        }

        let Written { proofs, .. } = parse(json, Self::FORMAT)?;
        // The format is looked at first, so that lists cannot nest.
        let read = |proof: Box<RawValue>| match format_of(proof.get())? {
            Proof::FORMAT | HidingAbsence::FORMAT => Evidence::from_json(proof.get()),
            _ => Err(Self::other_format()),
        };
        proofs.into_iter().map(read).collect()
    }

    fn other_format() -> InvalidProof {
        InvalidProof::Malformed("each of `proofs` must have format 1 or 2".into())
    }
}

fn parse<T: DeserializeOwned>(json: &str, format: u32) -> Result<T, InvalidProof> {
    json::parse(json).map_err(|cause| {
        InvalidProof::Malformed(format!("{cause} (the proof has format {format})"))
    })
}

impl From<OrderedProof> for Evidence {
    fn from(proof: OrderedProof) -> Self {
        Self::Ordered(proof)
    }
}

impl From<Proof> for Evidence {
    fn from(proof: Proof) -> Self {
        Self::Open(proof)
    }
}
