//! ECDSA keys that stay in a PKCS#11 token, such as an HSM.
//!
//! Nothing is opened until it is used, and whatever fails is opened afresh the next time. So a caller
//! gets through an outage by trying again.
//!
//! Shared by Porthole's own crates. It is not a stable interface.

mod error;
mod key;
mod module;
mod objects;
mod token;
mod worker;

pub use error::Error;
pub use key::TokenKey;
pub use objects::KeyName;
pub use token::Token;
