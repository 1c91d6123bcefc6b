//! The member's Ethereum keys, and a watch on whether they can sign.

use std::convert::Infallible;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use porthole_wallet::Signer;
use tokio::time::sleep;
use tracing::{error, info};

use crate::state::SharedState;

const REMIND_EVERY: Duration = Duration::from_secs(600);

/// They are one key, unless `[ethereum.payer]` is set.
#[derive(Clone, Debug)]
pub struct Keys {
    /// The key on the committee. It signs views and disputes.
    pub member: Signer,
    /// The key that sends those, and pays for them.
    pub payer: Signer,
}

impl Keys {
    pub(crate) fn has_own_payer(&self) -> bool {
        self.payer.account() != self.member.account()
    }

    pub(crate) async fn probe(&self) -> Result<()> {
        self.member.probe().await.context("[ethereum.key]")?;
        if self.has_own_payer() {
            self.payer.probe().await.context("[ethereum.payer]")?;
        }
        Ok(())
    }

    /// A token that has gone must be noticed before a dispute needs it.
    pub(crate) async fn watch(&self, every: Duration, state: &SharedState) -> Infallible {
        let mut reported = None::<(String, Instant)>;
        loop {
            let failure = self.probe().await.err().map(|error| format!("{error:#}"));
            state.update(|state| state.has_signing_failed = failure.is_some());
            reported = match (failure, reported) {
                (Some(error), Some((last, at))) if error == last && at.elapsed() < REMIND_EVERY => {
                    Some((last, at))
                }
                (Some(error), _) => {
                    error!(error, "this member can neither attest nor dispute; trying again");
                    Some((error, Instant::now()))
                }
                (None, Some(_)) => {
                    info!("the keys can sign again");
                    None
                }
                (None, None) => None,
            };
            sleep(every).await;
        }
    }
}
