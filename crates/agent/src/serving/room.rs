//! Bounds the memory of answers that clients have yet to read.

use std::num::NonZero;
use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// So that a client who reads nothing cannot take it all.
const SHARES: u32 = 4;

pub(crate) struct Room {
    free_kib: Arc<Semaphore>,
    kib: u32,
}

impl Room {
    pub(crate) fn for_all(mib: NonZero<u16>) -> Self {
        Self::of(u32::from(mib.get()) << 10)
    }

    pub(crate) fn for_one_client(mib_for_all: NonZero<u16>) -> Self {
        Self::of((u32::from(mib_for_all.get()) << 10) / SHARES)
    }

    fn of(kib: u32) -> Self {
        Self { free_kib: Arc::new(Semaphore::new(kib as usize)), kib }
    }

    /// An answer that is larger than all the room is served alone.
    pub(crate) fn take(&self, bytes: usize) -> Option<OwnedSemaphorePermit> {
        let kib = u32::try_from(bytes.div_ceil(1 << 10)).unwrap_or(u32::MAX);
        self.free_kib.clone().try_acquire_many_owned(kib.min(self.kib)).ok()
    }
}
