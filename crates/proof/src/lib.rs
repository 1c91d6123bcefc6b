//! Facts, digests and proof verification for Porthole. No I/O, no async runtime, no database.
//!
//! A ledger at some height is a set of [`Fact`]s, each at an [`Address`]. Its digest commits to all
//! of them, and [`Evidence`] answers a [`Query`]: what some addresses hold, if anything, or under the
//! ordered [`Scheme`] all that a [`StateRange`] holds. A [`Listing`] checks a long range page by page.
//! The bytes are specified in `docs/reference/formats.md` and `docs/reference/formats-ordered.md`.
//!
//! ```no_run
//! use porthole_proof::{Address, Evidence, Hash, Query};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let (json, digest_hex) = (String::new(), String::new());
//! let digest: Hash = digest_hex.parse()?; // from a source that you trust, such as the board
//! let query = Query::from(Address::state("trade", "trade-0001"));
//! match Evidence::from_json(&json)?.verify(&query, &digest)?.first() {
//!     Some(row) => println!("{query} holds {} bytes", row.fact.value.len()),
//!     None => println!("{query} holds nothing"),
//! }
//! # Ok(())
//! # }
//! ```
//!
//! The crate is pure Rust. Its features `unstable` and `prover` are for Porthole's own crates, and may
//! change in any version.

// What only the `unstable` feature reaches is public in name alone without it.
#![cfg_attr(not(feature = "unstable"), allow(unreachable_pub, dead_code, unused_imports))]

mod evidence;
mod fact;
mod format;
mod hash;
pub mod hex;
mod invalid_query;
mod json;
mod limits;
mod listing;
#[cfg(feature = "unstable")]
pub mod ordered;
#[cfg(not(feature = "unstable"))]
mod ordered;
mod outcome;
mod parameters;
mod path;
mod query;
mod quoted;
mod range;
mod rsa;
mod scheme;
mod secret;
mod span;

pub use evidence::{Evidence, Several};
pub use fact::{Address, Fact, Row};
pub use hash::Hash;
pub use invalid_query::InvalidQuery;
#[cfg(feature = "unstable")]
pub use limits::MAX_HELD_BYTES;
pub use limits::{MAX_ADDRESSES, MAX_PROOF_BYTES, MAX_ROWS};
pub use listing::Listing;
pub use ordered::OrderedProof;
pub use outcome::{InvalidProof, Outcome};
pub use parameters::{InvalidParameters, KeyRange, LedgerId, LedgerKind, Parameters};
pub use query::{Page, Query};
pub use range::{StateRange, composite_key};
#[cfg(feature = "prover")]
pub use rsa::CannotHide;
pub use rsa::{Absence, Claim, HidingAbsence, Presence, Proof, tree};
pub use scheme::Scheme;
#[cfg(feature = "unstable")]
pub use secret::{Secret, WrongSecret};
