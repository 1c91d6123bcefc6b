//! Turns the bytes that a long pass has handled into reports of its progress.

use crate::error::Result;

const REPORT_BYTES: u64 = 8 << 20;

/// Is told the share of some work that is done. An error ends that work.
pub(crate) type Progress<'a> = &'a mut dyn FnMut(f64) -> Result<()>;

pub(crate) struct Meter<'a> {
    progress: Progress<'a>,
    expected: u64,
    done: u64,
    reported: u64,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(expected: u64, progress: Progress<'a>) -> Self {
        Self { progress, expected, done: 0, reported: 0 }
    }

    #[inline]
    pub(crate) fn add(&mut self, bytes: usize) -> Result<()> {
        self.done += bytes as u64;
        if self.done - self.reported < REPORT_BYTES {
            return Ok(());
        }
        self.reported = self.done;
        (self.progress)(self.done as f64 / self.expected.max(self.done) as f64)
    }
}
