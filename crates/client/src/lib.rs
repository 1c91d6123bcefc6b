//! Verified reads from a permissioned ledger through Porthole.
//!
//! A [`Client`] picks a view from the board on Ethereum, asks an agent for a proof and checks it. It
//! trusts its Ethereum node and one member of the committee, any one. It trusts no agent.
//!
//! ```no_run
//! use std::time::Duration;
//!
//! use porthole_client::{Address, Client, Policy};
//!
//! # async fn read() -> Result<(), porthole_client::Error> {
//! let client = Client::open("trust.toml")?;
//! let policy = Policy::default().max_age(Duration::from_secs(2 * 3600));
//! let answer = client.get(&Address::state("trade", "trade-0001"), &policy).await?;
//! match answer.fact() {
//!     Some(fact) => println!("{} bytes at height {}", fact.value.len(), answer.view.height),
//!     None => println!("proven absent"),
//! }
//! # Ok(())
//! # }
//! ```

mod agent;
mod answer;
#[doc(hidden)]
pub mod choice;
mod client;
mod error;
mod policy;

pub use answer::{Answer, CommitteeChange, View};
pub use client::Client;
pub use error::{AgentFailure, CounterClaim, Dispute, Error};
pub use policy::Policy;
pub use porthole_proof::{Address, Fact, Hash, Proof};
