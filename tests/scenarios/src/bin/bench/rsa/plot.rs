//! Throughput and query time against the size of the ledger.

use std::path::Path;

use anyhow::Result;

use crate::measurements::{Measurements, number};
use crate::plot::{self, Line};

pub(crate) fn draw(measurements: &Measurements, path: &Path) -> Result<()> {
    let line = |name, row, portable, field| -> Line<'_> {
        (
            name,
            measurements
                .series(row, portable)
                .map(|line| (number(line, "keys"), number(line, field)))
                .collect(),
        )
    };
    let writes = [
        line("new keys, IFMA", "new_keys", false, "times_b"),
        line("overwrites, IFMA", "overwrites", false, "times_b"),
        line("new keys, portable", "new_keys", true, "times_b"),
        line("overwrites, portable", "overwrites", true, "times_b"),
        ("B, the paper's algorithm", vec![(1e4, 1.0), (1e6, 1.0)]),
    ];
    let queries = [
        line("present, median", "query_present", false, "median_ms"),
        line("absent, median", "query_absent", false, "median_ms"),
        line("present, p99", "query_present", false, "p99_ms"),
        line("absent, p99", "query_absent", false, "p99_ms"),
    ];
    plot::draw(path, [("Write throughput, times B", &writes), ("Whole query, ms", &queries)])
}
