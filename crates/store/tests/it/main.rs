//! The store from the outside, against a naive model and a real peer's snapshots.
#![allow(clippy::unwrap_used, reason = "test helpers fail by panicking")]

mod answers;
mod backups;
mod changes;
mod compatibility;
mod crashes;
mod damage;
mod deep_trees;
mod durability;
mod imports;
mod inspection;
mod ledgers;
mod model;
mod properties;
mod pruning;
mod recordings;
#[path = "../../../proof/tests/it/reference.rs"]
mod reference;
mod refusals;
mod secrets;
mod simulated_disk;
mod slices;
mod switches;
mod threads;
mod view;
