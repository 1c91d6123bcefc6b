//! What a member owes on a joint board: statements to the other members, and transactions to the
//! board.
//!
//! The [`Pool`] holds what the members have signed. [`Signing`] says what this one should add, and
//! [`JointWatcher`] reads the board, and says what to dispute or relay.

mod audit;
mod outline;
mod pool;
mod relay;
mod signing;
mod watcher;

pub use self::audit::JointAuditor;
pub use self::outline::Outline;
pub use self::pool::{FalseStatement, MAX_IN_MESSAGE, Pool};
pub use self::signing::{Moment, Signing};
pub use self::watcher::{JointDuty, JointPass, JointWatcher};
