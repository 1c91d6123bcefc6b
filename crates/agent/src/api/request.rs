//! Reads requests: their tokens, and the bodies of those for proofs.

use axum::body::{Body, Bytes, to_bytes};
use axum::http::HeaderMap;
use axum::http::header::AUTHORIZATION;
use porthole_proof::{Address, Query};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use tokio::time::timeout;

use super::error_response::ErrorResponse;
use crate::http_server::READ_TIMEOUT;

const MAX_BODY_BYTES: usize = 64 << 10;

/// Which of the routes for proofs was asked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Version {
    V1,
    V2,
}

impl Version {
    pub(super) fn route(self) -> &'static str {
        match self {
            Self::V1 => "/v1/proofs",
            Self::V2 => "/v2/proofs",
        }
    }
}

/// The body on `/v2`, and what one on `/v1` comes to.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Question {
    pub(super) height: u64,
    pub(super) query: Query,
}

/// The body on `/v1`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "struct Question")]
struct AddressAtHeight {
    height: u64,
    address: Address,
}

impl Question {
    pub(super) fn parse(version: Version, body: &[u8]) -> Result<Self, ErrorResponse> {
        match version {
            Version::V1 => parse(body)
                .map(|AddressAtHeight { height, address }| Self { height, query: address.into() }),
            Version::V2 => parse(body),
        }
    }
}

fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T, ErrorResponse> {
    let question = serde_json::from_slice(body).map_err(ErrorResponse::bad_request)?;
    // Serde takes an array of fields for an object.
    if holds_array(&serde_json::from_slice(body).map_err(ErrorResponse::bad_request)?) {
        return Err(ErrorResponse::bad_request("expected an object, found an array"));
    }
    Ok(question)
}

/// Apart from the one list that a question may have.
fn holds_array(json: &Value) -> bool {
    let in_field = |(name, value): (&String, &Value)| match value {
        Value::Array(addresses) if name == "addresses" => addresses.iter().any(holds_array),
        _ => holds_array(value),
    };
    json.is_array() || json.as_object().is_some_and(|fields| fields.iter().any(in_field))
}

pub(super) async fn read_body(body: Body) -> Result<Bytes, ErrorResponse> {
    let body = timeout(READ_TIMEOUT, to_bytes(body, MAX_BODY_BYTES)).await;
    body.map_err(|_| ErrorResponse::TooSlow)?.map_err(|_| ErrorResponse::TooLarge)
}

pub(super) fn bearer_token(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then_some(token.trim())
}
