//! Throughput and disk against the size of the ledger.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;

use super::table::times_b;
use crate::measurements::{Measurements, number};
use crate::plot::{self, Line};

pub(crate) fn draw(measurements: &Measurements, path: &Path) -> Result<()> {
    let mut by_hashing: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for line in measurements.row("command") {
        let hashing = line["hashing"].as_str().unwrap_or_default();
        by_hashing.entry(hashing).or_default().push((number(line, "keys"), times_b(line)));
    }
    let disk = |name, row| -> Line<'_> {
        let point =
            |line| (number(line, "keys"), number(line, "disk_bytes") / number(line, "writes"));
        (name, measurements.row(row).map(point).collect())
    };
    let (speeds, disk) = (
        Vec::from_iter(by_hashing),
        [disk("new keys", "new_keys"), disk("overwrites", "overwrites")],
    );
    plot::draw(path, [("porthole digest, times B", &speeds), ("Disk, bytes a write", &disk)])
}
