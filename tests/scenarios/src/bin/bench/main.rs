//! The last step of `make bench`: times whole queries, and reports them with the store's figures.
//!
//! It takes the `porthole` binary and the folder that holds the store benchmark's `writes.jsonl`,
//! and writes `queries.jsonl` and `performance.svg` there.

mod plot;
mod queries;
mod table;

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use porthole_scenarios::program_argument;
use serde_json::Value;

/// Every measurement, each with a `row`, a number of `keys` and its figures.
struct Measurements(Vec<Value>);

impl Measurements {
    /// The measurements of one row on one arithmetic path, by rising size.
    fn series<'a>(&'a self, row: &'a str, portable: bool) -> impl Iterator<Item = &'a Value> {
        self.0.iter().filter(move |line| {
            line["row"] == row && (line["arithmetic"] == "portable") == portable
        })
    }
}

#[tokio::main]
async fn main() -> Result<()> {
    let folder = PathBuf::from(std::env::args_os().nth(2).context("give the folder of results")?);
    let writes = fs::read_to_string(folder.join("writes.jsonl"))?;
    let mut lines: Vec<Value> =
        writes.lines().map(serde_json::from_str).collect::<Result<_, _>>()?;

    let queries = queries::measure(&program_argument()?).await?;
    fs::write(
        folder.join("queries.jsonl"),
        queries.iter().map(|line| format!("{line}\n")).collect::<String>(),
    )?;
    lines.extend(queries);

    let measurements = Measurements(lines);
    table::print(&measurements)?;
    plot::draw(&measurements, &folder.join("performance.svg"))
}
