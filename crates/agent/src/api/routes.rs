//! The routes. `openapi.json` describes them, and a test holds it true.

use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use porthole_proof::Scheme;
use porthole_store::Store;
use tokio::sync::watch::Receiver;
use tracing::debug;

use super::error_response::ErrorResponse;
use super::joint;
use super::prover::{AbsenceForm, Job, Proven, Prover};
use super::request::{Question, Version, bearer_token, read_body};
use crate::joint::Hub;
use crate::metrics::Metrics;
use crate::serving::{AccessLog, Admission, ApiConfig, Visit};

const OPENAPI: &str = include_str!("openapi.json");
const JSON: &str = "application/json";

struct Service {
    admission: Receiver<Arc<Admission>>,
    prover: Prover,
    access_log: Arc<AccessLog>,
    metrics: Arc<Metrics>,
}

pub(super) fn public(
    config: &ApiConfig,
    admission: Receiver<Arc<Admission>>,
    (store, hub): (Arc<Store>, Option<Arc<Hub>>),
    (access_log, metrics): (Arc<AccessLog>, Arc<Metrics>),
) -> Router {
    let joint =
        hub.map_or_else(Router::new, |hub| joint::routes(hub, store.clone(), admission.clone()));
    let service =
        Arc::new(Service { admission, prover: Prover::new(config, store), access_log, metrics });
    let proofs = |version| {
        post(move |service, request| proofs(version, service, request)).with_state(service.clone())
    };
    Router::new()
        .route(Version::V1.route(), proofs(Version::V1))
        .route(Version::V2.route(), proofs(Version::V2))
        .route("/v1/openapi.json", get(([(CONTENT_TYPE, JSON)], OPENAPI)))
        .merge(joint)
        .fallback(async || ErrorResponse::UnknownRoute)
}

async fn proofs(
    version: Version,
    State(service): State<Arc<Service>>,
    request: Request,
) -> Response {
    let (started, admission) = (Instant::now(), service.admission.borrow().clone());
    let mut visit = Visit {
        from: request.extensions().get().copied(),
        route: version.route(),
        ..Visit::default()
    };
    let proof = service.answer(version, &admission, request, &mut visit).await;
    match &proof {
        Ok(proof) => (visit.facts, visit.bytes) = (proof.facts, Some(proof.json.len())),
        Err(refusal) => visit.error = Some(refusal.parts().1),
    }
    let response = proof
        .map(|proof| ([(CONTENT_TYPE, JSON), (CACHE_CONTROL, "no-store")], proof.json))
        .into_response();
    let (status, elapsed) = (response.status(), started.elapsed());
    service.metrics.requests.get_or_create(&[("status", status.as_str().into())]).inc();
    service.metrics.request_seconds.observe(elapsed.as_secs_f64());
    if let Some(file) = &admission.log_file {
        service.access_log.record(
            file,
            &Visit { status: status.as_u16(), micros: elapsed.as_micros() as u64, ..visit },
        );
    }
    response
}

impl Service {
    /// It fills `visit` in as it learns who asks for what.
    async fn answer(
        &self,
        version: Version,
        admission: &Admission,
        request: Request,
        visit: &mut Visit,
    ) -> Result<Proven, ErrorResponse> {
        let client =
            bearer_token(request.headers()).and_then(|token| admission.clients.authenticate(token));
        let client = client.ok_or(ErrorResponse::Unauthenticated)?;
        (visit.client, visit.is_counted) =
            (Some(client.name().to_owned()), client.is_within_rate());
        if !visit.is_counted {
            return Err(ErrorResponse::TooFast);
        }
        let body = read_body(request.into_body()).await?;
        let Question { height, query } = Question::parse(version, &body)?;
        let is_logged = admission.log_file.is_some();
        (visit.height, visit.query) = (Some(height), is_logged.then(|| query.clone()));
        if !client.may_ask(&query) {
            return Err(match query.range() {
                Some(_) => ErrorResponse::RangeForbidden,
                None => ErrorResponse::Forbidden,
            });
        }
        let parameters = self.prover.parameters();
        let is_rsa = parameters.scheme() == Scheme::Rsa2048Sha256;
        if version == Version::V1 && !is_rsa {
            let cause = format!("proofs of {} are served at /v2/proofs", parameters.scheme());
            return Err(ErrorResponse::OtherScheme(cause));
        }
        // Each RSA proof costs as much as a request of its own.
        if is_rsa && !client.is_within_rate_with(query.addresses().len().saturating_sub(1)) {
            return Err(ErrorResponse::TooFast);
        }
        debug!(client = client.name(), height, addresses = query.addresses().len(), "proving");
        let form = match (client.hides_absence(), version) {
            (false, _) => AbsenceForm::Open,
            (true, Version::V1) => AbsenceForm::Refused,
            (true, Version::V2) => AbsenceForm::Hiding,
        };
        let job = Job { height, query, form, counts_facts: is_logged };
        self.prover.prove(job, &client.room).await
    }
}
