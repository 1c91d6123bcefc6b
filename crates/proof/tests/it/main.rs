//! The proof format from the outside: its vectors, its saved proofs and what it refuses.
#![allow(clippy::unwrap_used, reason = "test helpers fail by panicking")]

mod fixtures;
mod parameters;
mod reference;
mod sample;
mod saved_proofs;
mod soundness;
mod vectors;
