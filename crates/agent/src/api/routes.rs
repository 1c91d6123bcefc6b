//! The routes. `openapi.json` describes them, and a test holds it true.

use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::State;
use axum::http::HeaderMap;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use porthole_proof::Scheme;
use porthole_store::Store;
use tracing::debug;

use super::error_response::ErrorResponse;
use super::joint;
use super::prover::{AbsenceForm, Prover};
use super::request::{Question, Version, bearer_token, read_body};
use crate::joint::Hub;
use crate::metrics::Metrics;
use crate::serving::{ApiConfig, Clients};

const OPENAPI: &str = include_str!("openapi.json");
const JSON: &str = "application/json";

struct Service {
    clients: Arc<Clients>,
    prover: Prover,
    metrics: Arc<Metrics>,
}

pub(super) fn public(
    config: &ApiConfig,
    store: Arc<Store>,
    hub: Option<Arc<Hub>>,
    metrics: Arc<Metrics>,
) -> Router {
    let clients = Arc::new(Clients::new(&config.clients, config.max_buffered_mib));
    let joint =
        hub.map_or_else(Router::new, |hub| joint::routes(hub, store.clone(), clients.clone()));
    let service = Arc::new(Service { clients, prover: Prover::new(config, store), metrics });
    let proofs = |version| {
        post(move |service, headers, body| proofs(version, service, headers, body))
            .with_state(service.clone())
    };
    Router::new()
        .route("/v1/proofs", proofs(Version::V1))
        .route("/v2/proofs", proofs(Version::V2))
        .route("/v1/openapi.json", get(([(CONTENT_TYPE, JSON)], OPENAPI)))
        .merge(joint)
        .fallback(async || ErrorResponse::UnknownRoute)
}

async fn proofs(
    version: Version,
    State(service): State<Arc<Service>>,
    headers: HeaderMap,
    body: Body,
) -> Response {
    let started = Instant::now();
    let proof = service.answer(version, &headers, body).await;
    let response = proof
        .map(|json| ([(CONTENT_TYPE, JSON), (CACHE_CONTROL, "no-store")], json))
        .into_response();
    service.metrics.requests.get_or_create(&[("status", response.status().as_str().into())]).inc();
    service.metrics.request_seconds.observe(started.elapsed().as_secs_f64());
    response
}

impl Service {
    async fn answer(
        &self,
        version: Version,
        headers: &HeaderMap,
        body: Body,
    ) -> Result<Bytes, ErrorResponse> {
        let client = bearer_token(headers).and_then(|token| self.clients.authenticate(token));
        let client = client.ok_or(ErrorResponse::Unauthenticated)?;
        if !client.is_within_rate() {
            return Err(ErrorResponse::TooFast);
        }
        let body = read_body(body).await?;
        let Question { height, query } = Question::parse(version, &body)?;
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
        self.prover.prove(height, query, form, &client.room).await
    }
}
