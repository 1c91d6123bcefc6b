//! The routes. `openapi.json` describes them, and a test holds it true.

use std::sync::Arc;
use std::time::Instant;

use axum::body::{Body, Bytes, to_bytes};
use axum::extract::State;
use axum::http::header::{AUTHORIZATION, CACHE_CONTROL, CONTENT_TYPE};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use porthole_proof::Address;
use porthole_store::Store;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::time::timeout;
use tracing::debug;

use super::ApiConfig;
use super::access::Clients;
use super::prover::Prover;
use super::refusal::Refusal;
use super::server::READ_TIMEOUT;
use crate::metrics::Metrics;

const OPENAPI: &str = include_str!("openapi.json");
const JSON: &str = "application/json";
const MAX_BODY_BYTES: usize = 64 << 10;

struct Service {
    clients: Clients,
    prover: Prover,
    metrics: Arc<Metrics>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Question {
    height: u64,
    address: Address,
}

pub(super) fn public(config: &ApiConfig, store: Arc<Store>, metrics: Arc<Metrics>) -> Router {
    let (clients, prover) = (Clients::new(&config.clients), Prover::new(config, store));
    let service = Arc::new(Service { clients, prover, metrics: metrics.clone() });
    health_routes(metrics, public_health)
        .route("/v1/proofs", post(proofs).with_state(service))
        .route("/v1/openapi.json", get(([(CONTENT_TYPE, JSON)], OPENAPI)))
        .fallback(async || Refusal::UnknownRoute)
}

pub(super) fn monitoring(metrics: Arc<Metrics>) -> Router {
    const OPENMETRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    let scrape = async |State(metrics): State<Arc<Metrics>>| match metrics.encode() {
        Ok(text) => Ok(([(CONTENT_TYPE, OPENMETRICS)], text)),
        Err(_) => Err(Refusal::Internal),
    };
    health_routes(metrics.clone(), full_health).route("/metrics", get(scrape).with_state(metrics))
}

fn health_routes(metrics: Arc<Metrics>, report: fn(&Metrics) -> Value) -> Router {
    let health = move |State(metrics): State<Arc<Metrics>>| async move { Json(report(&metrics)) };
    let ready = move |State(metrics): State<Arc<Metrics>>| async move {
        let status =
            if metrics.is_ready() { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE };
        (status, Json(report(&metrics)))
    };
    Router::new()
        .route("/v1/health", get(health))
        .route("/v1/ready", get(ready))
        .with_state(metrics)
}

/// Says no more of the ledger than the board does.
fn public_health(metrics: &Metrics) -> Value {
    json!({
        "ready": metrics.is_ready(),
        "peer_connected": metrics.peer_connected.get() == 1,
        "board_height": metrics.board_height.get(),
        "board_halted": metrics.halted.get() == 1,
    })
}

fn full_health(metrics: &Metrics) -> Value {
    let mut health = public_health(metrics);
    health["ledger_height"] = metrics.ledger_height.get().into();
    health["peer_height"] = metrics.peer_height.get().into();
    health
}

async fn proofs(State(service): State<Arc<Service>>, headers: HeaderMap, body: Body) -> Response {
    let started = Instant::now();
    let proof = service.answer(&headers, body).await;
    let response = proof
        .map(|json| ([(CONTENT_TYPE, JSON), (CACHE_CONTROL, "no-store")], json))
        .into_response();
    service.metrics.requests.get_or_create(&[("status", response.status().as_str().into())]).inc();
    service.metrics.request_seconds.observe(started.elapsed().as_secs_f64());
    response
}

impl Service {
    async fn answer(&self, headers: &HeaderMap, body: Body) -> Result<Bytes, Refusal> {
        let client = bearer_token(headers).and_then(|token| self.clients.authenticate(token));
        let client = client.ok_or(Refusal::Unauthenticated)?;
        if !client.is_within_rate() {
            return Err(Refusal::TooFast);
        }
        let body = timeout(READ_TIMEOUT, to_bytes(body, MAX_BODY_BYTES)).await;
        let body = body.map_err(|_| Refusal::TooSlow)?.map_err(|_| Refusal::TooLarge)?;
        let Question { height, address } = serde_json::from_slice(&body)
            .map_err(|error| Refusal::BadRequest(porthole_files::excerpt(&error.to_string())))?;
        if !client.may_read(&address) {
            return Err(Refusal::Forbidden);
        }
        debug!(client = client.name(), height, kind = address.kind(), "proving");
        self.prover.prove(height, address).await
    }
}

fn bearer_token(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then_some(token.trim())
}
