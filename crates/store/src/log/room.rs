//! Space in a write for records whose sizes are known, which several threads can fill at once.

use super::link::Link;

pub(crate) struct Room<'a> {
    pub(super) offset: u64,
    pub(super) bytes: &'a mut [u8],
}

impl Room<'_> {
    /// Takes the first `length` bytes as a room of their own.
    #[inline(always)]
    pub(crate) fn take(&mut self, length: usize) -> Self {
        let (bytes, rest) = std::mem::take(&mut self.bytes).split_at_mut(length);
        let offset = self.offset;
        *self = Self { offset: offset + length as u64, bytes: rest };
        Self { offset, bytes }
    }

    /// Makes the next `length` bytes a record, whose reader will know its length.
    #[inline(always)]
    pub(crate) fn fill(&mut self, length: usize, fill: impl FnOnce(&mut [u8])) -> Link {
        let record = self.take(length);
        fill(record.bytes);
        Link::to(record.offset, record.bytes)
    }
}
