//! Ledgers on disk.

mod block_folder;
mod block_store;
mod blocks;
mod disk;
mod folder_index;
mod form;
mod growing;
mod json_file;
mod reader;
mod store_headers;

pub(crate) use self::block_store::read_record;
pub use self::blocks::Files;
#[cfg(feature = "follow")]
pub(crate) use self::blocks::Step;
pub(crate) use self::disk::{MAX_BLOCK_BYTES, open_regular};
