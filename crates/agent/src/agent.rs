//! Starts the agent's parts, and stops them.

use std::sync::Arc;

use anyhow::Result;
use porthole_board::BoardKind;
use porthole_ledger::Position;
use porthole_net::unix_seconds;
use porthole_store::Store;
use porthole_wallet::Signer;
use tracing::{info, warn};

use crate::api::Api;
use crate::config::Config;
use crate::follow::follow;
use crate::joint::{self, Hub};
use crate::metrics::Metrics;
use crate::state::SharedState;
use crate::watch::Watch;

/// Runs until `shutdown` completes, or until something needs an operator.
///
/// Stopping at any moment is safe, since the store commits atomically and nothing else is owed to
/// memory. A clean stop only lets requests in flight finish.
pub async fn run(config: &Config, shutdown: impl Future<Output = ()>) -> Result<()> {
    let (key, source) = (config.key()?, config.source()?);
    let parameters = &config.trust.parameters;
    let store =
        Arc::new(Store::open(&config.settings.store, parameters, config.secret()?.as_ref())?);
    let (height, last_hash) = store.tip()?;

    let state = SharedState::default();
    state.update(|state| {
        state.ledger_height = height;
        state.certificate_expiry = source.certificate_expiry().map(unix_seconds);
    });
    let metrics = Arc::new(Metrics::new(state.clone()));
    info!(
        version = env!("CARGO_PKG_VERSION"),
        height,
        board = %config.trust.board,
        account = key.as_ref().map_or("none (read replica)".into(), |key| key.account().to_string()),
        "starting",
    );

    config.trust.doubts.iter().for_each(|doubt| warn!("the trust file: {doubt}"));

    let signer = key.map(|key| key.signer());
    let hub = (config.trust.board_kind == BoardKind::Joint)
        .then(|| Arc::new(Hub::new(config, signer.as_ref().map(Signer::account))));
    let watch = Watch::new(
        config,
        signer.clone(),
        (store.clone(), hub.clone()),
        state.clone(),
        metrics.clone(),
    )?;
    let api = Api::start(config, (store.clone(), hub.clone()), state.clone(), metrics)?;
    let follower = source.follow(parameters.ledger().clone(), Position::at(height, last_hash));
    let status = follower.status.clone();
    let certify = async {
        let Some(hub) = &hub else { return std::future::pending().await };
        joint::run(config, hub, (signer, store.clone()), (status.clone(), state.clone())).await
    };
    let outcome = tokio::select! {
        outcome = follow(follower, store.clone(), state.clone()) => outcome,
        outcome = watch.run(status.clone()) => outcome,
        outcome = certify => outcome,
        () = shutdown => Ok(()),
    };
    api.stop().await;
    info!("stopped");
    outcome
}
