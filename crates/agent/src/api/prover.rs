//! Makes proofs, within bounds on the work under way and on the answers not yet read.

use std::fmt::Display;
use std::sync::Arc;

use axum::body::Bytes;
use porthole_proof::{Evidence, Parameters, Query};
use porthole_store::{Error, Store};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::spawn_blocking;
use tracing::error;

use super::error_response::ErrorResponse;
use crate::serving::{ApiConfig, Room};

/// What to answer, on the RSA scheme, for an address that holds nothing.
#[derive(Clone, Copy)]
pub(super) enum AbsenceForm {
    Open,
    Hiding,
    /// The client may not have the open form, and its route has no other.
    Refused,
}

pub(super) struct Job {
    pub(super) height: u64,
    pub(super) query: Query,
    pub(super) form: AbsenceForm,
    /// Whether to count the facts in the proof, which takes as long as verifying it.
    pub(super) counts_facts: bool,
}

pub(super) struct Proven {
    pub(super) json: Bytes,
    pub(super) facts: Option<usize>,
}

pub(super) struct Prover {
    store: Arc<Store>,
    workers: Arc<Semaphore>,
    buffer: Room,
}

/// Holds its share of the buffer until its last byte is written.
struct Buffered {
    json: Vec<u8>,
    _shares: [OwnedSemaphorePermit; 2],
}

impl AsRef<[u8]> for Buffered {
    fn as_ref(&self) -> &[u8] {
        &self.json
    }
}

impl Prover {
    pub(super) fn new(config: &ApiConfig, store: Arc<Store>) -> Self {
        let workers = Arc::new(Semaphore::new(config.workers.get().into()));
        Self { store, workers, buffer: Room::for_all(config.max_buffered_mib) }
    }

    pub(super) fn parameters(&self) -> &Parameters {
        self.store.parameters()
    }

    pub(super) async fn prove(
        &self,
        job: Job,
        client_room: &Room,
    ) -> Result<Proven, ErrorResponse> {
        // Waiting here, and not in the runtime's queue, lets a client that hangs up leave no work.
        let worker =
            self.workers.clone().acquire_owned().await.map_err(|_| ErrorResponse::Internal)?;
        let store = self.store.clone();
        let proving = spawn_blocking(move || (prove(&store, &job), worker));
        let (proof, _worker) = proving.await.map_err(|_| ErrorResponse::Internal)?;
        let (json, facts) = proof?;
        let shares = client_room.take(json.len()).zip(self.buffer.take(json.len()));
        let buffered = Buffered { json, _shares: shares.ok_or(ErrorResponse::Busy)?.into() };
        Ok(Proven { json: Bytes::from_owner(buffered), facts })
    }
}

fn prove(store: &Store, job: &Job) -> Result<(Vec<u8>, Option<usize>), ErrorResponse> {
    let &Job { height, ref query, form, counts_facts } = job;
    let evidence = store.answer(height, query).map_err(|error| match error {
        Error::Pruned { .. } | Error::Forgotten { .. } | Error::BeforeStart { .. } => {
            ErrorResponse::Pruned
        }
        Error::NoDigest { .. } => ErrorResponse::UnknownHeight,
        Error::OutOfScope => ErrorResponse::OutOfScope,
        Error::InvalidQuery(invalid) => invalid.into(),
        Error::TooLarge => ErrorResponse::AnswerTooLarge,
        error => failed(error),
    })?;
    let count = || Some(evidence.verify(query, &store.known_digest(height).ok()??).ok()?.len());
    let facts = counts_facts.then(count).flatten();
    Ok((serde_json::to_vec(&in_form(evidence, form)?).map_err(failed)?, facts))
}

fn in_form(evidence: Evidence, form: AbsenceForm) -> Result<Evidence, ErrorResponse> {
    match (evidence, form) {
        (Evidence::Open(proof), AbsenceForm::Hiding) => Evidence::hiding(proof).map_err(failed),
        (Evidence::Open(proof), AbsenceForm::Refused) if proof.claim.fact().is_none() => {
            Err(ErrorResponse::AbsenceHidden)
        }
        (Evidence::Several(several), AbsenceForm::Hiding | AbsenceForm::Refused) => {
            let proofs = several.proofs().iter().map(|proof| in_form(proof.clone(), form));
            Evidence::several(proofs.collect::<Result<_, _>>()?).map_err(failed)
        }
        (evidence, _) => Ok(evidence),
    }
}

fn failed(error: impl Display) -> ErrorResponse {
    error!(%error, "cannot make a proof");
    ErrorResponse::Internal
}
