//! Facts, digests and proof verification for Porthole. No I/O, no async runtime, no database.
//!
//! A ledger at some height is a set of [`Fact`]s, each at an [`Address`]. Its digest commits to all
//! of them, and [`Evidence`] shows what one address holds, or that it holds nothing. The bytes are
//! specified in `docs/formats.md`.
//!
//! ```no_run
//! use porthole_proof::{Evidence, Hash, Outcome};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let (json, digest_hex) = (String::new(), String::new());
//! let digest: Hash = digest_hex.parse()?; // from a source that you trust, such as the board
//! let proof = Evidence::from_json(&json)?;
//! match proof.verify(&digest)? {
//!     Outcome::Present(fact) => println!("{} holds {} bytes", proof.address(), fact.value.len()),
//!     Outcome::Absent => println!("{} holds nothing", proof.address()),
//! }
//! # Ok(())
//! # }
//! ```
//!
//! The crate is pure Rust. Its `prover` feature adds `Evidence::hiding`, for agents, and needs GMP.

mod evidence;
mod fact;
mod hash;
pub mod hex;
mod json;
mod outcome;
mod parameters;
#[cfg(feature = "prover")]
mod prover;
mod query;
mod rsa;

pub use evidence::Evidence;
pub use fact::{Address, Fact};
pub use hash::Hash;
pub use outcome::{InvalidProof, MAX_PROOF_BYTES, Outcome};
pub use parameters::{InvalidParameters, KeyRange, LedgerId, LedgerKind, Parameters};
#[cfg(feature = "prover")]
pub use prover::CannotHide;
pub use query::Query;
pub use rsa::{Absence, Claim, HidingAbsence, Presence, Proof, tree};
