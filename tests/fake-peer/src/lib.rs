//! A Fabric peer that replays a recording over TLS, with the faults that tests ask for.

mod key_file;
mod organisation;
mod peer;

pub use key_file::KeyEncoding;
pub use organisation::{KeyKind, Organisation};
pub use peer::{Behaviour, Peer, Queries, TlsCertificate};
pub use porthole_recordings::{Recording, flag_valid, protos};
