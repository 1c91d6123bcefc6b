//! Fabric's blocks: their encodings, their checks, and their effect on facts. No I/O of its own.

mod budget;
mod chain;
mod collections;
mod config;
mod envelope;
mod fields;
mod policy_text;
mod raw;
mod transactions;
pub(crate) mod wire;
mod writes;

pub(crate) use chain::Chain;
pub(crate) use raw::{BlockHeader, RawBlock};
