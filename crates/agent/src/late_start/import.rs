//! Puts a peer's snapshot into a store.

use anyhow::{Result, ensure};
use porthole_ledger::Snapshot;
use porthole_proof::{Hash, Parameters, Scheme};
use porthole_store::{Lifetime, Start, Store};

/// About how much of an import goes to checking the files.
const CHECKING_SHARE: f64 = 0.1;

/// Refuses parameters whose digest this snapshot cannot give.
pub fn check_importable(snapshot: &Snapshot, parameters: &Parameters) -> Result<()> {
    let scheme = parameters.scheme();
    ensure!(
        scheme == Scheme::OrderedSha256,
        "a snapshot can start only the scheme ordered-sha256: {scheme} commits to the id of each \
         fact's transaction, which a snapshot lacks"
    );
    ensure!(
        !parameters.transactions(),
        "the parameters commit `transaction` facts, which need every block: a snapshot has no \
         validation codes"
    );
    Ok(snapshot.check_channel(parameters.ledger())?)
}

/// Fills an empty store and returns its digest, or stores nothing. `progress` gets the share done.
pub fn import(snapshot: &Snapshot, store: &Store, mut progress: impl FnMut(f64)) -> Result<Hash> {
    check_importable(snapshot, store.parameters())?;
    let checked = snapshot.check(|share| progress(share * CHECKING_SHARE))?;
    let lifetimes = checked.lifetimes().map(|(namespace, collection, blocks)| Lifetime {
        namespace: namespace.to_owned(),
        collection: collection.to_owned(),
        blocks,
    });
    let (height, last_hash) = (snapshot.height(), snapshot.last_hash());
    let start = Start { height, last_hash, lifetimes: lifetimes.collect() };
    let facts = checked.facts(|share| progress(CHECKING_SHARE + share * (1.0 - CHECKING_SHARE)));
    Ok(store.import(&start, facts)?)
}
