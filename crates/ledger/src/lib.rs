//! Hyperledger Fabric and JSON Lines block sources for Porthole.
//!
//! Every block is checked against the one before and reduced to its effect on facts. [`Files`]
//! reads a ledger from disk once. With the `follow` feature, `Source` follows a peer, or files as
//! they grow. [`Snapshot`] reads a peer's state after one block. `docs/reference/facts.md` specifies what each
//! fact holds.
//!
//! ```no_run
//! # fn main() -> Result<(), porthole_ledger::Error> {
//! for block in porthole_ledger::Files::open("blockfile_000000".as_ref())? {
//!     let block = block?;
//!     println!("block {} has {} transactions", block.number, block.transactions.len());
//! }
//! # Ok(())
//! # }
//! ```

mod block;
mod defect;
mod error;
mod fabric;
mod files;
#[cfg(feature = "follow")]
mod follow;
#[doc(hidden)]
pub mod fuzzing;
mod json_lines;
mod position;
mod snapshot;

pub use block::{Block, Change, Transaction};
pub use error::Error;
pub use files::Files;
#[cfg(feature = "follow")]
pub use follow::{Follower, Probe, Source, SourceConfig, Status, Tip};
pub use position::Position;
pub use snapshot::{CheckedSnapshot, Snapshot};
