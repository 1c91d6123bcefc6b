//! The tables of the agent's file that say where its store begins, and what it may forget.

use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;

use porthole_files::duration;
use porthole_proof::Hash;
use serde::{Deserialize, Deserializer};

/// The `[snapshot]` table.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SnapshotSettings {
    /// It is read only while the store is empty.
    pub(crate) folder: PathBuf,
    /// The operator's word for the digest at the snapshot's height.
    pub(crate) digest: Option<Hash>,
}

/// The `[pruning]` table. With both limits, what either keeps is kept.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PruningSettings {
    pub(crate) keep_views: Option<NonZero<u32>>,
    #[serde(default, deserialize_with = "some_duration")]
    pub(crate) keep_for: Option<Duration>,
    #[serde(default = "a_minute", deserialize_with = "duration::deserialize")]
    pub(crate) check_every: Duration,
}

impl PruningSettings {
    pub(crate) fn check(&self) -> Result<(), String> {
        if self.keep_views.is_none() && self.keep_for.is_none() {
            return Err("[pruning] needs `keep_views` or `keep_for`".into());
        }
        if self.check_every.is_zero() || self.check_every > Duration::from_secs(24 * 3600) {
            return Err("`check_every` must be more than zero and at most a day".into());
        }
        Ok(())
    }
}

fn some_duration<'de, D: Deserializer<'de>>(setting: D) -> Result<Option<Duration>, D::Error> {
    duration::deserialize(setting).map(Some)
}

fn a_minute() -> Duration {
    Duration::from_secs(60)
}
