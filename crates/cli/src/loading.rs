//! Reads a ledger's files into a store, for the offline commands.

use std::num::NonZero;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;
use std::{env, panic, thread};

use anyhow::{Result, anyhow};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use porthole_ledger::Files;
use porthole_proof::Scheme;
use porthole_store::{Error, Store};

/// Blocks are stored together until this much of their files has been read.
const RSA_BATCH_BYTES: u64 = 4 << 20;
/// The ordered scheme has no transactions to spare, and is faster if a batch stays in the CPU's cache.
const ORDERED_BATCH_BYTES: u64 = 64 << 10;
/// With no digests asked for on the way, one is still computed after so many writes.
const WRITES_AHEAD: u64 = 1 << 15;

/// Stores blocks up to `height`, or all, and returns the height reached. Meanwhile it makes a start on
/// the digests at the multiples of `every`, or else on the last.
pub(crate) fn load(
    files: Files,
    store: &Store,
    height: Option<u64>,
    every: Option<NonZero<u64>>,
) -> Result<u64> {
    // RSA's digests use every core by themselves, and one for all the blocks is cheaper than many.
    if store.parameters().scheme() != Scheme::OrderedSha256 {
        return append(files, store, height, RSA_BATCH_BYTES, |_| {});
    }
    let ((sender, tips), all_read) = (mpsc::channel(), &AtomicBool::new(false));
    thread::scope(|scope| {
        let digests = scope.spawn(move || digest_ahead(store, tips, every, all_read));
        let count =
            append(files, store, height, ORDERED_BATCH_BYTES, move |tip| _ = sender.send(tip));
        all_read.store(true, Ordering::Relaxed);
        match digests.join().unwrap_or_else(|cause| panic::resume_unwind(cause)) {
            // A failure stops the store, and only the thread that met it knows the cause.
            Ok(()) | Err(Error::Stopped) => count,
            Err(cause) => Err(explain(cause)),
        }
    })
}

fn append(
    mut files: Files,
    store: &Store,
    height: Option<u64>,
    batch_bytes: u64,
    stored: impl Fn(u64),
) -> Result<u64> {
    let bar = progress_bar("reading blocks", files.progress().1)?;
    let (mut batch, mut stored_bytes, mut count) = (Vec::new(), 0, store.tip()?.0);
    while Some(count) != height
        && let Some(block) = files.next()
    {
        batch.push(block?);
        count += 1;
        let (read_bytes, _) = files.progress();
        if read_bytes.saturating_sub(stored_bytes) >= batch_bytes {
            store.append(&std::mem::take(&mut batch)).map_err(explain)?;
            stored(count);
            stored_bytes = read_bytes;
            bar.set_position(read_bytes);
        }
    }
    store.append(&batch).map_err(explain)?;
    Ok(count)
}

/// The store keeps the digests. None is printed before the whole ledger has been found sound.
fn digest_ahead(
    store: &Store,
    tips: Receiver<u64>,
    every: Option<NonZero<u64>>,
    all_read: &AtomicBool,
) -> Result<(), Error> {
    let (mut height, mut writes) = (store.start()? - 1, 0);
    let goes_on = || !all_read.load(Ordering::Relaxed);
    for tip in tips.iter().take_while(|_| goes_on()) {
        if let Some(every) = every {
            while next_multiple(height, every) <= tip && goes_on() {
                height = next_multiple(height, every);
                store.digest(height)?;
            }
        } else if store.total_edits(tip)? - writes >= WRITES_AHEAD {
            store.digest(tip)?;
            writes = store.total_edits(tip)?;
        }
    }
    Ok(())
}

/// The lowest multiple of `every` above `height`.
pub(crate) fn next_multiple(height: u64, every: NonZero<u64>) -> u64 {
    (height - height % every).saturating_add(every.get())
}

/// Adds what the user can do. No file can be seen where a temporary store is, so it names the folder.
pub(crate) fn explain(error: Error) -> anyhow::Error {
    match error {
        Error::Io(cause) | Error::File { cause, .. } => anyhow!(
            "cannot keep a temporary store in {}: {cause}; set TMPDIR to a folder with room for it",
            env::temp_dir().display()
        ),
        Error::NoSecret => anyhow!("{error}: give it with --secret-file"),
        other => other.into(),
    }
}

/// Shown on standard error, and only if that is a terminal.
pub(crate) fn progress_bar(task: &'static str, length: u64) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template("{spinner} {msg} {wide_bar} {percent}%, {eta} left")?;
    let bar = ProgressBar::new(length).with_style(style).with_message(task);
    bar.enable_steady_tick(Duration::from_millis(200));
    Ok(bar.with_finish(ProgressFinish::AndClear))
}

/// A [`progress_bar`] that is told the share of its task that is done.
pub(crate) fn share_bar(task: &'static str) -> Result<impl FnMut(f64)> {
    const STEPS: u64 = 10_000;
    let bar = progress_bar(task, STEPS)?;
    Ok(move |share: f64| bar.set_position((share * STEPS as f64) as u64))
}
