//! From transactions down to the folder. Nothing here knows what a ledger is.

mod database;
mod folder;
mod overlay;
mod pages;
mod records;
mod storage;
mod volume;

pub(crate) use database::{Database, Flush, SYNC_INTERVAL};
pub(crate) use folder::{Contents, Folder};
pub(crate) use overlay::Overlay;
pub(crate) use records::{META, RawHash, Record, Records, decode, encode};
pub use storage::Storage;
pub(crate) use volume::Temporary;
pub use volume::Volume;
