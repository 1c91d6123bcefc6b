//! A line of JSON for each request for a proof that is answered: who asked for what, and what it got.

use std::fs::File;
use std::io::{self, Write};
use std::net::SocketAddr;
use std::num::NonZero;
use std::os::fd::AsFd;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use governor::{DefaultDirectRateLimiter, Quota, RateLimiter};
use porthole_files::{check_creatable, printable_json};
use porthole_proof::Query;
use prometheus_client::metrics::counter::Counter;
use serde::Serialize;
use tokio::sync::mpsc;
use tokio::time::timeout;
use tracing::warn;

/// In place of a path.
pub(super) const STANDARD_OUTPUT: &str = "-";
const FORMAT: u32 = 1;
/// A disk or a pipe that stalls loses lines, and holds up nothing.
const MAX_WAITING: usize = 512;
/// Anyone can make requests that no client's rate counts, and must not be able to fill the disk.
const UNCOUNTED_PER_SECOND: NonZero<u32> = NonZero::new(10).expect("not zero");
const FLUSH_TIMEOUT: Duration = Duration::from_secs(1);

/// One request, as far as it got. It holds no token, and no value of the ledger.
#[derive(Default, Serialize)]
pub(crate) struct Visit {
    pub(crate) from: Option<SocketAddr>,
    pub(crate) client: Option<String>,
    pub(crate) route: &'static str,
    pub(crate) height: Option<u64>,
    pub(crate) query: Option<Query>,
    pub(crate) status: u16,
    pub(crate) error: Option<&'static str>,
    /// How many facts the proof shows. Any other address that was asked for is absent.
    pub(crate) facts: Option<usize>,
    pub(crate) bytes: Option<usize>,
    pub(crate) micros: u64,
    /// Whether it was counted against a client's rate.
    #[serde(skip)]
    pub(crate) is_counted: bool,
}

/// Where the lines go, until the next reload.
#[derive(Clone)]
pub(crate) struct LogFile(Arc<File>);

impl LogFile {
    /// It leaves no new file, which the agent's own user might not be able to open.
    pub(crate) fn check(path: &Path) -> Result<()> {
        match path.exists() || path == Path::new(STANDARD_OUTPUT) {
            true => Self::open(path).map(drop),
            false => check_creatable(path).context("`access_log`"),
        }
    }

    /// A new file is private, since keys of the ledger go into it.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = match path == Path::new(STANDARD_OUTPUT) {
            true => io::stdout().as_fd().try_clone_to_owned().map(File::from),
            false => File::options().append(true).create(true).mode(0o600).open(path),
        };
        Ok(Self(Arc::new(file.with_context(|| format!("`access_log`: {}", path.display()))?)))
    }
}

pub(crate) struct AccessLog {
    lines: mpsc::Sender<(LogFile, String)>,
    uncounted: DefaultDirectRateLimiter,
    lost: Counter,
}

impl AccessLog {
    pub(crate) fn start(lost: Counter) -> io::Result<Self> {
        let (lines, mut waiting) = mpsc::channel::<(LogFile, String)>(MAX_WAITING);
        let (unwritten, mut was_failing) = (lost.clone(), false);
        thread::Builder::new().name("access log".into()).spawn(move || {
            while let Some((LogFile(file), line)) = waiting.blocking_recv() {
                let written = (&*file).write_all(line.as_bytes());
                if let Err(error) = &written {
                    unwritten.inc();
                    if !was_failing {
                        warn!(%error, "cannot write the access log; serving all the same");
                    }
                }
                was_failing = written.is_err();
            }
        })?;
        Ok(Self {
            lines,
            uncounted: RateLimiter::direct(Quota::per_second(UNCOUNTED_PER_SECOND)),
            lost,
        })
    }

    pub(crate) fn record(&self, file: &LogFile, visit: &Visit) {
        #[derive(Serialize)]
        struct Line<'a> {
            format: u32,
            time: String,
            #[serde(flatten)]
            visit: &'a Visit,
        }
        if !visit.is_counted && self.uncounted.check().is_err() {
            return;
        }
        let time = humantime::format_rfc3339_millis(SystemTime::now()).to_string();
        let line = serde_json::to_string(&Line { format: FORMAT, time, visit }).ok();
        let send =
            |line: String| self.lines.try_send((file.clone(), printable_json(&line) + "\n")).ok();
        if line.and_then(send).is_none() {
            self.lost.inc();
        }
    }

    /// Gives the lines that are waiting a moment to be written.
    pub(crate) async fn flush(&self) {
        let _ = timeout(FLUSH_TIMEOUT, self.lines.reserve_many(MAX_WAITING)).await;
    }
}
