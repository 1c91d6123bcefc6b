//! Porthole's contracts as plain Rust: what they hold, and the calls that change it.
//!
//! Everything that a client needs is read from current storage, with no logs. The generated bindings
//! stay inside this crate, and nothing here holds a key.
//!
//! Shared by Porthole's own crates. It is not a stable interface: programs use `porthole-client`.

pub mod account;
mod call;
pub mod chained;
pub mod committee;
pub mod creation;
mod error;
pub mod history;
pub mod joint;
mod kind;
mod logs;
mod model;
mod revert;
mod signature;
mod state;

pub use call::Call;
pub use chained::Board;
pub use committee::Committee;
pub use error::Error;
pub use kind::BoardKind;
pub use model::{CurrencyClaim, Dispute, Objection, Progress, Segment, Survey, View};
pub use porthole_net::Account;
pub use revert::explain_revert;
pub use signature::Signature;
pub use state::{BlockState, Chain, ChainState, Question};
