//! Every way in which the API says no.

use axum::Json;
use axum::http::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde_json::json;

/// A client that may not read an address learns nothing about it from a refusal.
pub(super) enum ErrorResponse {
    BadRequest(String),
    Unauthenticated,
    Forbidden,
    AbsenceHidden,
    UnknownRoute,
    UnknownHeight,
    TooSlow,
    TooLarge,
    OutOfScope,
    TooFast,
    Internal,
    Busy,
}

impl IntoResponse for ErrorResponse {
    fn into_response(self) -> Response {
        let (status, error, message) = match &self {
            Self::BadRequest(cause) => (400, "bad_request", cause.as_str()),
            Self::Unauthenticated => (
                401,
                "unauthenticated",
                "the token is missing or unknown; get one from the agent's operator, and set `token_file`",
            ),
            Self::Forbidden => (403, "forbidden", "no rule grants this client that address"),
            Self::AbsenceHidden => (
                403,
                "absence_hidden",
                "this token gets proofs of absence only from /v2/proofs; upgrade `porthole`, or call \
                 `Client::read` in place of `get`, or ask the agent's operator to unset `hide_absence`",
            ),
            Self::UnknownRoute => (404, "unknown_route", "see /v1/openapi.json"),
            Self::UnknownHeight => {
                (404, "unknown_height", "this agent has confirmed no view at that height")
            }
            Self::TooSlow => (408, "too_slow", "the request did not arrive in time"),
            Self::TooLarge => (413, "too_large", "the request is over 64 KiB, or was cut short"),
            Self::OutOfScope => (422, "out_of_scope", "the parameters do not commit that address"),
            Self::TooFast => (429, "too_fast", "this client is over its rate limit"),
            Self::Internal => (500, "internal", "the agent failed; its log has the cause"),
            Self::Busy => (503, "busy", "too many answers are waiting to be read"),
        };
        let status = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let mut response =
            (status, Json(json!({ "error": error, "message": message }))).into_response();
        let advice = match self {
            Self::Unauthenticated => Some((WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"))),
            Self::TooFast | Self::Busy => Some((RETRY_AFTER, HeaderValue::from_static("1"))),
            _ => None,
        };
        response.headers_mut().extend(advice);
        response
    }
}
