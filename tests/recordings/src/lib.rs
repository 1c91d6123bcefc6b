//! The recorded Fabric ledgers, and a way to doctor their blocks.

mod block_file;
pub mod protos;
mod recording;

pub use block_file::flag_valid;
pub use recording::Recording;
