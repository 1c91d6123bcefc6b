//! From transactions down to the folder. Nothing here knows what a ledger is.

mod database;
mod folder;
mod overlay;
mod pages;
mod records;
mod storage;

pub(crate) use database::{Database, Flush, SYNC_INTERVAL};
pub(crate) use folder::{Contents, Folder, naming};
pub(crate) use overlay::Overlay;
pub(crate) use records::{META, RawHash, Record, Records, decode, encode};
pub(crate) use storage::Nameless;
pub use storage::Storage;
