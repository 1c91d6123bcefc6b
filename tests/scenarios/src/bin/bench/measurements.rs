//! The figures that the steps leave for the report.

use std::fs;
use std::path::Path;

use anyhow::Result;
use serde_json::Value;

/// Each has a `row`, a number of `keys` and its figures.
pub(crate) struct Measurements(pub(crate) Vec<Value>);

impl Measurements {
    /// Those of the steps that have been run.
    pub(crate) fn load(folder: &Path, steps: &[&str]) -> Result<Self> {
        let mut lines = Vec::new();
        for file in steps.iter().map(|step| folder.join(format!("{step}.jsonl"))) {
            if file.exists() {
                for line in fs::read_to_string(file)?.lines() {
                    lines.push(line.parse()?);
                }
            }
        }
        Ok(Self(lines))
    }

    pub(crate) fn save(&self, folder: &Path, step: &str) -> Result<()> {
        let text: String = self.0.iter().map(|line| format!("{line}\n")).collect();
        Ok(fs::write(folder.join(format!("{step}.jsonl")), text)?)
    }

    /// The measurements of one row, by rising size.
    pub(crate) fn row<'a>(&'a self, row: &'a str) -> impl Iterator<Item = &'a Value> {
        self.0.iter().filter(move |line| line["row"] == row)
    }

    /// The same, on one path of the RSA arithmetic.
    pub(crate) fn series<'a>(
        &'a self,
        row: &'a str,
        portable: bool,
    ) -> impl Iterator<Item = &'a Value> {
        self.row(row).filter(move |line| (line["arithmetic"] == "portable") == portable)
    }
}

pub(crate) fn number(line: &Value, field: &str) -> f64 {
    line[field].as_f64().unwrap_or(f64::NAN)
}
