//! Porthole's contracts as plain Rust: what they hold, and the calls that change it.
//!
//! Everything is read from current storage, with no logs. The generated bindings stay inside
//! [`chained`] and [`committee`], and nothing here holds a key.
//!
//! Shared by Porthole's own crates. It is not a stable interface: programs use `porthole-client`.

pub mod account;
mod call;
pub mod chained;
pub mod committee;
mod error;
pub mod history;
mod model;
mod revert;
mod state;

pub use call::Call;
pub use chained::Board;
pub use committee::Committee;
pub use error::Error;
pub use model::{CurrencyClaim, Dispute, Objection, Progress, Segment, Survey, View};
pub use porthole_net::Account;
pub use revert::explain_revert;
pub use state::{BlockState, Chain, ChainState, Question};
