//! Facts, digests and proof verification for Porthole. No I/O, no async runtime, no database.
//!
//! A ledger at some height is a set of [`Fact`]s, each at an [`Address`]. Its digest commits to all
//! of them, and a [`Proof`] shows what one address holds, or that it holds nothing. The bytes are
//! specified in `docs/formats.md`.
//!
//! ```no_run
//! use porthole_proof::{Hash, Outcome, Proof};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let (json, digest_hex) = (String::new(), String::new());
//! let digest: Hash = digest_hex.parse()?; // from a source that you trust, such as the board
//! let proof = Proof::from_json(&json)?;
//! match proof.verify(&digest)? {
//!     Outcome::Present(fact) => println!("{} holds {} bytes", proof.address, fact.value.len()),
//!     Outcome::Absent => println!("{} holds nothing", proof.address),
//! }
//! # Ok(())
//! # }
//! ```

mod fact;
mod hash;
pub mod hex;
mod parameters;
mod proof;
pub mod tree;

pub use fact::{Address, Fact};
pub use hash::Hash;
pub use parameters::{InvalidParameters, KeyRange, LedgerId, LedgerKind, Parameters};
pub use proof::{Absence, Claim, InvalidProof, MAX_PROOF_BYTES, Outcome, Presence, Proof};
