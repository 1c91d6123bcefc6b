//! Time, memory and disk, and the baseline that times are compared with.

use std::hint::black_box;
use std::ops::AddAssign;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::Instant;
use std::{fs, io};

use porthole_accumulator::{Accumulator, Prime};
use porthole_proof::Hash;
use rug::Integer;
use rug::integer::{IsPrime, Order};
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

/// One of B's writes: the paper's algorithm on plain GMP, a hash to a prime and an exponentiation.
pub(crate) fn baseline_write() -> Seconds {
    const WRITES: u32 = 2000;
    // Up to this many rounds, GMP runs Baillie-PSW and nothing more.
    const ROUNDS: u32 = 24;

    let vectors: serde_json::Value =
        serde_json::from_str(include_str!("../../../../fixtures/vectors.json")).expect("JSON");
    let digits = vectors["modulus"].as_str().and_then(|hex| hex.strip_prefix("0x"));
    let modulus = Integer::from_str_radix(digits.expect("a modulus"), 16).expect("hex");
    let base = Integer::from_digits(&Accumulator::empty().to_bytes(), Order::Msf);

    let write = |accumulator: Integer, number: u32| {
        let element = Hash::of(number.to_be_bytes());
        let prime = (0..=u32::MAX)
            .map(|counter| Prime::from_counter(&element.0, counter).to_bytes())
            .map(|bytes| Integer::from_digits(&bytes, Order::Msf))
            .find(|candidate| candidate.is_probably_prime(ROUNDS) != IsPrime::No);
        accumulator.pow_mod(&prime.expect("a prime"), &modulus).expect("a positive exponent")
    };
    let (_, all) = timed(|| black_box((0..WRITES).fold(base, write)));
    Seconds { wall: all.wall / f64::from(WRITES), cpu: all.cpu / f64::from(WRITES) }
}

/// The most memory that this process has held so far, where the system says.
pub(crate) fn peak_memory_bytes() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}

/// The space that a folder's files take up. The database grows in sparse steps, so this is less
/// than their length.
pub(crate) fn disk_bytes(folder: &Path) -> io::Result<u64> {
    fs::read_dir(folder)?.map(|file| Ok(file?.metadata()?.blocks() * 512)).sum()
}
