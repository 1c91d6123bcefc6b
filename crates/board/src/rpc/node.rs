//! JSON-RPC with one Ethereum node.
//!
//! alloy's HTTP transport reads answers of any size and puts whole URLs in its errors, so the few
//! methods that Porthole needs are called directly.

use std::time::Duration;

use alloy_primitives::{Bytes, U64};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;
use serde_json::{Value, json};
use tokio::sync::OnceCell;

use crate::http::{self, Endpoint};
use crate::{Error, abi};

const TIMEOUT: Duration = Duration::from_secs(10);
const MAX_ANSWER_BYTES: usize = 4 << 20;
/// Shorter parts of a URL, such as `v3`, are not secrets and would garble a message.
const MIN_SECRET_CHARS: usize = 6;

pub(super) struct Node {
    endpoint: Endpoint,
    client: reqwest::Client,
    chain_id: u64,
    on_right_chain: OnceCell<()>,
}

#[derive(Deserialize)]
struct Answer<'a> {
    #[serde(borrow)]
    result: Option<&'a RawValue>,
    #[serde(borrow)]
    error: Option<Refusal<'a>>,
}

#[derive(Deserialize)]
struct Refusal<'a> {
    #[serde(default)]
    message: String,
    #[serde(borrow)]
    data: Option<&'a RawValue>,
}

impl Node {
    pub(super) fn new(endpoint: &Endpoint, chain_id: u64) -> Result<Self, Error> {
        let client = endpoint
            .client(TIMEOUT, None)
            .map_err(|cause| Error::Unreachable { node: endpoint.to_string(), cause })?;
        Ok(Self { endpoint: endpoint.clone(), client, chain_id, on_right_chain: OnceCell::new() })
    }

    /// Calls `method`, once the node has shown that it serves the right chain.
    pub(super) async fn request<T: DeserializeOwned>(
        &self,
        method: &'static str,
        params: &Value,
    ) -> Result<T, Error> {
        self.on_right_chain.get_or_try_init(|| self.check_chain()).await?;
        self.exchange(method, params).await
    }

    async fn check_chain(&self) -> Result<(), Error> {
        let found = self.exchange::<U64>("eth_chainId", &json!([])).await?.to();
        if found != self.chain_id {
            let node = self.endpoint.to_string();
            return Err(Error::WrongChain { node, expected: self.chain_id, found });
        }
        Ok(())
    }

    async fn exchange<T: DeserializeOwned>(
        &self,
        method: &'static str,
        params: &Value,
    ) -> Result<T, Error> {
        let call = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
        let sent = self.client.post(self.endpoint.url().clone()).json(&call).send().await;
        let response = sent.map_err(|error| self.unreachable(&http::describe(error)))?;
        let status = response.status();
        let body = http::read_body(response, MAX_ANSWER_BYTES).await;
        let body = body.map_err(|cause| self.unreachable(&cause))?;

        let malformed = |error| self.unreachable(&format!("bad answer to {method}: {error}"));
        match serde_json::from_slice(&body) {
            Ok(Answer { error: Some(refusal), .. }) => Err(self.refused(method, &refusal)),
            _ if !status.is_success() => Err(self.unreachable(&format!("HTTP status {status}"))),
            Ok(Answer { result, .. }) => {
                serde_json::from_str(result.map_or("null", RawValue::get)).map_err(malformed)
            }
            Err(error) => Err(malformed(error)),
        }
    }

    fn refused(&self, method: &'static str, refusal: &Refusal<'_>) -> Error {
        let data = refusal.data.and_then(|data| serde_json::from_str::<Bytes>(data.get()).ok());
        match data.and_then(|data| abi::describe_revert(&data)) {
            Some(reason) => Error::Reverted(reason),
            None => {
                let message = self.quote(&refusal.message);
                Error::Refused { node: self.endpoint.to_string(), method, message }
            }
        }
    }

    fn unreachable(&self, cause: &str) -> Error {
        Error::Unreachable { node: self.endpoint.to_string(), cause: self.quote(cause) }
    }

    /// Makes the node's words fit for a log. Hosted nodes echo the key from the URL when they
    /// reject it.
    fn quote(&self, text: &str) -> String {
        let url = self.endpoint.url();
        let parts =
            [url.username(), url.password().unwrap_or(""), url.path(), url.query().unwrap_or("")];
        let secrets = parts.iter().flat_map(|part| part.split(['/', '&', '=']));
        let hidden = secrets
            .filter(|secret| secret.len() >= MIN_SECRET_CHARS)
            .fold(text.to_owned(), |text, secret| text.replace(secret, "***"));
        porthole_files::excerpt(&hidden)
    }
}
