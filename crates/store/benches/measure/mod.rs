//! Time, memory and disk, and the baseline that times are compared with.

pub(crate) mod baseline;

use std::ops::AddAssign;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::Instant;
use std::{fs, io};

use rustix::time::{ClockId, clock_gettime};

/// Seconds on the clock, and seconds of CPU over all threads. A busy machine inflates the first.
#[derive(Clone, Copy, Default)]
pub(crate) struct Seconds {
    pub(crate) wall: f64,
    pub(crate) cpu: f64,
}

impl AddAssign for Seconds {
    fn add_assign(&mut self, other: Self) {
        self.wall += other.wall;
        self.cpu += other.cpu;
    }
}

pub(crate) fn timed<T>(work: impl FnOnce() -> T) -> (T, Seconds) {
    let cpu_seconds = || {
        let now = clock_gettime(ClockId::ProcessCPUTime);
        now.tv_sec as f64 + now.tv_nsec as f64 / 1e9
    };
    let (wall, cpu) = (Instant::now(), cpu_seconds());
    let outcome = work();
    (outcome, Seconds { wall: wall.elapsed().as_secs_f64(), cpu: cpu_seconds() - cpu })
}

/// This process's resident memory that no file backs, where the system says.
pub(crate) fn heap_bytes() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}

/// The space that a folder's files take up.
pub(crate) fn disk_bytes(folder: &Path) -> io::Result<u64> {
    fs::read_dir(folder)?.map(|file| Ok(file?.metadata()?.blocks() * 512)).sum()
}
