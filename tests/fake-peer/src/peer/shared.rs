//! What a peer's connections have in common.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::{SystemTime, UNIX_EPOCH};

use rustls::sign::CertifiedKey;
use tokio::sync::watch;

use super::behaviour::Behaviour;
use crate::Organisation;
use crate::protos::Block;

pub(super) struct Shared {
    pub(super) channel: String,
    pub(super) blocks: Vec<Block>,
    pub(super) organisation: Arc<Organisation>,
    pub(super) certificate: Arc<CertifiedKey>,
    pub(super) behaviour: watch::Sender<Behaviour>,
    /// The first block of each open-ended stream so far.
    pub(super) stream_starts: watch::Sender<Vec<u64>>,
    /// Bytes through its sockets, in both directions.
    pub(super) traffic: AtomicU64,
}

impl Shared {
    pub(super) fn height(&self, behaviour: &Behaviour) -> u64 {
        behaviour.height.unwrap_or(u64::MAX).min(self.blocks.len() as u64)
    }

    /// By its own clock, in seconds.
    pub(super) fn now(&self) -> i64 {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).expect("a clock");
        now.as_secs() as i64 + self.behaviour.borrow().clock_offset
    }
}
