//! Reads the stores of version 0.1.0, which are redb databases, and migrates them. It never writes one.

mod migrate;
mod overlay;
mod pages;
mod tables;

pub(crate) use self::migrate::migrate;
pub(crate) use self::tables::Database;
