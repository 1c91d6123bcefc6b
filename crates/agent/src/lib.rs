//! The Porthole agent: follows a ledger, publishes views, disputes and serves proofs.
//!
//! Three loops share one store: `follow` appends blocks, `watch` pays what [`duty`] says is owed to
//! the board, and `api` serves proofs on threads of its own. On a joint board, `joint` also signs
//! statements and exchanges them with the other members' agents.
//!
//! Used by the `porthole` binary. It is not a stable interface.

mod agent;
mod api;
mod check;
mod check_ledger;
mod config;
pub mod duty;
mod finding;
mod follow;
mod http_server;
mod import;
mod joint;
mod metrics;
mod serving;
mod state;
mod watch;

pub use agent::run;
pub use check::check;
pub use config::{Config, LogFormat, STARTER_CONFIG};
pub use finding::{Finding, Verdict};
pub use http_server::HttpServer;
pub use import::{check_importable, import};
pub use joint::{kept_certificate, kept_false_statements};
