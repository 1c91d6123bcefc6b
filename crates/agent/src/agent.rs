//! Starts the agent's parts, and stops them.

use std::future::pending;
use std::pin::pin;
use std::sync::Arc;

use anyhow::Result;
use porthole_board::BoardKind;
use porthole_ledger::Status;
use porthole_store::Store;
use porthole_wallet::Signer;
use tokio::sync::watch;
use tracing::{info, warn};

use crate::api::Api;
use crate::config::Config;
use crate::follow::follow;
use crate::joint::{self, Hub};
use crate::late_start::{Unconfirmed, await_witness, fill_if_empty};
use crate::long_work::{logged_progress, on_own_thread};
use crate::metrics::Metrics;
use crate::pruning;
use crate::reload::Reloader;
use crate::state::SharedState;
use crate::watch::Watch;

/// The keys are tried once in this many polls of Ethereum.
const POLLS_PER_PROBE: u32 = 15;

/// Runs until `shutdown` completes, or until something needs an operator. Each time that `reload`
/// completes, it reads its tokens, rules and certificates again.
///
/// Stopping at any moment is safe, since the store commits atomically and nothing else is owed to
/// memory. A clean stop only lets requests in flight finish.
pub async fn run(
    config: Config,
    shutdown: impl Future<Output = ()>,
    reload: impl AsyncFnMut(),
) -> Result<()> {
    let (keys, config) = (config.keys()?, &Arc::new(config));
    let signer = keys.as_ref().map(|keys| keys.member.clone());
    let account = signer.as_ref().map(Signer::account);
    let in_force = Reloader::new(config.clone(), signer.clone())?;
    let mut shutdown = pin!(shutdown);
    let store = tokio::select! {
        store = open_store(config) => store?,
        () = &mut shutdown => return Ok(()),
    };
    let (height, _) = store.tip()?;
    let unconfirmed = Unconfirmed::of(config, &store)?;
    let (oldest_height, store_bytes) = (store.oldest()?, store.bytes()?);

    let state = SharedState::default();
    state.update(|state| {
        state.ledger_height = height;
        (state.oldest_height, state.store_bytes) = (oldest_height, store_bytes);
        state.is_snapshot_unconfirmed = unconfirmed.is_some();
    });
    let metrics = Arc::new(Metrics::new(state.clone()));
    info!(
        version = env!("CARGO_PKG_VERSION"),
        height,
        board = %config.trust.board,
        account = account.map_or("none (read replica)".into(), |account| account.to_string()),
        "starting",
    );

    config.trust.doubts.iter().for_each(|doubt| warn!("the trust file: {doubt}"));

    let hub =
        (config.trust.board_kind == BoardKind::Joint).then(|| Arc::new(Hub::new(config, account)));
    let shared = || (store.clone(), hub.clone());
    let watch = Watch::new(config, keys.clone(), shared(), state.clone(), metrics.clone())?;
    let api = Api::start(
        config,
        shared(),
        in_force.admission.subscribe(),
        state.clone(),
        metrics.clone(),
    )?;
    let (report, status) = watch::channel(Status::default());
    let certify = async {
        let Some(hub) = &hub else { return pending().await };
        let peers = in_force.peers.subscribe();
        joint::run(config, hub, (signer, store.clone()), (status.clone(), state.clone()), peers)
            .await
    };
    let try_keys = async {
        let Some(keys) = &keys else { return pending().await };
        keys.watch(config.settings.ethereum.poll_interval * POLLS_PER_PROBE, &state).await
    };
    // What is not yet known to be sound is not pruned either.
    let upkeep = async {
        let shared = (&store, hub.as_deref());
        if let Some(snapshot) = unconfirmed {
            await_witness(config, snapshot, account, shared, &state).await?;
        }
        pruning::run(config, shared, &state, &metrics).await
    };
    let outcome = tokio::select! {
        Err(error) = upkeep => Err(error),
        outcome = follow(in_force.source.subscribe(), report, store.clone(), state.clone()) => outcome,
        outcome = watch.run(status.clone()) => outcome,
        outcome = certify => outcome,
        never = try_keys => match never {},
        never = in_force.run(reload, &state) => match never {},
        () = shutdown => Ok(()),
    };
    api.stop().await;
    info!("stopped");
    outcome
}

/// An older format is migrated, and an empty store is filled from its snapshot. Either can be cut short.
async fn open_store(config: &Config) -> Result<Arc<Store>> {
    let (folder, parameters) = (config.settings.store.clone(), config.trust.parameters.clone());
    let (secret, progress) = (config.secret()?, logged_progress("migrating the store"));
    let open = move || Store::open_with_progress(&folder, &parameters, secret.as_ref(), progress);
    let store = Arc::new(on_own_thread("the store", open).await??);
    fill_if_empty(config, &store).await?;
    Ok(store)
}
