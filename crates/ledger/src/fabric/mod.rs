//! Fabric's blocks: their encodings, their checks, and their effect on facts. No I/O of its own.
//!
//! Field numbers are those of Fabric's `.proto` files, and are named where they are used.

mod budget;
mod chain;
mod collections;
mod config;
mod envelope;
mod policy;
mod raw;
mod transactions;
pub(crate) mod wire;
mod writes;

pub(crate) use chain::Chain;
pub(crate) use raw::{Header, RawBlock};
