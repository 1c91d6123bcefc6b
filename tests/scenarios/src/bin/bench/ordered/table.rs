//! The figures, as the Markdown tables of `docs/reference/performance.md`.

use serde_json::Value;

use crate::markdown::{heading, row, whole};
use crate::measurements::{Measurements, number};

const STORES: [(&str, &str); 4] = [
    ("command", "`porthole digest`"),
    ("agent", "An agent's store, synced at each digest"),
    ("nomt", "`nomt`, on disk"),
    ("jmt", "`jmt`, in memory"),
];

pub(crate) fn print(measurements: &Measurements) {
    command(measurements);
    agents_store(measurements);
    peers(measurements);
    proofs(measurements);
    queries(measurements);
}

pub(super) fn times_b(line: &Value) -> f64 {
    rate(line) / number(line, "b")
}

fn rate(line: &Value) -> f64 {
    number(line, "writes") / number(line, "seconds")
}

fn text(line: &Value, field: &str) -> String {
    line[field].as_str().unwrap_or_default().to_owned()
}

fn speed(line: &Value) -> Vec<String> {
    [number(line, "keys"), rate(line), number(line, "b"), times_b(line)].map(whole).into()
}

fn command(measurements: &Measurements) {
    heading(&[
        "Hashing",
        "Keys",
        "Writes/s",
        "B, writes/s",
        "Times B",
        "CPU, µs a write",
        "Peak heap, MB",
    ]);
    for line in measurements.row("command") {
        let cpu = format!("{:.1}", 1e6 * number(line, "cpu_seconds") / number(line, "writes"));
        let heap = whole(number(line, "peak_heap_bytes") / 1e6);
        row(&[vec![format!("`{}`", text(line, "hashing"))], speed(line), vec![cpu, heap]].concat());
    }
}

fn agents_store(measurements: &Measurements) {
    heading(&["Workload", "Keys", "Writes/s", "B, writes/s", "Times B", "Disk, bytes a write"]);
    for (id, name) in [("new_keys", "New keys"), ("overwrites", "Overwrites")] {
        for line in measurements.row(id) {
            let disk = whole(number(line, "disk_bytes") / number(line, "writes"));
            row(&[vec![name.into()], speed(line), vec![disk]].concat());
        }
    }
}

fn peers(measurements: &Measurements) {
    let rates = STORES.map(|(store, _)| {
        let phases = || measurements.row("beside_peers").filter(|line| line["store"] == store);
        let [writes, seconds] = ["writes", "seconds"]
            .map(|field| phases().map(|line| number(line, field)).sum::<f64>());
        writes / seconds
    });
    let [.., nomt, jmt] = rates;
    if !nomt.max(jmt).is_finite() {
        return;
    }
    heading(&["Store", "Writes/s", "Times the faster peer"]);
    for ((_, name), rate) in STORES.iter().zip(rates).filter(|(_, rate)| rate.is_finite()) {
        row(&[name.to_string(), whole(rate), format!("{:.1}", rate / nomt.max(jmt))]);
    }
}

fn proofs(measurements: &Measurements) {
    heading(&["Proof", "Keys", "Proving, µs", "Verifying, µs", "Median, bytes", "Largest, bytes"]);
    for (id, name) in [("present", "Present"), ("absent", "Absent")] {
        for line in measurements.row(id) {
            let fields = ["keys", "prove_us", "verify_us", "median_bytes", "largest_bytes"];
            row(&[vec![name.into()], fields.map(|field| whole(number(line, field))).into()]
                .concat());
        }
    }
}

fn queries(measurements: &Measurements) {
    heading(&["Query", "Keys", "Result"]);
    for (id, name) in [("query_present", "One key, present"), ("query_absent", "One key, absent")] {
        for line in measurements.row(id) {
            let [median, p99] = ["median_ms", "p99_ms"].map(|field| number(line, field));
            let times = format!("Median {median:.1} ms, p99 {p99:.1} ms");
            row(&[name.into(), whole(number(line, "keys")), times]);
        }
    }
    for line in measurements.row("listing") {
        let rate = number(line, "keys") / number(line, "seconds");
        let speed =
            format!("{} rows/s, which is {} B", whole(rate), whole(rate / number(line, "b")));
        row(&["A listing of every key".into(), whole(number(line, "keys")), speed]);
    }
}
