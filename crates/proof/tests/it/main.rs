//! The proof format from the outside: its vectors, its saved proofs and what it refuses.
#![allow(clippy::unwrap_used, reason = "test helpers fail by panicking")]

mod fixtures;
mod hiding;
mod light;
mod masking;
mod memory;
mod ordered;
mod parameters;
mod reference;
mod sample;
mod saved_proofs;
#[cfg(feature = "prover")]
mod secrecy;
mod several;
mod shapes;
mod soundness;
mod vectors;
