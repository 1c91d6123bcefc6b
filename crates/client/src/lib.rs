//! Verified reads from a permissioned ledger through Porthole.
//!
//! A [`Client`] picks a view from the board on Ethereum, asks an agent for a proof and checks it. It
//! trusts one member of the committee, any one, and on a chained board its Ethereum node. It trusts no
//! agent.
//!
//! ```no_run
//! use std::time::Duration;
//!
//! use porthole_client::{Address, Client, Policy, Query};
//!
//! # async fn read() -> Result<(), porthole_client::ReadError> {
//! let client = Client::from_file("trust.toml")?;
//! let policy = Policy::default().max_age(Duration::from_secs(2 * 3600));
//! let query = Query::from(Address::state("trade", "trade-0001"));
//! let answer = client.read(&query, &policy).await?;
//! match answer.fact() {
//!     Some(fact) => println!("{} bytes at height {}", fact.value.len(), answer.view.height),
//!     None => println!("proven absent"),
//! }
//! # Ok(())
//! # }
//! ```

// What only the `unstable` feature reaches is public in name alone without it.
#![cfg_attr(not(feature = "unstable"), allow(unreachable_pub, dead_code))]

mod accepted;
mod agent;
mod agents;
mod answer;
mod blocks;
mod bundle;
mod choice;
mod client;
mod dispute;
mod error;
mod failure;
mod found;
mod gather;
mod history;
mod joint;
mod memory;
mod no_view;
mod pages;
mod policy;
mod read_error;
mod reader;
mod sources;
#[cfg(feature = "unstable")]
pub mod trust;
#[cfg(not(feature = "unstable"))]
mod trust;

pub use answer::{Answer, CommitteeChange, Verified, View};
pub use bundle::Bundle;
pub use client::Client;
pub use dispute::{CounterClaim, Dispute};
pub use error::Error;
pub use failure::{AgentFailure, AgentFault};
pub use history::History;
pub use no_view::NoView;
pub use pages::Pages;
pub use policy::Policy;
pub use porthole_proof::{
    Address, Evidence, Fact, Hash, InvalidQuery, Proof, Query, Row, StateRange, composite_key,
};
pub use read_error::{BadEvidence, ReadError};

/// For Porthole's own crates. It may change in any version.
#[cfg(feature = "unstable")]
pub mod unstable {
    pub use crate::accepted::check_certificate;
    pub use crate::dispute::counter_claim;
    pub use crate::found::{Found, Wanted};
    pub use crate::gather::ViewFinder;
    pub use crate::joint::find::find_records;
}
