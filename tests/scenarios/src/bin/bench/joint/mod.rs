//! The joint board, with real agents at their default settings.

mod live;
mod races;

use std::path::Path;

use anyhow::Result;
use porthole_devnet::Plan;
use porthole_proof::{Parameters, Secret};
use serde_json::Value;

use crate::markdown;
use crate::measurements::{Measurements, number};

/// Undoes the sandbox's haste.
const DEFAULTS: &str = "ethereum = { poll_interval = '2s', bump_after = '36s', min_gap = '10s' }";

pub(crate) async fn measure(program: &Path, keys: u64) -> Result<Vec<Value>> {
    Ok(vec![
        races::measure(program).await?,
        live::delay(program).await?,
        live::read(program, keys).await?,
    ])
}

pub(crate) fn print(measurements: &Measurements) {
    markdown::heading(&["What", "Result"]);
    for line in measurements.row("races") {
        let [sent, reverted] = ["transactions", "reverted"].map(|field| number(line, field));
        markdown::row(&[
            "Reverted transactions, ten agents".into(),
            format!("{reverted} of {sent}"),
        ]);
    }
    for line in measurements.row("delay") {
        let [median, most] = ["median_s", "most_s"].map(|field| number(line, field));
        let result = format!("median {median:.2} s, at most {most:.2} s");
        markdown::row(&["From a block at the peers to a live read".into(), result]);
    }
    for line in measurements.row("live_read") {
        let [keys, median, p99, b] =
            ["keys", "median_ms", "p99_ms", "b"].map(|field| number(line, field));
        let result = format!(
            "median {median:.2} ms ({:.2} of B's writes), p99 {p99:.2} ms",
            median * b / 1e3
        );
        markdown::row(&[format!("A live read at {} keys", markdown::whole(keys)), result]);
    }
}

/// Three members on the ordered scheme, with `policy` as the committee file has it.
fn plan(
    program: &Path,
    folder: &Path,
    (like, secret): (&Parameters, Secret),
    policy: &str,
) -> Plan {
    let parameters = Parameters::ordered(like.ledger().clone(), secret.hash());
    let committee = format!("board = 'joint'\npolicy = {policy}");
    Plan { committee, secret: Some(secret), ..Plan::new(program, folder, parameters) }
}
