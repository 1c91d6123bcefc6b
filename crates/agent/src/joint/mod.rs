//! The loops that a joint board adds: signing, exchanging statements, and keeping certificates.
//!
//! They decide nothing. [`duty::joint`](crate::duty::joint) does that.

mod archive;
mod catch_up;
mod exchange;
mod false_statements;
mod highest;
mod hub;
mod member_pass;
mod messages;
mod peer;
mod sign;

use std::sync::Arc;

use anyhow::Result;
use futures_util::future::join_all;
use porthole_ledger::Status;
use porthole_net::Rpc;
use porthole_store::Store;
use porthole_wallet::Signer;
use tokio::sync::watch::Receiver;

pub(crate) use self::archive::CERTIFICATES_FOLDER;
pub use self::archive::kept_certificate;
pub(crate) use self::false_statements::FALSE_STATEMENTS_FOLDER;
pub use self::false_statements::kept_false_statements;
pub(crate) use self::highest::{HIGHEST_FILE, Highest};
pub(crate) use self::hub::Hub;
pub(crate) use self::messages::{CertificateQuestion, Offer};
pub(crate) use self::peer::Peer;
use self::sign::Certifier;
use crate::config::Config;
use crate::state::SharedState;

/// Returns only on an error that needs an operator.
pub(crate) async fn run(
    config: &Config,
    hub: &Hub,
    (signer, store): (Option<Signer>, Arc<Store>),
    (source, state): (Receiver<Status>, SharedState),
    mut renewed: Receiver<Arc<[Peer]>>,
) -> Result<()> {
    let (rpc, certifier) =
        (Rpc::new(&config.nodes()?)?, Certifier::new(config, hub, signer, store)?);
    let keep = catch_up::run(hub, renewed.clone(), &rpc);
    let exchange = async {
        loop {
            let peers = renewed.borrow_and_update().clone();
            let exchanges = join_all(peers.iter().map(|peer| exchange::with(peer, hub)));
            tokio::select! {
                Ok(()) = renewed.changed() => {}
                _ = async { tokio::join!(exchanges, std::future::pending::<()>()) } => {}
            }
        }
    };
    tokio::select! {
        outcome = certifier.run(source, state) => outcome,
        () = keep => Ok(()),
        () = exchange => Ok(()),
    }
}
