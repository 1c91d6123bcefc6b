//! Everything that needs a private key: key sources, fees, the sender and deployment.
//!
//! Shared by Porthole's own crates. It is not a stable interface.

mod committee_file;
mod confirm;
mod deploy;
mod error;
mod fees;
mod gas;
mod key;
mod key_source;
mod keystore;
mod offer;
mod reply;
mod request;
mod sender;
pub mod sharing;
mod signer;
mod token_signer;

pub use committee_file::CommitteeFile;
pub use confirm::confirm;
pub use deploy::deploy;
pub use error::Error;
pub use fees::{FeeCeilings, WEI_PER_ETH, WEI_PER_GWEI};
pub use gas::dispute_gas;
pub use key::{Key, random_token};
pub use key_source::{InToken, KeySource};
pub use request::{Purpose, Receipt, TransactionRequest};
pub use sender::{Sender, Settled, check_can_send};
pub use signer::Signer;
pub use token_signer::account_of;
