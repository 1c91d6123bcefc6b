//! Stands between Porthole and anvil, and shows the faults that anvil cannot be made to show.

use std::convert::Infallible;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use axum::body::{Body, Bytes};
use axum::extract::State;
use axum::http::header::RETRY_AFTER;
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use axum::{Json, Router};
use porthole_net::NodeEntry;
use porthole_net::http::Endpoint;
use serde_json::{Value, json};
use tokio::net::TcpListener;
use tokio::task::JoinHandle;

use crate::pool::{Pool, tip, transaction_in};

const SEND: &str = "eth_sendRawTransaction";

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
    /// Beyond this many calls in a second it answers 429, with `Retry-After: 1`.
    RateLimited(usize),
    /// Its latest block is this many behind.
    Behind(u64),
    /// Its latest block stays this one.
    StuckAt(u64),
    /// Every other read of a block's state goes to a backend that lacks the block.
    LaggingBackend,
    /// It announces its newest block before it can serve that block's state.
    NewestUnserved,
    /// It keeps the states of only this many blocks.
    Pruned(u64),
    /// It runs every read at its latest block.
    IgnoresBlockHash,
    /// It runs no creation code in `eth_call`.
    NoBatches,
    /// It acknowledges transactions and drops them.
    Swallowing,
    /// It passes transactions on, and then answers 503.
    Forgetful,
    /// It suggests a tip of 0. Its pool has geth's rule for replacements, and lets a transaction
    /// into a block only with a tip of this many wei.
    MinimumTip(u128),
    /// It estimates five times the gas, as after a repricing.
    Repriced,
}

/// Changes the answer to a call. See [`Proxy::intercept`] and [`Proxy::edit`].
type Hook = Box<dyn FnMut(&Value, Option<&Value>) -> Option<Value> + Send>;

#[derive(Default)]
struct Switches {
    fault: Fault,
    hook: Option<Hook>,
    calls: Vec<Value>,
    last_headers: HeaderMap,
    served_at: Vec<Instant>,
    throttled: usize,
    state_reads: usize,
    pool: Pool,
}

struct Shared {
    upstream: Endpoint,
    client: reqwest::Client,
    switches: Mutex<Switches>,
}

/// An Ethereum node with a switch. It stops on drop.
pub struct Proxy {
    /// Its URL, which holds [`Proxy::SECRET`] as a hosted node's would.
    pub url: String,
    shared: Arc<Shared>,
    server: JoinHandle<()>,
}

/// A JSON-RPC answer that refuses in these words.
pub fn refusal(message: &str) -> Value {
    json!({ "error": { "code": -32000, "message": message } })
}

impl Proxy {
    /// The key in the URL.
    pub const SECRET: &str = "s3cret-api-key";

    /// Serves on a free loopback port.
    pub async fn start(upstream: &Endpoint) -> Result<Self> {
        let client = upstream.client(Duration::from_secs(10), None).map_err(anyhow::Error::msg)?;
        let shared =
            Arc::new(Shared { upstream: upstream.clone(), client, switches: Mutex::default() });
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let url = format!("http://{}/v3/{}", listener.local_addr()?, Self::SECRET);
        let routes = Router::new().fallback(answer).with_state(shared.clone());
        let server = tokio::spawn(async { drop(axum::serve(listener, routes).await) });
        Ok(Self { url, shared, server })
    }

    /// As an entry of `rpc`.
    pub fn entry(&self) -> Result<NodeEntry> {
        Ok(self.url.parse::<Endpoint>().map_err(anyhow::Error::msg)?.into())
    }

    /// Misbehaves so from now on.
    pub fn set(&self, fault: Fault) {
        self.shared.lock().fault = fault;
    }

    /// Gives the answer that `hook` has for a call, if any, and does not pass the call on.
    pub fn intercept(&self, mut hook: impl FnMut(&Value) -> Option<Value> + Send + 'static) {
        let before =
            move |call: &Value, answer: Option<&Value>| answer.map_or_else(|| hook(call), |_| None);
        self.shared.lock().hook = Some(Box::new(before));
    }

    /// Passes each call on, and lets `hook` change the answer.
    pub fn edit(&self, mut hook: impl FnMut(&Value, &mut Value) + Send + 'static) {
        self.shared.lock().hook = Some(Box::new(move |call, answer| {
            let mut answer = answer?.clone();
            hook(call, &mut answer);
            Some(answer)
        }));
    }

    /// The calls that it has received since this was last asked.
    pub fn take_calls(&self) -> Vec<Value> {
        std::mem::take(&mut self.shared.lock().calls)
    }

    /// How many calls it has answered with 429.
    pub fn throttled(&self) -> usize {
        self.shared.lock().throttled
    }

    /// The headers of the last call.
    pub fn last_headers(&self) -> HeaderMap {
        self.shared.lock().last_headers.clone()
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.server.abort();
    }
}

async fn answer(
    State(shared): State<Arc<Shared>>,
    uri: Uri,
    headers: HeaderMap,
    Json(call): Json<Value>,
) -> Response {
    let fault = shared.lock().note(&call, headers);
    match fault {
        Fault::Refusing => Json(refusal(&format!("no quota\x1b[2J for {uri}"))).into_response(),
        Fault::Endless => {
            let spaces = Ok::<_, Infallible>(Bytes::from(vec![b' '; 1 << 16]));
            Body::from_stream(tokio_stream::iter(std::iter::repeat(spaces))).into_response()
        }
        Fault::RateLimited(limit) if !shared.lock().is_within(limit) => {
            let body = Json(json!({ "error": { "code": 429, "message": "over capacity" } }));
            (StatusCode::TOO_MANY_REQUESTS, [(RETRY_AFTER, "1")], body).into_response()
        }
        _ => match shared.answer(fault, call).await {
            Ok(answer) => Json(answer).into_response(),
            Err(_) => StatusCode::SERVICE_UNAVAILABLE.into_response(),
        },
    }
}

fn quantity(value: &Value) -> Result<u64> {
    Ok(u64::from_str_radix(value.as_str().context("not a quantity")?.trim_start_matches("0x"), 16)?)
}

impl Switches {
    fn note(&mut self, call: &Value, headers: HeaderMap) -> Fault {
        self.calls.push(call.clone());
        self.last_headers = headers;
        self.state_reads += usize::from(call["params"][1]["blockHash"].is_string());
        self.fault
    }

    fn is_within(&mut self, limit: usize) -> bool {
        self.served_at.retain(|at| at.elapsed() < Duration::from_secs(1));
        let is_within = self.served_at.len() < limit;
        self.served_at.extend(is_within.then(Instant::now));
        self.throttled += usize::from(!is_within);
        is_within
    }

    fn hook(&mut self, call: &Value, answer: Option<&Value>) -> Option<Value> {
        self.hook.as_mut()?(call, answer)
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Switches> {
        self.switches.lock().expect("no earlier panic")
    }

    async fn answer(&self, fault: Fault, call: Value) -> Result<Value> {
        if let Some(answer) = self.lock().hook(&call, None) {
            return Ok(answer);
        }
        let answer = self.relay(fault, call.clone()).await?;
        Ok(self.lock().hook(&call, Some(&answer)).unwrap_or(answer))
    }

    async fn relay(&self, fault: Fault, mut call: Value) -> Result<Value> {
        let method = call["method"].as_str().context("no method")?.to_owned();
        let wants_latest = method == "eth_getBlockByNumber" && call["params"][0] == "latest";
        let block_hash = call["params"][1]["blockHash"].clone();
        let reads_state = block_hash.is_string();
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
            (Fault::LaggingBackend, _) if reads_state && self.lock().state_reads % 2 == 1 => {
                return Ok(refusal("header for hash not found"));
            }
            (Fault::NewestUnserved, _) if reads_state && self.depth(&block_hash).await? == 0 => {
                return Ok(refusal("header for hash not found"));
            }
            (Fault::Pruned(kept), _) if reads_state && self.depth(&block_hash).await? >= kept => {
                return Ok(refusal("missing trie node 9f3c (path ) state 0x9f3c is not available"));
            }
            (Fault::IgnoresBlockHash, _) if reads_state => call["params"][1] = json!("latest"),
            (Fault::NoBatches, "eth_call") if !call["params"][0]["to"].is_string() => {
                return Ok(refusal("missing value for required argument `to`"));
            }
            (Fault::Swallowing, SEND) => {
                return Ok(json!({ "result": transaction_in(&call)?.tx_hash() }));
            }
            (Fault::Forgetful, SEND) => {
                self.forward(&call).await?;
                anyhow::bail!("forgotten");
            }
            (Fault::MinimumTip(_), "eth_maxPriorityFeePerGas") => {
                return Ok(json!({ "result": "0x0" }));
            }
            (Fault::MinimumTip(least), SEND) => {
                let (transaction, pool) = (transaction_in(&call)?, &mut self.lock().pool);
                match pool.add(&transaction) {
                    Err(words) => return Ok(refusal(words)),
                    Ok(()) if tip(&transaction) < least => {
                        return Ok(json!({ "result": transaction.tx_hash() }));
                    }
                    Ok(()) => pool.remove(&transaction),
                }
            }
            (Fault::Repriced, "eth_estimateGas") => {
                let gas = quantity(&self.forward(&call).await?["result"])?;
                return Ok(json!({ "result": format!("{:#x}", 5 * gas) }));
            }
            _ => {}
        }
        self.forward(&call).await
    }

    /// How many blocks follow the one with this hash.
    async fn depth(&self, hash: &Value) -> Result<u64> {
        let number = async |method: &str, block: &Value| {
            let call =
                json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": [block, false] });
            quantity(&self.forward(&call).await?["result"]["number"])
        };
        let asked = number("eth_getBlockByHash", hash).await?;
        Ok(number("eth_getBlockByNumber", &json!("latest")).await?.saturating_sub(asked))
    }

    async fn forward(&self, call: &Value) -> Result<Value> {
        Ok(self.client.post(self.upstream.url().clone()).json(call).send().await?.json().await?)
    }
}
