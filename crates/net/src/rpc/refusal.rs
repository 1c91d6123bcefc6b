//! Reads the error in a JSON-RPC answer. Nodes share no codes for these, so it goes by their words.

use alloy_primitives::Bytes;
use serde::Deserialize;
use serde_json::Value;

use crate::Cause;

const TOO_MANY_REQUESTS: i64 = 429;
const METHOD_NOT_FOUND: i64 = -32601;
const INTERNAL_ERROR: i64 = -32603;

const THROTTLED: &[&str] = &[
    "rate limit",
    "rate-limit",
    "ratelimit",
    "request rate",
    "too many requests",
    "per second",
    "request limit",
    "limit exceeded",
];
const BLOCK_UNAVAILABLE: &[&str] = &[
    "header not found",
    "header for hash not found",
    "block not found",
    "unknown block",
    "find block",
    "no block",
    "blockoutofrange",
    "invalid block tag",
    "not currently canonical",
    "missing trie node",
    "missingtrienode",
    "historical state",
    "no state available",
    "state unavailable",
    "state is not available",
    "state not available",
    "pruned",
];
const METHOD_DENIED: &[&str] = &[
    "method",
    "whitelist",
    "allowlist",
    "read-only",
    "read only",
    "readonly",
    "disabled",
    "forbidden",
    "unauthorized",
    "not permitted",
];
const OUTAGE: &[&str] = &["try again", "timeout", "timed out", "unavailable", "busy", "upstream"];

#[derive(Deserialize)]
pub(super) struct ErrorObject {
    #[serde(default)]
    code: Value,
    #[serde(default)]
    pub(super) message: String,
    #[serde(default)]
    data: Value,
}

impl ErrorObject {
    /// What the contract reverted with, if that is what happened.
    pub(super) fn revert_data(&self) -> Option<Bytes> {
        let message = self.message.to_lowercase();
        // Nethermind says "VM execution error", and leaves the rest to the data.
        let said = [&message, &self.data.to_string().to_lowercase()];
        let reverted = self.code == 3 || said.iter().any(|text| text.contains("revert"));
        let data = nested_hex(&self.data);
        // A custom error is a selector and whole words, which no hash or address is.
        let is_custom_error = data.as_ref().is_some_and(|data| data.len() % 32 == 4);
        (reverted || is_custom_error).then(|| data.unwrap_or_default())
    }

    pub(super) fn cause(&self) -> Cause {
        let text = format!("{} {}", self.message, self.data.as_str().unwrap_or("")).to_lowercase();
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| text.contains(phrase));
        if self.code == TOO_MANY_REQUESTS || (says(THROTTLED) && !says(&["gas", "size"])) {
            Cause::Throttled
        } else if says(BLOCK_UNAVAILABLE) {
            Cause::BlockUnavailable
        } else if self.code == METHOD_NOT_FOUND || says(METHOD_DENIED) {
            Cause::MethodDenied
        } else if self.code == INTERNAL_ERROR || says(OUTAGE) {
            Cause::Outage
        } else {
            Cause::Lasting
        }
    }
}

/// Hardhat and gateways wrap the data in objects, and Nethermind puts a word before it.
fn nested_hex(data: &Value) -> Option<Bytes> {
    match data {
        Value::String(text) => text.rsplit(' ').next()?.parse().ok(),
        Value::Object(fields) => ["data", "originalError", "error"]
            .iter()
            .find_map(|&name| nested_hex(fields.get(name)?)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{from_value, json};

    use super::*;

    #[test]
    fn revert_data_is_found_however_it_is_wrapped() {
        for (message, data) in [
            ("execution reverted", json!("0x01020304")),
            ("VM execution error", json!("Reverted 0x01020304")),
            ("Error: reverted", json!({ "message": "x", "txHash": "0xff", "data": "0x01020304" })),
            ("Internal error", json!({ "originalError": { "code": 3, "data": "0x01020304" } })),
        ] {
            let error: ErrorObject =
                from_value(json!({ "message": message, "data": data })).unwrap();
            assert_eq!(error.revert_data(), Some([1, 2, 3, 4].into()), "{data}");
        }
        let error = json!({ "message": "already known", "data": format!("0x{:064}", 1) });
        assert_eq!(from_value::<ErrorObject>(error).unwrap().revert_data(), None);
    }

    #[test]
    fn the_cause_is_told_from_the_words() {
        for (code, message, cause) in [
            (429, "Your app has exceeded its capacity", Cause::Throttled),
            (-32005, "project ID request rate exceeded", Cause::Throttled),
            (-32007, "15/second request limit reached", Cause::Throttled),
            (-32000, "header for hash not found", Cause::BlockUnavailable),
            (-32001, "block not found: hash 0x12", Cause::BlockUnavailable),
            (-32000, "missing trie node 0x12 (path )", Cause::BlockUnavailable),
            (-32603, "state at block #5 is pruned", Cause::BlockUnavailable),
            (-32603, "Internal error", Cause::Outage),
            (-32000, "block gas limit exceeded", Cause::Lasting),
            (-32601, "the method does not exist/is not available", Cause::MethodDenied),
        ] {
            let error: ErrorObject =
                from_value(json!({ "code": code, "message": message })).unwrap();
            assert_eq!(error.cause(), cause, "{message}");
        }
    }
}
