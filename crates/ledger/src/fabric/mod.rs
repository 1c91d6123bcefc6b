//! Fabric's blocks: their encodings, their checks, and their effect on facts. No I/O of its own.

mod budget;
mod chain;
pub(crate) mod collections;
pub(crate) mod config;
mod envelope;
mod fields;
mod policy_text;
mod raw;
mod transactions;
pub(crate) mod wire;
mod writes;

pub(crate) use budget::Budget;
pub(crate) use chain::Chain;
pub(crate) use raw::{BlockHeader, RawBlock};
pub(crate) use writes::HASH_OF_NOTHING;
