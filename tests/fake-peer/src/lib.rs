//! Recorded ledgers and test servers shared by Porthole's tests.

mod block_file;
mod key_file;
mod organisation;
mod peer;
pub mod protos;
mod recording;

pub use block_file::flag_valid;
pub use key_file::KeyEncoding;
pub use organisation::{KeyKind, Organisation};
pub use peer::{Behaviour, Peer, Queries, TlsCertificate};
pub use recording::Recording;
