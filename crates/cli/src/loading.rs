//! Reads a ledger's files into a store, for the offline commands.

use std::num::NonZero;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;
use std::{env, panic, thread};

use anyhow::{Result, anyhow, bail};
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

/// Stores the first `height` blocks, or all, and returns their number. Meanwhile it makes a start on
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
    let (mut batch, mut stored_bytes, mut count) = (Vec::new(), 0, 0);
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
    if let Some(height) = height.filter(|&height| height > count) {
        bail!("there is no height {height}: the ledger has {count} blocks");
    }
    Ok(count)
}

/// The store keeps the digests. None is printed before the whole ledger has been found sound.
fn digest_ahead(
    store: &Store,
    tips: Receiver<u64>,
    every: Option<NonZero<u64>>,
    all_read: &AtomicBool,
) -> Result<(), Error> {
    let (mut height, mut writes) = (0_u64, 0);
    let goes_on = || !all_read.load(Ordering::Relaxed);
    for tip in tips.iter().take_while(|_| goes_on()) {
        if let Some(every) = every {
            while tip - height >= every.get() && goes_on() {
                height += every.get();
                store.digest(height)?;
            }
        } else if store.total_edits(tip)? - writes >= WRITES_AHEAD {
            store.digest(tip)?;
            writes = store.total_edits(tip)?;
        }
    }
    Ok(())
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
