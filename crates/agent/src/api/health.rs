//! The routes by which an operator watches the agent.

use std::sync::Arc;

use axum::extract::State as Extract;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;
use axum::{Json, Router};
use porthole_net::unix_now;
use serde_json::{Value, json};

use super::error_response::ErrorResponse;
use crate::metrics::Metrics;
use crate::state::{SharedState, State};

/// For the public address, where they say no more of the ledger than the board does.
pub(super) fn public(state: SharedState) -> Router {
    routes(state, public_report)
}

/// For the private address.
pub(super) fn monitoring(state: SharedState, metrics: Arc<Metrics>) -> Router {
    const OPENMETRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    let scrape = async |Extract(metrics): Extract<Arc<Metrics>>| match metrics.encode() {
        Ok(text) => Ok(([(CONTENT_TYPE, OPENMETRICS)], text)),
        Err(_) => Err(ErrorResponse::Internal),
    };
    routes(state, full_report).route("/metrics", get(scrape).with_state(metrics))
}

fn routes(state: SharedState, report: fn(&State) -> Value) -> Router {
    let health =
        move |Extract(state): Extract<SharedState>| async move { Json(report(&state.get())) };
    let ready = move |Extract(state): Extract<SharedState>| async move {
        let state = state.get();
        let is_ready = state.is_ready(unix_now());
        (
            if is_ready { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE },
            Json(report(&state)),
        )
    };
    Router::new().route("/v1/health", get(health)).route("/v1/ready", get(ready)).with_state(state)
}

fn public_report(state: &State) -> Value {
    let board = state.board.unwrap_or_default();
    json!({
        "ready": state.is_ready(unix_now()),
        "peer_connected": state.peer_connected,
        "board_height": board.height,
        "board_halted": board.halted,
    })
}

fn full_report(state: &State) -> Value {
    let mut report = public_report(state);
    report["ledger_height"] = state.ledger_height.into();
    report["peer_height"] = state.peer_height.unwrap_or(0).into();
    report
}
