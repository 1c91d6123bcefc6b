//! Help that fits the terminal. clap wraps its descriptions, but not its usage lines.

use std::{env, io};

use console::measure_text_width;
use terminal_size::{Width, terminal_size};

use crate::exit::Exit;
use crate::output;

/// What clap assumes too, when nothing gives the width.
const DEFAULT_WIDTH: usize = 100;
/// Puts the rest of a usage line under its command, and past the start of the next usage.
const HANGING_INDENT: &str = "         ";

/// Shows what the parser gave in place of a command: help, the version or a usage error.
pub(crate) fn show(answer: &clap::Error) -> io::Result<Exit> {
    if answer.use_stderr() {
        let _ = answer.print();
        return Ok(Exit::Usage);
    }
    let (styled, width) = (answer.render(), width());
    let text =
        if console::colors_enabled() { styled.ansi().to_string() } else { styled.to_string() };
    output::stream(|out| text.lines().try_for_each(|line| writeln!(out, "{}", fold(line, width))))?;
    Ok(Exit::Success)
}

fn width() -> usize {
    match terminal_size() {
        Some((Width(columns), _)) => columns.into(),
        None => {
            env::var("COLUMNS").ok().and_then(|text| text.parse().ok()).unwrap_or(DEFAULT_WIDTH)
        }
    }
}

fn fold(line: &str, width: usize) -> String {
    let (mut folded, mut column) = (String::new(), 0);
    for word in line.split_inclusive(' ') {
        let overflows = column + measure_text_width(word.trim_end()) > width;
        if overflows && column > HANGING_INDENT.len() {
            folded.truncate(folded.trim_end().len());
            folded.extend(["\n", HANGING_INDENT]);
            column = HANGING_INDENT.len();
        }
        folded.push_str(word);
        column += measure_text_width(word);
    }
    folded
}
