//! Reads the log through memory. A digest visits some thirty scattered nodes a write, and a system
//! call for each would cost several times all its other work.
#![allow(unsafe_code, reason = "Rust cannot know that a mapped file stays as it is")]

use std::fs::File;
use std::slice;
use std::sync::Arc;

use memmap2::{MmapOptions, MmapRaw};

use super::head::FIRST_RECORD;

/// Address space is reserved ahead of the file, in powers of two from this one.
const LEAST_RESERVED: u64 = 1 << 30;

/// The records of a log up to some end.
#[derive(Clone)]
pub(super) struct Mapping {
    map: Arc<MmapRaw>,
    end: usize,
}

impl Mapping {
    /// Maps a log whose bytes below `end` are final, reusing `earlier` if it has room. `None` if the
    /// system will not map it.
    pub(super) fn of(file: &File, end: u64, earlier: Option<&Self>) -> Option<Self> {
        let reserved =
            usize::try_from(end.max(LEAST_RESERVED).checked_next_power_of_two()?).ok()?;
        let map = match earlier {
            Some(earlier) if earlier.map.len() >= reserved => earlier.map.clone(),
            _ => Arc::new(MmapOptions::new().len(reserved).map_raw_read_only(file).ok()?),
        };
        Some(Self { map, end: end as usize })
    }

    /// `None` unless all the bytes lie among the records.
    #[inline]
    pub(super) fn get(&self, offset: u64, length: usize) -> Option<&[u8]> {
        let start = usize::try_from(offset).ok().filter(|_| offset >= FIRST_RECORD)?;
        if start.checked_add(length)? > self.end {
            return None;
        }
        // SAFETY: The bytes are within the map, which lives as long as `self`. They lie between the
        // head and the end, where the log never writes again, in this process or in another. A
        // prune makes a new file, and leaves this one as it is.
        Some(unsafe { slice::from_raw_parts(self.map.as_ptr().add(start), length) })
    }
}
