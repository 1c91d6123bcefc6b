//! Starting from a peer's snapshot, which the agent doubts until something bears it out.

mod confirmation;
mod import;
mod witness;

use std::sync::Arc;

use anyhow::{Context, Result};
use porthole_ledger::Snapshot;
use porthole_store::Store;
use tracing::info;

pub(crate) use self::confirmation::{CONFIRMATION_FILE, Unconfirmed};
pub use self::import::{check_importable, import};
pub(crate) use self::witness::await_witness;
use crate::config::Config;
use crate::long_work::{logged_progress, on_own_thread};

/// Imports the snapshot that the settings name, if the store is empty.
pub(crate) async fn fill_if_empty(config: &Config, store: &Arc<Store>) -> Result<()> {
    let (0, Some(settings)) = (store.tip()?.0, &config.settings.snapshot) else { return Ok(()) };
    let blame = || config.blame("[snapshot]");
    let (snapshot, store) = (Snapshot::open(&settings.folder).with_context(blame)?, store.clone());
    let height = snapshot.height();
    info!(height, "starting from a snapshot");
    let work = move || import(&snapshot, &store, logged_progress("reading the snapshot"));
    let digest = on_own_thread("the snapshot", work).await?.with_context(blame)?;
    info!(height, %digest, "stored the snapshot");
    Ok(())
}
