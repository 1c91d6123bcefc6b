//! The agent's state as numbers, for Prometheus and for the health routes.

use std::sync::atomic::AtomicU64;

use porthole_board::unix_now;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};

type Number = Gauge<u64, AtomicU64>;
type Counters = Family<[(&'static str, String); 1], Counter>;

/// An agent that has not read the board for this many seconds is not ready.
const MAX_PASS_AGE: u64 = 120;

pub(crate) struct Metrics {
    registry: Registry,
    pub(crate) ledger_height: Number,
    pub(crate) peer_height: Number,
    pub(crate) peer_connected: Number,
    pub(crate) certificate_expiry: Number,
    pub(crate) board_height: Number,
    pub(crate) view_published: Number,
    pub(crate) claimed: Number,
    pub(crate) last_pass: Number,
    pub(crate) block_time: Number,
    pub(crate) in_step: Number,
    pub(crate) member: Number,
    pub(crate) halted: Number,
    pub(crate) contradicted: Number,
    pub(crate) disputes: Number,
    pub(crate) balance: Gauge<f64, AtomicU64>,
    pub(crate) ethereum_errors: Counter,
    pub(crate) transactions: Counters,
    pub(crate) requests: Counters,
    pub(crate) request_seconds: Histogram,
    pub(crate) digest_seconds: Histogram,
    lag: Number,
    view_age: Number,
}

fn add<M: Metric + Clone + Default>(registry: &mut Registry, name: &str, help: &str) -> M {
    let metric = M::default();
    registry.register(name, help, metric.clone());
    metric
}

fn add_durations(registry: &mut Registry, name: &str, help: &str) -> Histogram {
    let histogram = Histogram::new(exponential_buckets(0.0005, 3.0, 12));
    registry.register(name, help, histogram.clone());
    histogram
}

impl Metrics {
    pub(crate) fn new() -> Self {
        let mut registry = Registry::with_prefix("porthole");
        let r = &mut registry;
        Self {
            ledger_height: add(r, "ledger_height", "Blocks in the agent's store"),
            peer_height: add(r, "peer_height", "Blocks that the peer last reported"),
            lag: add(r, "lag_blocks", "Blocks that the peer has and the store has not"),
            peer_connected: add(r, "peer_connected", "Whether the ledger's source answers"),
            certificate_expiry: add(
                r,
                "certificate_expiry_timestamp_seconds",
                "When the Fabric identity expires, or 0",
            ),
            board_height: add(r, "board_height", "Ledger height of the board's newest view"),
            view_published: add(r, "view_timestamp_seconds", "When that view was published"),
            view_age: add(r, "view_age_seconds", "How long ago that view was published"),
            claimed: add(
                r,
                "claim_timestamp_seconds",
                "This member's latest currentAt on the board",
            ),
            last_pass: add(r, "board_read_timestamp_seconds", "When the board was last checked"),
            block_time: add(
                r,
                "ethereum_block_timestamp_seconds",
                "The time of the block then read",
            ),
            in_step: add(r, "in_step", "Whether the store is far enough along to serve the board"),
            member: add(r, "member", "Whether the agent's key is on the committee"),
            halted: add(r, "board_halted", "Whether a dispute has stopped publishing"),
            contradicted: add(r, "board_contradicted", "Whether a view differs from this ledger"),
            disputes: add(r, "board_disputes", "Disputes ever recorded on the board"),
            balance: add(r, "balance_eth", "The balance of the agent's account"),
            ethereum_errors: add(r, "ethereum_errors", "Passes that failed to read or to send"),
            transactions: add(r, "transactions", "The agent's mined transactions, by outcome"),
            requests: add(r, "proof_requests", "Proof requests, by HTTP status"),
            request_seconds: add_durations(
                r,
                "proof_duration_seconds",
                "Time to answer a proof request",
            ),
            digest_seconds: add_durations(r, "digest_duration_seconds", "Time to compute a digest"),
            registry,
        }
    }

    pub(crate) fn is_ready(&self) -> bool {
        self.in_step.get() == 1 && seconds_since(self.last_pass.get()) <= MAX_PASS_AGE
    }

    pub(crate) fn encode(&self) -> Result<String, std::fmt::Error> {
        self.lag.set(self.peer_height.get().saturating_sub(self.ledger_height.get()));
        let published = self.view_published.get();
        self.view_age.set(if published == 0 { 0 } else { seconds_since(published) });
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &self.registry).map(|()| text)
    }
}

fn seconds_since(time: u64) -> u64 {
    unix_now().saturating_sub(time)
}
