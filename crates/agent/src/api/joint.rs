//! The routes that an agent has only on a joint board.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::State;
use axum::http::HeaderMap;
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use axum::{Json, Router};
use porthole_store::Store;
use serde::de::DeserializeOwned;
use tokio::sync::watch::Receiver;
use tokio::task::spawn_blocking;

use super::error_response::ErrorResponse;
use super::request::{bearer_token, read_body};
use crate::joint::{CertificateQuestion, Hub, Offer};
use crate::serving::Admission;

#[derive(Clone)]
struct Service {
    hub: Arc<Hub>,
    store: Arc<Store>,
    admission: Receiver<Arc<Admission>>,
}

pub(super) fn routes(
    hub: Arc<Hub>,
    store: Arc<Store>,
    admission: Receiver<Arc<Admission>>,
) -> Router {
    Router::new()
        .route("/v2/statements", post(statements))
        .route("/v2/certificates", post(certificates))
        .with_state(Service { hub, store, admission })
}

async fn statements(
    State(service): State<Service>,
    headers: HeaderMap,
    body: Body,
) -> Result<Response, ErrorResponse> {
    let offer: Offer = service.admit(&headers, body).await?;
    let reply = service
        .hub
        .answer_offer(&offer)
        .map_err(|refused| ErrorResponse::bad_request(refused.0))?;
    Ok(Json(reply).into_response())
}

async fn certificates(
    State(service): State<Service>,
    headers: HeaderMap,
    body: Body,
) -> Result<Response, ErrorResponse> {
    let question: CertificateQuestion = service.admit(&headers, body).await?;
    let certified = match question {
        CertificateQuestion::SignedBy(_) => service.hub.certificate(&question),
        CertificateQuestion::View(view) => {
            let reading = spawn_blocking(move || match service.hub.certificate(&question) {
                None if service.store.oldest().is_ok_and(|oldest| view.height < oldest) => {
                    Err(ErrorResponse::Pruned)
                }
                certified => Ok(certified),
            });
            reading.await.map_err(|_| ErrorResponse::Internal)??
        }
    };
    Ok(Json(certified.ok_or(ErrorResponse::NoCertificate)?.certificate()).into_response())
}

impl Service {
    /// Statements show the ledger's height before the board does, so strangers get none.
    async fn admit<T: DeserializeOwned>(
        &self,
        headers: &HeaderMap,
        body: Body,
    ) -> Result<T, ErrorResponse> {
        let token = bearer_token(headers).ok_or(ErrorResponse::Unauthenticated)?;
        let client = self
            .admission
            .borrow()
            .clients
            .authenticate(token)
            .map(|client| client.is_within_rate());
        if !client.or_else(|| self.hub.admit(token)).ok_or(ErrorResponse::Unauthenticated)? {
            return Err(ErrorResponse::TooFast);
        }
        serde_json::from_slice(&read_body(body).await?).map_err(ErrorResponse::bad_request)
    }
}
