//! JSON-RPC with one Ethereum node.
//!
//! alloy's HTTP transport reads answers of any size and puts whole URLs in its errors, so the few
//! methods that Porthole needs are called directly.

use std::time::{Duration, SystemTime};

use alloy_primitives::U64;
use reqwest::StatusCode;
use reqwest::header::{HeaderMap, RETRY_AFTER};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;
use serde_json::{Value, json};
use tokio::sync::OnceCell;
use tokio::time::Instant;

use super::pace::Pace;
use super::refusal::ErrorObject;
use super::settings::NodeEntry;
use crate::http::{self, Endpoint};
use crate::{Cause, Error};

const TIMEOUT: Duration = Duration::from_secs(10);
const MAX_ANSWER_BYTES: usize = 4 << 20;
/// An error is parsed into a tree, which takes many times its size.
const MAX_ERROR_BYTES: usize = 256 << 10;
/// Shorter parts of a URL, such as `v3`, are not secrets and would garble a message.
const MIN_SECRET_CHARS: usize = 6;

pub(super) struct Node {
    pub(super) endpoint: Endpoint,
    pub(super) pace: Pace,
    client: reqwest::Client,
    headers: HeaderMap,
    chain_id: u64,
    on_right_chain: OnceCell<()>,
}

#[derive(Deserialize)]
struct Answer<'a> {
    #[serde(borrow)]
    result: Option<&'a RawValue>,
    #[serde(borrow)]
    error: Option<&'a RawValue>,
}

impl Node {
    pub(super) fn new(entry: &NodeEntry, chain_id: u64) -> Result<Self, Error> {
        let blame = |cause| Error::Settings(format!("RPC {}: {cause}", entry.url));
        Ok(Self {
            endpoint: entry.url.clone(),
            pace: Pace::new(entry.calls_per_second),
            client: entry.url.client(TIMEOUT, None).map_err(blame)?,
            headers: entry.header_map().map_err(blame)?,
            chain_id,
            on_right_chain: OnceCell::new(),
        })
    }

    /// Calls `method` once, after the node has shown that it serves the right chain.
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
        self.check_pause()?;
        self.pace.take_turn().await;
        self.check_pause()?;
        let sent_at = Instant::now();
        let call = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
        let request = self.client.post(self.endpoint.url().clone()).headers(self.headers.clone());
        let sent = request.json(&call).send().await;
        let response =
            sent.map_err(|error| self.unanswered(Cause::Outage, &http::describe(error)))?;
        let status = response.status();
        if let Some(pause) = retry_after(response.headers()) {
            self.pace.pause(pause);
        }
        let body = http::read_body(response, MAX_ANSWER_BYTES).await;
        let body = body.map_err(|cause| self.unanswered(Cause::Outage, &cause))?;
        self.parse(method, status, &body).inspect_err(|error| {
            if error.cause() == Cause::Throttled {
                self.pace.learn(sent_at);
            }
        })
    }

    fn check_pause(&self) -> Result<(), Error> {
        let message = "its rate limit is reached, and it has asked for a pause";
        match self.pace.pause_left().is_zero() {
            true => Ok(()),
            false => Err(self.unanswered(Cause::Throttled, message)),
        }
    }

    fn parse<T: DeserializeOwned>(
        &self,
        method: &'static str,
        status: StatusCode,
        body: &[u8],
    ) -> Result<T, Error> {
        let malformed =
            |error| self.unanswered(Cause::Lasting, &format!("bad answer to {method}: {error}"));
        match serde_json::from_slice(body) {
            Ok(Answer { error: Some(error), .. }) => Err(self.refused(method, status, error.get())),
            _ if !status.is_success() => {
                let cause = cause_of(status).unwrap_or(Cause::Lasting);
                Err(self.unanswered(cause, &format!("HTTP status {status}")))
            }
            Ok(Answer { result, .. }) => {
                serde_json::from_str(result.map_or("null", RawValue::get)).map_err(malformed)
            }
            Err(error) => Err(malformed(error)),
        }
    }

    fn refused(&self, method: &'static str, status: StatusCode, json: &str) -> Error {
        let bounded = Some(json).filter(|json| json.len() <= MAX_ERROR_BYTES);
        let error = bounded.and_then(|json| serde_json::from_str::<ErrorObject>(json).ok());
        if let Some(data) = error.as_ref().and_then(ErrorObject::revert_data) {
            return Error::Reverted(data);
        }
        let cause = match error.as_ref().map_or(Cause::Lasting, ErrorObject::cause) {
            _ if status == StatusCode::TOO_MANY_REQUESTS => Cause::Throttled,
            Cause::Lasting => cause_of(status).unwrap_or(Cause::Lasting),
            cause => cause,
        };
        let message = self.quote(error.as_ref().map_or(json, |error| &error.message));
        Error::Refused { node: self.endpoint.to_string(), method, cause, message }
    }

    fn unanswered(&self, cause: Cause, message: &str) -> Error {
        Error::Unanswered { node: self.endpoint.to_string(), cause, message: self.quote(message) }
    }

    /// Makes the node's words fit for a log. Hosted nodes echo a key when they reject it.
    fn quote(&self, text: &str) -> String {
        let url = self.endpoint.url();
        let in_url =
            [url.username(), url.password().unwrap_or(""), url.path(), url.query().unwrap_or("")];
        let in_headers = self.headers.values().filter_map(|value| value.to_str().ok());
        let parts = in_url.into_iter().chain(in_headers);
        let hidden = parts
            .flat_map(|part| part.split(['/', '&', '=', ' ']))
            .filter(|secret| secret.len() >= MIN_SECRET_CHARS)
            .fold(text.to_owned(), |text, secret| text.replace(secret, "***"));
        porthole_files::excerpt(&hidden)
    }
}

fn cause_of(status: StatusCode) -> Option<Cause> {
    match status {
        StatusCode::TOO_MANY_REQUESTS => Some(Cause::Throttled),
        StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN | StatusCode::METHOD_NOT_ALLOWED => {
            Some(Cause::MethodDenied)
        }
        StatusCode::REQUEST_TIMEOUT => Some(Cause::Outage),
        _ => status.is_server_error().then_some(Cause::Outage),
    }
}

/// The header gives seconds, or a date.
fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let text = headers.get(RETRY_AFTER)?.to_str().ok()?.trim();
    match text.parse() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => httpdate::parse_http_date(text).ok()?.duration_since(SystemTime::now()).ok(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_read_as_seconds_or_a_date() {
        let read = |text: &str| {
            let headers = [(RETRY_AFTER, text.parse().unwrap())].into_iter().collect();
            retry_after(&headers).map(|pause| pause.as_secs() / 600)
        };
        let soon = httpdate::fmt_http_date(SystemTime::now() + Duration::from_secs(900));
        assert_eq!(
            ["1200", &soon, "-1", "NaN", "soon"].map(read),
            [Some(2), Some(1), None, None, None]
        );
    }
}
