//! Following a ledger as it grows.

mod backoff;
mod blocking;
mod bookmarks;
mod config;
mod currency;
mod files;
mod peers;
mod probe;
mod queue;
mod source;
mod status;

pub use self::config::SourceConfig;
pub use self::probe::Probe;
pub use self::source::{Follower, Source};
pub use self::status::{Status, Tip};
