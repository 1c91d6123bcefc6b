//! Reads and transactions for Porthole's bulletin board on Ethereum.
//!
//! Shared by Porthole's own crates. It is not a stable interface: programs use `porthole-client`.

pub mod abi;
mod error;
pub mod http;
mod read;
mod rpc;
mod trust;
#[cfg(feature = "write")]
mod write;

pub use alloy_primitives::Address as Account;
pub use error::Error;
pub use read::{Board, ChainState, Committee, rolling_hash};
pub use rpc::{BlockTag, Head, Pinned, Rpc};
pub use trust::{AgentEntry, PinnedMember, Token, Trust, account, parse_account};
#[cfg(feature = "write")]
pub use write::{
    Attester, CommitteeFile, FeeCeilings, Key, KeySource, Order, Receipt, Sender, deploy,
};

/// Seconds since the Unix epoch, the unit of every time on the board.
pub fn unix_seconds(time: std::time::SystemTime) -> u64 {
    time.duration_since(std::time::UNIX_EPOCH).map_or(0, |elapsed| elapsed.as_secs())
}

/// This machine's time, in [`unix_seconds`].
pub fn unix_now() -> u64 {
    unix_seconds(std::time::SystemTime::now())
}
