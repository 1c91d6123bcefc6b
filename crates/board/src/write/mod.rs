//! Everything that needs a private key.

mod attester;
mod deploy;
mod fees;
mod key;
mod keystore;
mod reply;
mod sender;

pub use attester::Attester;
pub use deploy::{CommitteeFile, deploy};
pub use fees::FeeCeilings;
pub use key::{Key, KeySource};
pub use sender::{Order, Receipt, Sender};
