//! A store on the ordered scheme that starts from a snapshot, and runs for a long time.

pub(crate) mod import;
pub(crate) mod prune;

use serde_json::Value;

use crate::markdown::{heading, row, whole};
use crate::measurements::{Measurements, number};

pub(crate) fn print(measurements: &Measurements) {
    let megabytes = |line: &Value, field| whole(number(line, field) / 1e6);
    let tenths = |line: &Value, field| format!("{:.1}", number(line, field));

    heading(&["Import into", "Keys", "Seconds", "B, writes/s", "Times B", "Peak heap, MB"]);
    for (id, name) in [("command", "`porthole digest --snapshot`"), ("agent", "An agent's store")] {
        for line in measurements.row(id) {
            let [keys, seconds, b] = ["keys", "seconds", "b"].map(|field| number(line, field));
            let heap = line.get("heap_bytes").map(|_| megabytes(line, "heap_bytes"));
            let (seconds, times_b) = (format!("{seconds:.1}"), whole(keys / seconds / b));
            row(&[name.into(), whole(keys), seconds, whole(b), times_b, heap.unwrap_or_default()]);
        }
    }

    heading(&["Keys", "File, MB", "A verified read, µs", "Backup, seconds", "Check, seconds"]);
    for line in measurements.row("imported") {
        let times = ["read_us", "backup_seconds", "check_seconds"].map(|field| tenths(line, field));
        row(&[vec![whole(number(line, "keys")), megabytes(line, "bytes")], times.into()].concat());
    }

    heading(&[
        "Prunes run",
        "Overwrites",
        "Prunes",
        "Seconds each",
        "Kept, MB",
        "Largest file, MB",
        "Peak with the copy, MB",
        "Peak, times kept",
        "A view: median, ms",
        "Slowest, ms",
    ]);
    for (id, name) in [("between", "Between views"), ("beside", "Beside the writes")] {
        for line in measurements.row(id) {
            row(&[
                name.into(),
                whole(number(line, "writes")),
                whole(number(line, "prunes")),
                tenths(line, "prune_seconds"),
                megabytes(line, "kept_bytes"),
                megabytes(line, "file_bytes"),
                megabytes(line, "peak_bytes"),
                format!("{:.2}", number(line, "peak_bytes") / number(line, "kept_bytes")),
                whole(number(line, "median_view_ms")),
                whole(number(line, "slowest_view_ms")),
            ]);
        }
    }
}
