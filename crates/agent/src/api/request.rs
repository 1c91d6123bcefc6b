//! The bodies of requests for proofs.

use porthole_proof::{Address, Query};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::error_response::ErrorResponse;

/// Which of the routes for proofs was asked.
#[derive(Clone, Copy)]
pub(super) enum Version {
    V1,
    V2,
}

/// The body on `/v1`, and what one on `/v2` comes to.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Question {
    pub(super) height: u64,
    pub(super) address: Address,
}

/// The body on `/v2`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct QueryAtHeight {
    height: u64,
    query: Query,
}

impl Question {
    pub(super) fn parse(version: Version, body: &[u8]) -> Result<Self, ErrorResponse> {
        match version {
            Version::V1 => parse(body),
            Version::V2 => match parse(body)? {
                QueryAtHeight { height, query: Query::Address(address) } => {
                    Ok(Self { height, address })
                }
                _ => Err(bad_request("this agent answers only queries for an `address`")),
            },
        }
    }
}

fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T, ErrorResponse> {
    let question = serde_json::from_slice(body).map_err(bad_request)?;
    // Serde takes an array of fields for an object, and no question has a list.
    if holds_array(&serde_json::from_slice(body).map_err(bad_request)?) {
        return Err(bad_request("expected an object, found an array"));
    }
    Ok(question)
}

fn holds_array(json: &Value) -> bool {
    json.is_array() || json.as_object().is_some_and(|fields| fields.values().any(holds_array))
}

fn bad_request(cause: impl ToString) -> ErrorResponse {
    ErrorResponse::BadRequest(porthole_files::excerpt(&cause.to_string()))
}
