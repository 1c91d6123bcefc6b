//! How `list` and `verify` print a listing, page by page.

use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use porthole_proof::{Address, Fact, Row, StateRange, hex};
use serde::Serialize;

use crate::output;
use crate::proven::{Proven, ViewJson, Warnings};

pub(crate) struct ListingPrinter {
    json: bool,
    /// Shown on standard error if that is a terminal, and the rows are going elsewhere.
    progress: ProgressBar,
    warnings: Warnings,
    rows: u64,
    last_page: Option<Proven>,
}

#[derive(Serialize)]
struct CompleteJson<'a> {
    status: &'static str,
    rows: u64,
    #[serde(flatten)]
    view: ViewJson<'a>,
    range: &'a StateRange,
}

/// The line that says that `rows` rows, of which `last_page` had the last, were all of `range`.
pub(crate) fn complete_json<'a>(
    rows: u64,
    last_page: &'a Proven,
    range: &'a StateRange,
) -> impl Serialize + 'a {
    CompleteJson { status: "complete", rows, view: last_page.view_json(), range }
}

pub(crate) fn write_row(row: &Row, json: bool, out: &mut dyn Write) -> io::Result<()> {
    let Row { address: Address::State { key, .. }, fact: Fact { value, block, tx, .. } } = row
    else {
        return Err(io::Error::other("a range has only state keys"));
    };
    if !json {
        return writeln!(out, "{}\t{}", output::key(key), output::value(value));
    }
    let (key, value) = (hex::encode(key), hex::encode(value));
    writeln!(out, r#"{{"key_hex":"{key}","value_hex":"{value}","block":{block},"tx":{tx}}}"#)
}

impl ListingPrinter {
    pub(crate) fn new(json: bool) -> Result<Self> {
        let style = ProgressStyle::with_template("{spinner} {human_pos} rows proven in {elapsed}")?;
        let progress = match io::stdout().is_terminal() {
            true => ProgressBar::hidden(),
            false => ProgressBar::new_spinner().with_style(style),
        };
        progress.enable_steady_tick(Duration::from_millis(200));
        let progress = progress.with_finish(ProgressFinish::AndClear);
        Ok(Self { json, progress, warnings: Warnings::default(), rows: 0, last_page: None })
    }

    pub(crate) fn page(&mut self, page: Proven) -> Result<()> {
        self.progress.suspend(|| self.warnings.give(&page));
        output::stream(|out| {
            page.rows().iter().try_for_each(|row| write_row(row, self.json, out))
        })?;
        self.rows += page.rows().len() as u64;
        self.progress.set_position(self.rows);
        self.last_page = Some(page);
        Ok(())
    }

    /// Says that the rows were all of `range`.
    pub(crate) fn complete(self, range: &StateRange) -> Result<()> {
        self.progress.finish_and_clear();
        let (page, rows) = (self.last_page.context("a listing has at least one page")?, self.rows);
        if self.json {
            return Ok(output::json(&complete_json(rows, &page, range))?);
        }
        let count = if rows == 1 { "1 row".to_owned() } else { format!("{rows} rows") };
        let summary = ["complete".to_owned(), format!("{count}: {range}")];
        Ok(output::table([summary].into_iter().chain(page.view_lines()))?)
    }
}
