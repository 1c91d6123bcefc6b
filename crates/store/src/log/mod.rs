//! Format 2: a file of records that only grows, behind one small head. `docs/reference/store.md` has its bytes.
//!
//! A record is never changed, and is reached by a [`Link`] that holds its checksum. So the head
//! vouches for all that it leads to, and a reader needs no lock.

mod file;
mod head;
pub(crate) mod index;
mod link;
mod mapping;
mod room;
mod snapshot;
mod sorter;
mod successor;
mod tail;

pub(crate) use self::file::{Draft, Flush, Log};
pub(crate) use self::head::{Roots, is_log};
pub(crate) use self::link::{Fields, Link};
pub(crate) use self::room::Room;
pub(crate) use self::snapshot::{LENGTH_BYTES, Snapshot, Source};
pub(crate) use self::sorter::{Sorted, Sorter};
pub(crate) use self::successor::Successor;
