//! Text at the edges of Porthole: files as people save them, and untrusted text made safe to print.
//!
//! Shared by Porthole's own crates. It is not a stable interface.

pub mod duration;
mod file;
mod printable;
mod secret;
mod settings;
pub mod trimmed;
mod visible;
mod wildcard;
mod write;

pub use file::{FileError, beside, decode, read_text, read_text_from};
pub use printable::{excerpt, printable, printable_excerpt, printable_json, quoted};
pub use secret::SecretSource;
pub use settings::{check_format, parse_toml, read_toml};
pub use wildcard::{RangeSyntax, wildcard_warning};
pub use write::{check_creatable, replace_file, write_secret};
