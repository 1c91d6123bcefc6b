//! Hyperledger Fabric and JSON Lines block sources for Porthole.

mod block;

pub use block::{Block, Change, Transaction};
