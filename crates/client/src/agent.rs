//! Asks one untrusted agent for evidence.

use std::time::Duration;

use porthole_board::joint::Certificate;
use porthole_files::excerpt;
use porthole_net::http::{self, Endpoint};
use porthole_proof::{Evidence, MAX_PROOF_BYTES, Proof, Query};
use reqwest::StatusCode;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::time::timeout;

use crate::bundle::{MAX_CERTIFICATE_BYTES, parse_certificate};
use crate::failure::{AgentFailure, AgentFault};
use crate::trust::{AgentEntry, Token};

const TIMEOUT: Duration = Duration::from_secs(20);
const MAX_REFUSAL_BYTES: usize = 4096;

/// Which forms of evidence the caller can take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Forms {
    Any,
    /// Only a [`Proof`].
    Open,
}

pub(crate) struct Agent {
    endpoint: Endpoint,
    client: reqwest::Client,
    token: Option<Token>,
}

#[derive(Default, Deserialize)]
struct ErrorBody {
    #[serde(default)]
    error: Option<ErrorCode>,
    message: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum ErrorCode {
    UnknownRoute,
    UnknownHeight,
    Pruned,
    TooLarge,
    AnswerTooLarge,
    #[serde(other)]
    Other,
}

enum Reply {
    Json(String),
    Refusal(StatusCode, ErrorBody),
}

impl Agent {
    pub(crate) fn new(entry: &AgentEntry) -> Result<Self, String> {
        Ok(Self {
            endpoint: entry.url.clone(),
            token: entry.read_token()?,
            client: entry.client(TIMEOUT)?,
        })
    }

    /// The evidence is not verified yet.
    pub(crate) async fn fetch(
        &self,
        height: u64,
        query: &Query,
        forms: Forms,
    ) -> Result<Evidence, AgentFailure> {
        if forms == Forms::Any {
            let question = json!({ "height": height, "query": query });
            match self.post("v2/proofs", &question, MAX_PROOF_BYTES).await? {
                Reply::Json(json) => {
                    return Evidence::from_json(&json).map_err(|error| self.invalid(error));
                }
                Reply::Refusal(status, body)
                    if lacks_route(status, &body) && query.range().is_none() => {}
                Reply::Refusal(status, body) => return Err(self.refused(status, body)),
            }
        }
        let fetching = timeout(TIMEOUT, self.fetch_one_by_one(height, query)).await;
        fetching.unwrap_or_else(|_| Err(self.overtaken()))
    }

    /// The certificate is not opened yet.
    pub(crate) async fn fetch_certificate(
        &self,
        question: &Value,
    ) -> Result<Certificate, AgentFailure> {
        match self.post("v2/certificates", question, MAX_CERTIFICATE_BYTES).await? {
            Reply::Json(json) => parse_certificate(&json).map_err(|error| self.invalid(error)),
            Reply::Refusal(status, body) => Err(self.refused(status, body)),
        }
    }

    /// On the route of version 0.1.0, which takes one address. The limits are for all of them together.
    async fn fetch_one_by_one(&self, height: u64, query: &Query) -> Result<Evidence, AgentFailure> {
        let (mut proofs, mut bytes_left) = (Vec::new(), MAX_PROOF_BYTES);
        for address in query.addresses() {
            let question = json!({ "height": height, "address": address });
            let json = match self.post("v1/proofs", &question, bytes_left).await? {
                Reply::Json(json) => json,
                Reply::Refusal(status, body) => return Err(self.refused(status, body)),
            };
            bytes_left = bytes_left.saturating_sub(json.len());
            let proof = Proof::from_json(&json).map_err(|error| self.invalid(error))?;
            if let Query::Address(_) = query {
                return Ok(proof.into());
            }
            proofs.push(proof.into());
        }
        Evidence::several(proofs).map_err(|error| self.invalid(error))
    }

    async fn post(
        &self,
        route: &str,
        question: &Value,
        limit: usize,
    ) -> Result<Reply, AgentFailure> {
        let mut request = self.client.post(self.endpoint.route(route)).json(question);
        if let Some(token) = &self.token {
            request = request.bearer_auth(token.expose());
        }
        let unreachable = |cause| self.failure(cause, AgentFault::Unreachable);
        let response = request.send().await.map_err(http::describe).map_err(unreachable)?;
        let status = response.status();
        if status.is_success() {
            let body = http::read_body(response, limit).await.map_err(unreachable)?;
            let json = String::from_utf8(body).map_err(|_| self.invalid("the proof is not UTF-8"));
            return json.map(Reply::Json);
        }
        let body = http::read_body(response, MAX_REFUSAL_BYTES).await.unwrap_or_default();
        Ok(Reply::Refusal(status, serde_json::from_slice(&body).unwrap_or_default()))
    }

    fn refused(&self, status: StatusCode, body: ErrorBody) -> AgentFailure {
        let reason = match status {
            StatusCode::UNAUTHORIZED => AgentFault::Unauthenticated,
            StatusCode::FORBIDDEN => AgentFault::Forbidden,
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => AgentFault::Busy,
            _ => match body.error {
                Some(ErrorCode::UnknownHeight) => AgentFault::Behind,
                Some(ErrorCode::Pruned) => AgentFault::Pruned,
                Some(ErrorCode::TooLarge | ErrorCode::AnswerTooLarge) => AgentFault::TooLarge,
                _ => AgentFault::Refused,
            },
        };
        let message = body.message.map(|message| format!(": {message}")).unwrap_or_default();
        self.failure(format!("HTTP status {status}{message}"), reason)
    }

    /// Blames the agent for a proof that does not hold.
    pub(crate) fn invalid(&self, cause: impl ToString) -> AgentFailure {
        self.failure(cause.to_string(), AgentFault::InvalidProof)
    }

    pub(crate) fn behind(&self, cause: impl ToString) -> AgentFailure {
        self.failure(cause.to_string(), AgentFault::Behind)
    }

    /// For an agent that is still silent when another has answered.
    pub(crate) fn overtaken(&self) -> AgentFailure {
        self.failure("no answer in time".into(), AgentFault::Unreachable)
    }

    fn failure(&self, cause: String, reason: AgentFault) -> AgentFailure {
        // An agent could echo the token into the client's logs.
        let cause = match &self.token {
            Some(token) => cause.replace(token.expose(), "***"),
            None => cause,
        };
        let (agent, invalid_proof) =
            (self.endpoint.to_string(), reason == AgentFault::InvalidProof);
        AgentFailure { agent, cause: excerpt(&cause), invalid_proof, reason }
    }
}

/// An agent of version 0.1.0, or a proxy that was set up for one, has only `/v1`.
fn lacks_route(status: StatusCode, body: &ErrorBody) -> bool {
    let by_proxy = [StatusCode::FORBIDDEN, StatusCode::NOT_FOUND, StatusCode::METHOD_NOT_ALLOWED];
    body.error.map_or(by_proxy.contains(&status), |code| code == ErrorCode::UnknownRoute)
}
