//! The figures, as the Markdown tables of `docs/reference/performance.md`.

use anyhow::{Context, Result};
use serde_json::Value;

use crate::markdown::heading;
use crate::measurements::{Measurements, number};

pub(crate) fn print(measurements: &Measurements) -> Result<()> {
    writes(measurements);
    proofs(measurements);
    queries(measurements)
}

fn writes(measurements: &Measurements) {
    heading(&[
        "Workload",
        "Keys",
        "Arithmetic",
        "Writes/s",
        "B, writes/s",
        "Times B",
        "CPU, µs a write",
        "Disk, bytes a write",
        "Peak heap, MB",
    ]);
    for portable in [false, true] {
        for (row, name) in [
            ("new_keys", "New keys"),
            ("overwrites", "Overwrites"),
            ("catch_up", "One digest for all"),
        ] {
            for line in measurements.series(row, portable) {
                let (rate, times_b) = (number(line, "writes_per_s"), number(line, "times_b"));
                println!(
                    "| {name} | {} | {} | {rate:.0} | {:.0} | {times_b:.1} | {:.0} | {:.0} | {:.0} |",
                    line["keys"],
                    if portable { "portable" } else { "IFMA" },
                    rate / times_b,
                    number(line, "cpu_us_per_write"),
                    number(line, "disk_bytes_per_write"),
                    number(line, "peak_heap_bytes") / 1e6,
                );
            }
        }
    }
}

fn proofs(measurements: &Measurements) {
    heading(&[
        "Proof",
        "Keys",
        "Arithmetic",
        "Proving, ms",
        "Verifying, ms",
        "Verifying, B's writes",
        "Largest, bytes",
    ]);
    for portable in [false, true] {
        for row in ["present", "absent"] {
            let Some(line) = measurements.series(row, portable).last() else { continue };
            println!(
                "| {row} | {} | {} | {:.2} | {:.2} | {:.2} | {} |",
                line["keys"],
                if portable { "portable" } else { "IFMA" },
                number(line, "prove_median_us") / 1e3,
                number(line, "verify_median_us") / 1e3,
                number(line, "verify_b_writes"),
                line["largest_proof_bytes"],
            );
        }
    }
}

fn queries(measurements: &Measurements) -> Result<()> {
    let baseline =
        measurements.0.iter().find(|line| line["row"] == "baseline").context("no baseline")?;
    let cell = |line: &Value, field| {
        let ms = number(line, field);
        format!("{ms:.1} ms ({:.1})", ms * number(baseline, "writes_per_s") / 1e3)
    };
    heading(&[
        "Keys",
        "Present, median (B's writes)",
        "Present, p99",
        "Absent, median",
        "Absent, p99",
    ]);
    for (present, absent) in
        measurements.series("query_present", false).zip(measurements.series("query_absent", false))
    {
        let cells = [present, absent].map(|line| [cell(line, "median_ms"), cell(line, "p99_ms")]);
        println!("| {} | {} |", present["keys"], cells.concat().join(" | "));
    }
    Ok(())
}
