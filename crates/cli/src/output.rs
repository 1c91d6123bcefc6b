//! Writing to the terminal. Unlike `println!`, nothing here panics.
//!
//! A reader that leaves, as `head` does, is no failure: the rest of the output is dropped, and the
//! command's status is its own. Any other failure to write a result is an error.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use console::measure_text_width;
use porthole_files::{printable, printable_json, quoted};
use porthole_proof::{Address, hex};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use serde::Serialize;

const READER_POLL: Duration = Duration::from_millis(200);

static HAS_WRITTEN: AtomicBool = AtomicBool::new(false);
static READER_LEFT: AtomicBool = AtomicBool::new(false);

/// A result, on standard output.
pub(crate) fn line(text: impl Display) -> io::Result<()> {
    stream(|out| writeln!(out, "{text}"))
}

/// A result as one line of JSON.
pub(crate) fn json(value: &impl Serialize) -> io::Result<()> {
    line(to_json(value)?)
}

pub(crate) fn to_json(value: &impl Serialize) -> io::Result<String> {
    Ok(printable_json(&serde_json::to_string(value)?))
}

/// Many results through one buffer. `write` should stop at its first failed write, and return that.
pub(crate) fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    let written = write(&mut out).and_then(|()| out.flush());
    HAS_WRITTEN.store(true, Ordering::Relaxed);
    match written {
        Err(error)
            if matches!(error.kind(), ErrorKind::BrokenPipe | ErrorKind::ConnectionReset) =>
        {
            READER_LEFT.store(true, Ordering::Relaxed);
            Ok(())
        }
        Err(error) => Err(io::Error::new(error.kind(), format!("standard output: {error}"))),
        Ok(()) => Ok(()),
    }
}

/// Whether output has begun and nobody reads it any more, so that making more is pointless.
pub(crate) fn reader_left() -> bool {
    READER_LEFT.load(Ordering::Relaxed) || (HAS_WRITTEN.load(Ordering::Relaxed) && is_hung_up())
}

/// Runs a command that only prints, until it ends or its reader leaves. It does not wait for the
/// next line to find that out, which could be hours away.
pub(crate) async fn while_read<E>(command: impl Future<Output = Result<(), E>>) -> Result<(), E> {
    let unread = async {
        while !reader_left() {
            tokio::time::sleep(READER_POLL).await;
        }
    };
    tokio::select! {
        biased;
        outcome = command => outcome,
        () = unread => Ok(()),
    }
}

fn is_hung_up() -> bool {
    let stdout = io::stdout();
    let mut watched = [PollFd::new(&stdout, PollFlags::OUT)];
    let at_once = Timespec::default();
    poll(&mut watched, Some(&at_once)).is_ok()
        && watched[0].revents().intersects(PollFlags::ERR | PollFlags::HUP)
}

/// An aside, on standard error.
pub(crate) fn note(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

pub(crate) fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

/// Left-aligned columns.
pub(crate) fn table<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) -> io::Result<()> {
    let rows: Vec<_> = rows.into_iter().collect();
    let width =
        |column: usize| rows.iter().map(|row| measure_text_width(&row[column])).max().unwrap_or(0);
    // The last column is not padded, since it may be a value of megabytes.
    let widths: Vec<_> = (0..N - 1).map(width).collect();
    stream(|out| {
        for row in &rows {
            for (cell, width) in row.iter().zip(&widths) {
                write!(out, "{cell}{}  ", " ".repeat(width - measure_text_width(cell)))?;
            }
            writeln!(out, "{}", row[N - 1])?;
        }
        Ok(())
    })
}

/// An address as it displays itself, but with a key that is legible in any script.
pub(crate) fn address(address: &Address) -> String {
    if let Address::State { namespace, key } = address
        && let Ok(key) = str::from_utf8(key)
    {
        return format!("key {} in {}", quoted(key), quoted(namespace));
    }
    address.to_string()
}

/// A key of a listing, in quotes. A composite key is its object type and its attributes in brackets,
/// and any other that is not text is in hex.
pub(crate) fn key(key: &[u8]) -> String {
    let Ok(text) = str::from_utf8(key) else { return format!("0x{}", hex::encode(key)) };
    match text.strip_prefix('\0').and_then(|parts| parts.strip_suffix('\0')) {
        Some(parts) => format!("[{}]", Vec::from_iter(parts.split('\0').map(quoted)).join(", ")),
        None => quoted(text),
    }
}

/// A value on one line. No text is shown with a backslash before an `x`, so hex is told apart by that.
pub(crate) fn value(value: &[u8]) -> String {
    str::from_utf8(value).map_or_else(|_| format!("\\x{}", hex::encode(value)), printable)
}

/// Such as `3m 20s`: the two largest units.
pub(crate) fn rough(duration: Duration) -> String {
    let whole = humantime::format_duration(Duration::from_secs(duration.as_secs())).to_string();
    whole.split(' ').take(2).collect::<Vec<_>>().join(" ")
}
