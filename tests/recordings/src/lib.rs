//! The recorded Fabric ledgers, a way to doctor their blocks, and a writer of snapshots.

mod block_file;
pub mod protos;
mod recording;
mod snapshot;

pub use block_file::flag_valid;
pub use recording::Recording;
pub use snapshot::{SnapshotWriter, seal_snapshot};
