//! The watcher of whichever board the agent has.

use std::sync::Arc;

use porthole_board::{Account, BlockState};
use serde::{Deserialize, Serialize};

use super::owed::Owed;
use super::own_ledger::StoredLedger;
use crate::config::Config;
use crate::duty::joint::{JointAuditor, JointDuty, JointPass, JointWatcher};
use crate::duty::{Auditor, Clocks, Pass, PassError, Sighting, Waits, Watcher};
use crate::joint::Hub;

pub(super) enum EitherWatcher {
    Chained(Box<Watcher>),
    Joint(Box<JointWatcher>, Arc<Hub>),
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum EitherAuditor {
    Chained(Auditor),
    Joint(JointAuditor),
}

impl EitherWatcher {
    pub(super) fn new(
        config: &Config,
        key: Option<Account>,
        waits: Waits,
        hub: Option<Arc<Hub>>,
    ) -> Self {
        let (board, publishing) = (config.trust.board, config.settings.publishing.clone());
        match hub {
            None => Self::Chained(Watcher::new(board, key, publishing, waits).into()),
            Some(hub) => Self::Joint(JointWatcher::new(board, key, publishing, waits).into(), hub),
        }
    }

    pub(super) fn resume(&mut self, auditor: Option<EitherAuditor>) {
        match (self, auditor) {
            (Self::Chained(watcher), Some(EitherAuditor::Chained(auditor))) => {
                watcher.resume(auditor)
            }
            (Self::Joint(watcher, _), Some(EitherAuditor::Joint(auditor))) => {
                watcher.resume(auditor)
            }
            _ => {}
        }
    }

    /// `None` while a record that it has passed lacks its certificate, which a restart must fetch.
    pub(super) fn settled_auditor(&self) -> Option<EitherAuditor> {
        match self {
            Self::Chained(watcher) => Some(EitherAuditor::Chained(watcher.auditor().clone())),
            Self::Joint(watcher, hub) => {
                hub.has_kept_all().then(|| EitherAuditor::Joint(watcher.auditor().clone()))
            }
        }
    }

    pub(super) fn observe(&mut self, now: u64, stored: u64, sighting: Option<Sighting>) {
        match self {
            Self::Chained(watcher) => watcher.observe(now, stored, sighting),
            Self::Joint(watcher, _) => watcher.observe(now, stored, sighting),
        }
    }

    pub(super) fn waits(&self) -> &Waits {
        match self {
            Self::Chained(watcher) => watcher.waits(),
            Self::Joint(watcher, _) => watcher.waits(),
        }
    }

    pub(super) async fn pass(
        &mut self,
        block: &BlockState,
        ledger: &StoredLedger,
        clocks: Clocks,
    ) -> Result<Pass<Owed>, PassError> {
        let (watcher, hub) = match self {
            Self::Chained(watcher) => {
                return Ok(watcher
                    .pass(block, ledger, clocks)
                    .await?
                    .map(|duty| duty.map(Owed::Chained)));
            }
            Self::Joint(watcher, hub) => (watcher, hub),
        };
        let JointPass { pass, outline, confirmed } =
            watcher.pass(block, ledger, clocks, hub.has_room_for_old_records()).await?;
        hub.follow(&outline, confirmed);
        let relay = watcher.relay(&outline, &hub.pool(), clocks.now);
        Ok(pass.map(|duty| JointDuty::most_pressing(duty, relay).map(Owed::Joint)))
    }
}
