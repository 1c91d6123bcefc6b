//! Every way in which the API says no.

use axum::Json;
use axum::http::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use porthole_proof::InvalidQuery;
use serde_json::json;

/// A client that may not read an address learns nothing about it from a refusal.
pub(super) enum ErrorResponse {
    BadRequest(String),
    Unauthenticated,
    Forbidden,
    RangeForbidden,
    OtherScheme(String),
    AnswerTooLarge,
    AbsenceHidden,
    UnknownRoute,
    UnknownHeight,
    Pruned,
    NoCertificate,
    TooSlow,
    TooLarge,
    OutOfScope,
    TooFast,
    Internal,
    Busy,
}

impl From<InvalidQuery> for ErrorResponse {
    fn from(invalid: InvalidQuery) -> Self {
        match invalid {
            InvalidQuery::OutOfScope => Self::OutOfScope,
            InvalidQuery::Unordered(_) => Self::OtherScheme(invalid.to_string()),
            _ => Self::bad_request(invalid),
        }
    }
}

impl ErrorResponse {
    pub(super) fn bad_request(cause: impl ToString) -> Self {
        Self::BadRequest(porthole_files::excerpt(&cause.to_string()))
    }

    /// Its status, its code and its message.
    pub(super) fn parts(&self) -> (u16, &'static str, &str) {
        match self {
            Self::BadRequest(cause) => (400, "bad_request", cause.as_str()),
            Self::Unauthenticated => (
                401,
                "unauthenticated",
                "the token is missing or unknown; get one from the agent's operator, and set `token_file`",
            ),
            Self::Forbidden => (403, "forbidden", "no rule grants this client that address"),
            Self::RangeForbidden => (
                403,
                "forbidden",
                "this client's rules do not grant all of that range; ask for a part that they do",
            ),
            Self::OtherScheme(cause) => (422, "other_scheme", cause.as_str()),
            Self::AnswerTooLarge => (
                422,
                "answer_too_large",
                "the answer does not fit one proof; ask for fewer addresses, or for a range by pages",
            ),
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
            Self::Pruned => (
                410,
                "pruned",
                "this agent has pruned that view, or started after it; ask another, or read a newer view",
            ),
            Self::NoCertificate => {
                (404, "unknown_height", "this agent has no such certificate yet")
            }
            Self::TooSlow => (408, "too_slow", "the request did not arrive in time"),
            Self::TooLarge => (413, "too_large", "the request is over 64 KiB, or was cut short"),
            Self::OutOfScope => (422, "out_of_scope", "the parameters do not commit that address"),
            Self::TooFast => (429, "too_fast", "this client is over its rate limit"),
            Self::Internal => (500, "internal", "the agent failed; its log has the cause"),
            Self::Busy => (503, "busy", "too many answers are waiting to be read"),
        }
    }
}

impl IntoResponse for ErrorResponse {
    fn into_response(self) -> Response {
        let (status, error, message) = self.parts();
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
