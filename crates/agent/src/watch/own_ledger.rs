//! The store, as the duties see it.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use anyhow::{Context, Result};
use porthole_proof::Hash;
use porthole_store::Store;
use tokio::task::spawn_blocking;
use tracing::info;

use crate::duty::OwnLedger;
use crate::long_work::digest_unless_gone;
use crate::metrics::Metrics;

pub(super) struct StoredLedger {
    pub(super) store: Arc<Store>,
    pub(super) metrics: Arc<Metrics>,
    highest: Mutex<Option<(u64, Hash)>>,
}

impl StoredLedger {
    pub(super) fn new(store: Arc<Store>, metrics: Arc<Metrics>) -> Self {
        Self { store, metrics, highest: Mutex::default() }
    }

    /// The highest digest that it has given.
    pub(super) fn highest(&self) -> Option<(u64, Hash)> {
        *self.highest.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl OwnLedger for StoredLedger {
    fn oldest(&self) -> Option<u64> {
        // A store that has failed says so when it is next asked for a digest.
        self.store.oldest().ok().filter(|&oldest| oldest > 1)
    }

    async fn digest(&self, height: u64) -> Result<Option<Hash>> {
        let (store, metrics) = (self.store.clone(), self.metrics.clone());
        let digest = spawn_blocking(move || {
            let known = store.known_digest(height)?;
            if known.is_some() || height > store.tip()?.0 {
                return Ok(known);
            }
            let started = Instant::now();
            let Some(digest) = digest_unless_gone(&store, height)? else { return Ok(None) };
            metrics.digest_seconds.observe(started.elapsed().as_secs_f64());
            info!(height, %digest, "computed a digest");
            anyhow::Ok(Some(digest))
        });
        let digest = digest
            .await?
            .with_context(|| format!("cannot compute the digest at height {height}"))?;
        let mut highest = self.highest.lock().unwrap_or_else(PoisonError::into_inner);
        *highest = highest.max(digest.map(|digest| (height, digest)));
        Ok(digest)
    }
}
