//! The chained board, `LedgerState`: each view is chained on the last, and each member sends its own
//! transaction.

pub(crate) mod bindings;
mod calldata;
mod logs;
mod read;
mod statements;

pub(crate) use self::bindings::explain;
pub use self::calldata::{evidence_calldata, presence_calldata};
pub use self::logs::logged_statements;
pub use self::read::{Board, Forecast};
pub use self::statements::{Attestation, ConflictReport, Domain, Statement, rolling_hash};
