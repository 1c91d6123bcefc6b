//! Stands between Porthole and anvil, and shows the faults that anvil cannot be made to show.

use std::convert::Infallible;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use alloy_primitives::keccak256;
use anyhow::{Context, Result};
use axum::body::{Body, Bytes};
use axum::extract::State;
use axum::http::{StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use axum::{Json, Router};
use porthole_board::http::Endpoint;
use porthole_proof::hex;
use serde_json::{Value, json};
use tokio::net::TcpListener;
use tokio::task::JoinHandle;

/// How the proxy misbehaves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fault {
    /// It does not.
    #[default]
    None,
    /// It answers 503.
    Down,
    /// It refuses every call, and quotes the URL in its reason.
    Refusing,
    /// Its results are of the wrong shape.
    Garbled,
    /// Its answers never end.
    Endless,
    /// It takes half a second over each answer.
    Slow,
    /// Its latest block is this many behind.
    Behind(u64),
    /// Its latest block stays this one.
    StuckAt(u64),
    /// It acknowledges transactions and drops them.
    Swallowing,
    /// It passes transactions on, and then answers 503.
    Forgetful,
    /// It estimates five times the gas, as after a repricing.
    Repriced,
}

struct Shared {
    upstream: Endpoint,
    client: reqwest::Client,
    state: Mutex<(Fault, Vec<Value>)>,
}

/// An Ethereum node with a switch. It stops on drop.
pub struct Proxy {
    /// Its URL, which holds [`Proxy::SECRET`] as a hosted node's would.
    pub url: String,
    shared: Arc<Shared>,
    server: JoinHandle<()>,
}

impl Proxy {
    /// The key in the URL.
    pub const SECRET: &str = "s3cret-api-key";

    /// Serves on a free loopback port.
    pub async fn start(upstream: &Endpoint) -> Result<Self> {
        let client = upstream.client(Duration::from_secs(10), None).map_err(anyhow::Error::msg)?;
        let shared =
            Arc::new(Shared { upstream: upstream.clone(), client, state: Mutex::default() });
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let url = format!("http://{}/v3/{}", listener.local_addr()?, Self::SECRET);
        let routes = Router::new().fallback(answer).with_state(shared.clone());
        let server = tokio::spawn(async { drop(axum::serve(listener, routes).await) });
        Ok(Self { url, shared, server })
    }

    /// Its URL, parsed.
    pub fn endpoint(&self) -> Result<Endpoint> {
        self.url.parse().map_err(anyhow::Error::msg)
    }

    /// Misbehaves so from now on.
    pub fn set(&self, fault: Fault) {
        self.shared.lock().0 = fault;
    }

    /// The calls that it has received since this was last asked.
    pub fn take_calls(&self) -> Vec<Value> {
        std::mem::take(&mut self.shared.lock().1)
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.server.abort();
    }
}

async fn answer(State(shared): State<Arc<Shared>>, uri: Uri, Json(call): Json<Value>) -> Response {
    let fault = {
        let mut state = shared.lock();
        state.1.push(call.clone());
        state.0
    };
    match fault {
        Fault::Refusing => Json(
            json!({ "error": { "code": -32005, "message": format!("no quota\x1b[2J for {uri}") } }),
        )
        .into_response(),
        Fault::Endless => {
            let spaces = Ok::<_, Infallible>(Bytes::from(vec![b' '; 1 << 16]));
            Body::from_stream(tokio_stream::iter(std::iter::repeat(spaces))).into_response()
        }
        _ => match shared.relay(fault, call).await {
            Ok(answer) => Json(answer).into_response(),
            Err(_) => StatusCode::SERVICE_UNAVAILABLE.into_response(),
        },
    }
}

fn quantity(value: &Value) -> Result<u64> {
    Ok(u64::from_str_radix(value.as_str().context("not a quantity")?.trim_start_matches("0x"), 16)?)
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, (Fault, Vec<Value>)> {
        self.state.lock().expect("no earlier panic")
    }

    async fn relay(&self, fault: Fault, mut call: Value) -> Result<Value> {
        let method = call["method"].as_str().context("no method")?.to_owned();
        let wants_latest = method == "eth_getBlockByNumber" && call["params"][0] == "latest";
        match (fault, method.as_str()) {
            (Fault::Down, _) => anyhow::bail!("down"),
            (Fault::Slow, _) => tokio::time::sleep(Duration::from_millis(500)).await,
            (Fault::Garbled, _) => return Ok(json!({ "result": ["0x", { "number": -1 }] })),
            (Fault::Behind(blocks), _) if wants_latest => {
                let latest = quantity(&self.forward(&call).await?["result"]["number"])?;
                call["params"][0] = json!(format!("{:#x}", latest.saturating_sub(blocks)));
            }
            (Fault::StuckAt(block), _) if wants_latest => {
                call["params"][0] = json!(format!("{block:#x}"))
            }
            (Fault::Swallowing, "eth_sendRawTransaction") => {
                let raw = hex::decode(call["params"][0].as_str().context("no transaction")?)?;
                return Ok(json!({ "result": keccak256(raw) }));
            }
            (Fault::Forgetful, "eth_sendRawTransaction") => {
                self.forward(&call).await?;
                anyhow::bail!("forgotten");
            }
            (Fault::Repriced, "eth_estimateGas") => {
                let gas = quantity(&self.forward(&call).await?["result"])?;
                return Ok(json!({ "result": format!("{:#x}", 5 * gas) }));
            }
            _ => {}
        }
        self.forward(&call).await
    }

    async fn forward(&self, call: &Value) -> Result<Value> {
        Ok(self.client.post(self.upstream.url().clone()).json(call).send().await?.json().await?)
    }
}
