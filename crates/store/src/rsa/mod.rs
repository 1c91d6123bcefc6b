//! The copy-on-write tree of buckets. A node is never changed, so every stored root stays valid.

mod arithmetic;
mod bucket;
mod nodes;
mod update;

pub(crate) use bucket::{Bucket, Entry};
pub(crate) use nodes::{Link, NodeWriter, Tree};
