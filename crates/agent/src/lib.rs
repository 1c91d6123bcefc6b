//! The Porthole agent: follows a ledger, publishes views, disputes and serves proofs.
//!
//! Three loops share one store: `follow` appends blocks, `watch` pays what [`duty`] says is owed to
//! the board, and `api` serves proofs on threads of its own. On a joint board, `joint` also signs
//! statements and exchanges them with the other members' agents. `late_start` can begin the store at
//! a snapshot, `pruning` lets it forget, and `reload` renews tokens and certificates.
//!
//! Used by the `porthole` binary. It is not a stable interface.

mod agent;
mod api;
mod backup;
mod check;
mod check_ledger;
mod check_snapshot;
mod config;
pub mod duty;
mod ethereum_settings;
mod finding;
mod follow;
mod http_server;
mod joint;
mod keys;
mod late_start;
mod long_work;
mod metrics;
mod pruning;
mod reload;
mod serving;
mod state;
mod store_settings;
mod watch;

pub use agent::run;
pub use backup::{back_up, check_store, restore};
pub use check::check;
pub use config::{Config, LogFormat, STARTER_CONFIG};
pub use finding::{Finding, Verdict};
pub use http_server::HttpServer;
pub use joint::{kept_certificate, kept_false_statements};
pub use keys::Keys;
pub use late_start::{check_importable, import};
