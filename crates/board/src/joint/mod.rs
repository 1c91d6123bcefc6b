//! The joint board, `JointLedgerState`: members sign off the chain, and one transaction carries all
//! their signatures.

pub(crate) mod bindings;
mod certificate;
mod logs;
mod model;
mod read;
mod statements;

pub(crate) use self::bindings::explain;
pub use self::certificate::{BadCertificate, Certificate, Certified, MAX_SIGNERS, Vouch};
pub use self::logs::{logged_certificate, logged_reports};
pub use self::model::{Cutoff, Epoch, JointView, Record, Survey};
pub use self::read::JointBoard;
pub use self::statements::{ConflictReport, Domain, SignedStatement, Statement};
