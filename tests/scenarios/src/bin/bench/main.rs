//! The steps of `make bench` that need more than the store.
//!
//! It takes the `porthole` binary, a folder and a step. Each measurement is a JSON line in that
//! folder, and `report` prints all that it finds there and draws the plots.

mod joint;
mod markdown;
mod measurements;
mod ordered;
mod plot;
mod restart;
mod rsa;
mod store;

use std::collections::BTreeMap;
use std::path::Path;
use std::{env, fs};

use anyhow::{Result, bail};
use porthole_scenarios::program_argument;

use self::measurements::Measurements;

/// CI fails if this is not what the contracts cost.
const GAS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../snapshots/gas.json");
const USAGE: &str = "usage: bench PORTHOLE FOLDER (rsa-queries | ordered-writes KEYS... | \
                     ordered-queries KEYS | peers PROGRAM KEYS | joint KEYS | restart VIEWS | \
                     store-import KEYS... | store-prune KEYS TIMES | report)";

#[tokio::main]
async fn main() -> Result<()> {
    let (program, arguments) = (program_argument()?, Vec::from_iter(env::args().skip(2)));
    let arguments = Vec::from_iter(arguments.iter().map(String::as_str));
    let [folder, step, ref rest @ ..] = arguments[..] else { bail!(USAGE) };
    let folder = Path::new(folder);
    let lines = match (step, rest) {
        ("rsa-queries", []) => rsa::queries::measure(&program).await?,
        ("ordered-writes", sizes) => {
            let sizes: Result<Vec<_>, _> = sizes.iter().map(|keys| keys.parse()).collect();
            ordered::writes::measure(&program, &sizes?)?
        }
        ("ordered-queries", [keys]) => ordered::queries::measure(&program, keys.parse()?).await?,
        ("peers", [peers, keys]) => ordered::peers::measure(&program, peers, keys.parse()?)?,
        ("joint", [keys]) => joint::measure(&program, keys.parse()?).await?,
        ("restart", [views]) => restart::measure(&program, views.parse()?).await?,
        ("store-import", sizes) => {
            let sizes: Result<Vec<_>, _> = sizes.iter().map(|keys| keys.parse()).collect();
            store::import::measure(&program, &sizes?)?
        }
        ("store-prune", [keys, times]) => store::prune::measure(keys.parse()?, times.parse()?)?,
        ("report", []) => return report(folder),
        _ => bail!(USAGE),
    };
    Measurements(lines).save(folder, step)
}

fn report(folder: &Path) -> Result<()> {
    let ordered = Measurements::load(folder, &["ordered-writes", "peers", "ordered-queries"])?;
    if !ordered.0.is_empty() {
        println!("\n## ordered-sha256");
        ordered::table::print(&ordered);
        ordered::plot::draw(&ordered, &folder.join("performance-ordered.svg"))?;
    }
    let store = Measurements::load(folder, &["store-import", "store-prune"])?;
    if !store.0.is_empty() {
        println!("\n## Snapshots, pruning and backups");
        store::print(&store);
    }
    let rsa = Measurements::load(folder, &["rsa-writes", "rsa-queries"])?;
    if !rsa.0.is_empty() {
        println!("\n## rsa2048-sha256");
        rsa::table::print(&rsa)?;
        rsa::plot::draw(&rsa, &folder.join("performance.svg"))?;
    }
    let joint = Measurements::load(folder, &["joint"])?;
    if !joint.0.is_empty() {
        println!("\n## The joint board");
        joint::print(&joint);
    }
    let restarts = Measurements::load(folder, &["restart"])?;
    if !restarts.0.is_empty() {
        println!("\n## Restarting an agent");
        restart::print(&restarts);
    }
    println!("\n## Gas");
    markdown::heading(&["Transaction", "Gas"]);
    let gas: BTreeMap<String, String> = serde_json::from_str(&fs::read_to_string(GAS)?)?;
    gas.into_iter().for_each(|(transaction, gas)| markdown::row(&[transaction, gas]));
    Ok(())
}
