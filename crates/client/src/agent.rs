//! Asks one untrusted agent for a proof.

use std::time::Duration;

use porthole_board::http::{self, Endpoint};
use porthole_board::{AgentEntry, Token};
use porthole_files::{FileError, excerpt, read_text};
use porthole_proof::{Address, MAX_PROOF_BYTES, Proof};
use serde::Deserialize;
use serde_json::json;

use crate::AgentFailure;

const TIMEOUT: Duration = Duration::from_secs(20);
const MAX_TOKEN_BYTES: usize = 4096;
const MAX_CA_BYTES: usize = 1 << 20;
const MAX_REFUSAL_BYTES: usize = 4096;

pub(crate) struct Agent {
    endpoint: Endpoint,
    client: reqwest::Client,
    token: Option<Token>,
}

#[derive(Deserialize)]
struct Refusal {
    message: String,
}

impl Agent {
    pub(crate) fn new(entry: &AgentEntry) -> Result<Self, String> {
        let read = |path, limit| read_text(path, limit).map_err(|error| error.to_string());
        let token = match &entry.token_file {
            Some(path) => {
                let token = read(path, MAX_TOKEN_BYTES)?.parse();
                Some(token.map_err(|cause| FileError::new(path, cause).to_string())?)
            }
            None => entry.token.clone(),
        };
        let authorities =
            entry.ca_file.as_ref().map(|path| read(path, MAX_CA_BYTES)).transpose()?;
        let client = entry.url.client(TIMEOUT, authorities.as_deref());
        let client = client.map_err(|cause| format!("agent {}: {cause}", entry.url))?;
        Ok(Self { endpoint: entry.url.clone(), client, token })
    }

    /// The proof is not verified yet.
    pub(crate) async fn fetch(
        &self,
        height: u64,
        address: &Address,
    ) -> Result<Proof, AgentFailure> {
        let body = self.post(height, address).await.map_err(|cause| self.failure(cause, false))?;
        let json = str::from_utf8(&body).map_err(|_| self.invalid("the proof is not UTF-8"))?;
        Proof::from_json(json).map_err(|error| self.invalid(error))
    }

    async fn post(&self, height: u64, address: &Address) -> Result<Vec<u8>, String> {
        let mut url = self.endpoint.url().clone();
        url.set_path(&format!("{}/v1/proofs", url.path().trim_end_matches('/')));
        let mut request =
            self.client.post(url).json(&json!({ "height": height, "address": address }));
        if let Some(token) = &self.token {
            request = request.bearer_auth(token.expose());
        }
        let response = request.send().await.map_err(http::describe)?;
        let status = response.status();
        if status.is_success() {
            return http::read_body(response, MAX_PROOF_BYTES).await;
        }
        let body = http::read_body(response, MAX_REFUSAL_BYTES).await.unwrap_or_default();
        Err(match serde_json::from_slice(&body) {
            Ok(Refusal { message }) => format!("HTTP status {status}: {message}"),
            Err(_) => format!("HTTP status {status}"),
        })
    }

    /// Blames the agent for a proof that does not hold.
    pub(crate) fn invalid(&self, cause: impl ToString) -> AgentFailure {
        self.failure(cause.to_string(), true)
    }

    fn failure(&self, cause: String, invalid_proof: bool) -> AgentFailure {
        // An agent could echo the token into the client's logs.
        let cause = match &self.token {
            Some(token) => cause.replace(token.expose(), "***"),
            None => cause,
        };
        AgentFailure { agent: self.endpoint.to_string(), cause: excerpt(&cause), invalid_proof }
    }
}
