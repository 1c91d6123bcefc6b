//! The `ordered-sha256` scheme: facts are the blinded leaves of one binary tree, in key order.
//!
//! To check proofs, use [`Evidence`](crate::Evidence) and [`Listing`](crate::Listing). This module
//! has the scheme's bytes and limits, which `docs/reference/formats-ordered.md` specifies. Its `prover`
//! module, behind the feature of that name, is for stores.

#[cfg(feature = "unstable")]
mod flat;
mod hashes;
mod proof;
#[cfg(feature = "prover")]
pub mod prover;
mod pruned;
mod run;

#[cfg(feature = "unstable")]
pub use flat::{FlatEdge, FlatProof};
pub use hashes::digest;
pub use proof::OrderedProof;
pub use pruned::Step;

pub use crate::path::{
    MAX_DEPTH, MAX_PATH_BYTES, ORDERED_BYTES, address_bytes, address_from_bytes, path_of,
};
