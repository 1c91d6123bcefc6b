//! Works out what a member owes the board, from contract state on every pass.
//!
//! Nothing here does I/O of its own, reads a clock or holds a key, so the simulation runs this very
//! code.

mod accuse;
mod audit;
mod decide;
mod floor;
mod grace;
mod inputs;
pub mod joint;
mod owed;
mod pass;
mod race;
mod timeline;
mod watcher;

pub use self::accuse::Awaited;
pub use self::audit::Auditor;
pub use self::grace::Waits;
pub use self::inputs::{Clocks, OwnLedger, PassError, Publishing};
pub use self::owed::Duty;
pub use self::pass::Pass;
pub use self::timeline::Sighting;
pub use self::watcher::Watcher;
