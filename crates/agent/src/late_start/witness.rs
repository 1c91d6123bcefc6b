//! Looks for another member's signature of a digest that the agent's snapshot leads to.
//!
//! One is enough, since this guards against accidents. A digest commits to the whole state.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use porthole_board::joint::JointBoard;
use porthole_board::{Account, BlockState, Board, BoardKind, Chain, View};
use porthole_client::trust::Trust;
use porthole_net::{BlockTag, Rpc};
use porthole_store::Store;
use tokio::task::spawn_blocking;
use tokio::time::sleep;
use tracing::{debug, info, warn};

use super::confirmation::Unconfirmed;
use crate::config::Config;
use crate::joint::Hub;
use crate::long_work::digest_unless_gone;
use crate::state::SharedState;

/// How many of the newest views are looked at, so that a false one hides no true one.
const NEWEST_VIEWS: u32 = 16;
const REMIND_EVERY: Duration = Duration::from_secs(600);

/// Returns once the agent may sign. `key` is its own, whose word is no witness.
pub(crate) async fn await_witness(
    config: &Config,
    snapshot: Unconfirmed,
    key: Option<Account>,
    (store, hub): (&Arc<Store>, Option<&Hub>),
    state: &SharedState,
) -> Result<()> {
    let (chain, mut reminded) = (Chain::new(Rpc::new(&config.nodes()?)?), None::<Instant>);
    let reason = loop {
        if snapshot.is_vouched_for {
            break "`snapshot.digest` is its digest".into();
        }
        if let Some(member) = hub.and_then(|hub| hub.pool().agreeing_member(key)) {
            break signed_by(&config.trust, member);
        }
        // The watch checks first that this is the trust file's board, and reports any trouble.
        if state.get().board.is_some() {
            match on_board(&config.trust, &chain, key, store).await {
                Ok(Some(reason)) => break reason,
                Ok(None) if reminded.is_none_or(|at| at.elapsed() > REMIND_EVERY) => {
                    reminded = Some(Instant::now());
                    let (height, digest) = snapshot.view();
                    warn!(
                        height, %digest,
                        "signing nothing until another member has signed a digest that this \
                         snapshot leads to, or `snapshot.digest` is set"
                    );
                }
                Ok(None) => {}
                Err(error) => debug!(%error, "cannot look for a witness of the snapshot"),
            }
        }
        sleep(config.settings.ethereum.poll_interval).await;
    };
    spawn_blocking(|| snapshot.confirm()).await??;
    state.update(|state| state.is_snapshot_unconfirmed = false);
    info!(reason, "the snapshot is confirmed");
    Ok(())
}

/// Why the board confirms the snapshot, if it does.
async fn on_board(
    trust: &Trust,
    chain: &Chain,
    key: Option<Account>,
    store: &Arc<Store>,
) -> Result<Option<String>> {
    let state = chain.at(BlockTag::Latest, &[]).await?;
    let count = Board::new(&state, trust.board).current_segment().await?.end;
    if count == 0 {
        return Ok(Some("the board is empty, so there is nothing to compare it with".into()));
    }
    for (view, signers) in newest_views(trust, &state, count).await?.into_iter().rev() {
        let store = store.clone();
        let own_digest = spawn_blocking(move || match view.height <= store.tip()?.0 {
            true => digest_unless_gone(&store, view.height),
            false => Ok(None),
        });
        if own_digest.await?? != Some(view.digest) {
            continue;
        }
        let signers = match signers {
            Some(signers) => signers,
            None => Board::new(&state, trust.board).explicit_endorsers(view.index).await?,
        };
        if let Some(member) = signers.into_iter().find(|&signer| Some(signer) != key) {
            return Ok(Some(signed_by(trust, member)));
        }
    }
    Ok(None)
}

/// Oldest first, and with their signers if those come at no extra cost.
async fn newest_views(
    trust: &Trust,
    state: &BlockState,
    count: u32,
) -> Result<Vec<(View, Option<Vec<Account>>)>> {
    let first = count.saturating_sub(NEWEST_VIEWS);
    Ok(match trust.board_kind {
        BoardKind::Chained => {
            let views = Board::new(state, trust.board).views(first..count).await?;
            views.into_iter().map(|view| (view, None)).collect()
        }
        BoardKind::Joint => {
            let records = JointBoard::new(state, trust.board).page(first).await?;
            records.into_iter().map(|record| (record.as_view(), Some(record.signers))).collect()
        }
    })
}

fn signed_by(trust: &Trust, member: Account) -> String {
    format!("{} has signed a digest that it leads to", trust.name_of(member))
}
