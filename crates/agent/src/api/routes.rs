//! The routes. `openapi.json` describes them, and a test holds it true.

use std::sync::Arc;
use std::time::Instant;

use axum::body::{Body, to_bytes};
use axum::extract::State;
use axum::http::header::{
    AUTHORIZATION, CACHE_CONTROL, CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE,
};
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use porthole_proof::Address;
use porthole_store::Store;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::task::spawn_blocking;
use tokio::time::timeout;
use tracing::{debug, error};

use super::access::{ClientConfig, Clients};
use super::server::READ_TIMEOUT;
use crate::metrics::Metrics;

const OPENAPI: &str = include_str!("openapi.json");
const JSON: &str = "application/json";
const MAX_BODY_BYTES: usize = 64 << 10;

struct Service {
    clients: Clients,
    store: Arc<Store>,
    metrics: Arc<Metrics>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Question {
    height: u64,
    address: Address,
}

/// No refusal says anything that depends on what the ledger holds.
enum Refusal {
    BadRequest(String),
    Unauthenticated,
    Forbidden,
    UnknownRoute,
    UnknownHeight,
    TooSlow,
    TooLarge,
    OutOfScope,
    TooFast,
    Internal,
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let (status, error, message) = match &self {
            Self::BadRequest(cause) => (400, "bad_request", cause.as_str()),
            Self::Unauthenticated => (401, "unauthenticated", "the token is missing or unknown"),
            Self::Forbidden => (403, "forbidden", "no rule grants this client that address"),
            Self::UnknownRoute => (404, "unknown_route", "see /v1/openapi.json"),
            Self::UnknownHeight => {
                (404, "unknown_height", "this agent has confirmed no view at that height")
            }
            Self::TooSlow => (408, "too_slow", "the request did not arrive in time"),
            Self::TooLarge => (413, "too_large", "the request is over 64 KiB, or was cut short"),
            Self::OutOfScope => (422, "out_of_scope", "the parameters do not commit that address"),
            Self::TooFast => (429, "too_fast", "this client is over its rate limit"),
            Self::Internal => (500, "internal", "the agent failed; its log has the cause"),
        };
        let status = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let mut response =
            (status, Json(json!({ "error": error, "message": message }))).into_response();
        let advice = match self {
            Self::Unauthenticated => Some((WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"))),
            Self::TooFast => Some((RETRY_AFTER, HeaderValue::from_static("1"))),
            _ => None,
        };
        response.headers_mut().extend(advice);
        response
    }
}

pub(super) fn public(clients: &[ClientConfig], store: Arc<Store>, metrics: Arc<Metrics>) -> Router {
    let service =
        Arc::new(Service { clients: Clients::new(clients), store, metrics: metrics.clone() });
    health_routes(metrics)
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
    health_routes(metrics.clone()).route("/metrics", get(scrape).with_state(metrics))
}

fn health_routes(metrics: Arc<Metrics>) -> Router {
    let ready = async |State(metrics): State<Arc<Metrics>>| {
        let status =
            if metrics.is_ready() { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE };
        (status, health(&metrics))
    };
    Router::new()
        .route("/v1/health", get(async |State(metrics): State<Arc<Metrics>>| health(&metrics)))
        .route("/v1/ready", get(ready))
        .with_state(metrics)
}

fn health(metrics: &Metrics) -> Json<Value> {
    Json(json!({
        "ready": metrics.is_ready(),
        "peer_connected": metrics.peer_connected.get() == 1,
        "ledger_height": metrics.ledger_height.get(),
        "board_height": metrics.board_height.get(),
        "board_halted": metrics.halted.get() == 1,
    }))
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
    async fn answer(&self, headers: &HeaderMap, body: Body) -> Result<Vec<u8>, Refusal> {
        let client = bearer_token(headers).and_then(|token| self.clients.authenticate(token));
        let client = client.ok_or(Refusal::Unauthenticated)?;
        if !client.is_within_rate() {
            return Err(Refusal::TooFast);
        }
        let body = timeout(READ_TIMEOUT, to_bytes(body, MAX_BODY_BYTES)).await;
        let body = body.map_err(|_| Refusal::TooSlow)?.map_err(|_| Refusal::TooLarge)?;
        let Question { height, address } = serde_json::from_slice(&body)
            .map_err(|error| Refusal::BadRequest(porthole_text::excerpt(&error.to_string())))?;
        if !client.may_read(&address) {
            return Err(Refusal::Forbidden);
        }
        debug!(client = client.name(), height, kind = address.kind(), "proving");

        let store = self.store.clone();
        let proof = spawn_blocking(move || match store.prove(height, &address) {
            Ok(proof) => serde_json::to_vec(&proof).map_err(|_| Refusal::Internal),
            Err(porthole_store::Error::NoDigest { .. }) => Err(Refusal::UnknownHeight),
            Err(porthole_store::Error::OutOfScope { .. }) => Err(Refusal::OutOfScope),
            Err(error) => {
                error!(%error, height, "cannot make a proof");
                Err(Refusal::Internal)
            }
        });
        proof.await.map_err(|_| Refusal::Internal)?
    }
}

fn bearer_token(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then_some(token.trim())
}
