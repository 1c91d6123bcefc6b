//! Text at the edges of Porthole: files as people save them, and untrusted text made safe to print.
//!
//! Shared by Porthole's own crates. It is not a stable interface.

pub mod duration;
mod file;
mod printable;
pub mod trimmed;

pub use file::{FileError, beside, check_format, decode, read_text, read_toml, write_secret};
pub use printable::{excerpt, printable, printable_json};
