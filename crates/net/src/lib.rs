//! Bounded HTTP, and Ethereum JSON-RPC with failover, retries and pacing. It knows no contract.
//!
//! Shared by Porthole's own crates. It is not a stable interface.

mod block;
mod cadence;
mod clock;
mod error;
pub mod http;
mod rpc;

pub use alloy_primitives::Address as Account;
pub use block::{BlockTag, Head};
pub use cadence::Cadence;
pub use clock::{unix_now, unix_seconds};
pub use error::{Cause, Error};
pub use rpc::{NodeEntry, Nodes, Pinned, RPC_VARIABLE, Rpc};
