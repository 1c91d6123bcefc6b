//! Files and the folder that they are in. Nothing here knows what they hold.

mod folder;
mod storage;
mod volume;

pub(crate) use folder::{Contents, Folder, Lock};
pub(crate) use storage::Nameless;
pub use storage::Storage;
pub(crate) use volume::Temporary;
pub use volume::Volume;
