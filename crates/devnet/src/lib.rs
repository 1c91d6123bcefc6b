//! A local Porthole consortium: anvil, the contracts and agent processes, all on loopback.
//!
//! `porthole devnet`, the demo, the tests and the benchmark run on it. It is not a stable interface.

mod anvil;
mod command;
mod member;
mod process;
mod sandbox;

pub use anvil::Anvil;
pub use command::{Porthole, Run};
pub use member::Member;
pub use process::{Process, free_address};
pub use sandbox::{Plan, Sandbox};

/// Merges the TOML `text` into `table`. Tables merge key by key, and other values are replaced.
fn merge(table: &mut toml::Table, text: &str) -> anyhow::Result<()> {
    fn merge_tables(table: &mut toml::Table, changes: toml::Table) {
        for (key, change) in changes {
            match (table.get_mut(&key), change) {
                (Some(toml::Value::Table(inner)), toml::Value::Table(changes)) => {
                    merge_tables(inner, changes)
                }
                (_, change) => drop(table.insert(key, change)),
            }
        }
    }
    merge_tables(table, text.parse()?);
    Ok(())
}
