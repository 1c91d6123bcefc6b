//! Reports the agent's state, and counts its events, for Prometheus. Nothing reads these back.

use std::fmt;

use porthole_net::unix_now;
use prometheus_client::collector::Collector;
use prometheus_client::encoding::{DescriptorEncoder, EncodeGaugeValue};
use prometheus_client::metrics::MetricType;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};

use crate::state::{SharedState, State};

type Counters = Family<[(&'static str, String); 1], Counter>;

pub(crate) struct Metrics {
    registry: Registry,
    pub(crate) ethereum_errors: Counter,
    pub(crate) transactions: Counters,
    pub(crate) requests: Counters,
    pub(crate) request_seconds: Histogram,
    pub(crate) digest_seconds: Histogram,
    pub(crate) pruning_seconds: Histogram,
    pub(crate) pruned_bytes: Counter,
    pub(crate) pruning_errors: Counter,
    pub(crate) access_log_lost: Counter,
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
    pub(crate) fn new(state: SharedState) -> Self {
        let mut registry = Registry::with_prefix("porthole");
        let r = &mut registry;
        r.register_collector(Box::new(Gauges(state)));
        Self {
            ethereum_errors: add(r, "ethereum_errors", "Passes that failed to read or to send"),
            transactions: add(r, "transactions", "The agent's mined transactions, by outcome"),
            requests: add(r, "proof_requests", "Proof requests, by HTTP status"),
            request_seconds: add_durations(
                r,
                "proof_duration_seconds",
                "Time to answer a proof request",
            ),
            digest_seconds: add_durations(r, "digest_duration_seconds", "Time to compute a digest"),
            pruning_seconds: add_durations(
                r,
                "pruning_duration_seconds",
                "Time to prune the store",
            ),
            pruned_bytes: add(r, "pruned_bytes", "Disk that pruning has given back"),
            pruning_errors: add(r, "pruning_errors", "Tries at pruning that failed"),
            access_log_lost: add(
                r,
                "access_log_lost",
                "Lines that could not be written to the access log",
            ),
            registry,
        }
    }

    pub(crate) fn encode(&self) -> Result<String, fmt::Error> {
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &self.registry).map(|()| text)
    }
}

/// Read from the state at each scrape. What is not known yet is 0.
#[derive(Debug)]
struct Gauges(SharedState);

impl Collector for Gauges {
    fn encode(&self, mut out: DescriptorEncoder<'_>) -> fmt::Result {
        let state = self.0.get();
        for (name, help, value) in whole_numbers(&state) {
            gauge(&mut out, name, help, &value)?;
        }
        gauge(
            &mut out,
            "balance_eth",
            "The balance of the agent's account",
            &state.balance_eth.unwrap_or(0.0),
        )
    }
}

fn gauge(
    out: &mut DescriptorEncoder<'_>,
    name: &str,
    help: &str,
    value: &impl EncodeGaugeValue,
) -> fmt::Result {
    out.encode_descriptor(name, help, None, MetricType::Gauge)?.encode_gauge(value)
}

#[rustfmt::skip]
fn whole_numbers(state: &State) -> [(&'static str, &'static str, u64); 25] {
    let (board, peer_height) = (state.board.unwrap_or_default(), state.peer_height.unwrap_or(0));
    let view_age = board.published_at.map_or(0, |time| unix_now().saturating_sub(time));
    [
        ("ledger_height", "Blocks in the agent's store", state.ledger_height),
        ("oldest_height", "The store can prove every view from this height on", state.oldest_height),
        ("prunable_height", "Pruning may drop the views below this height", state.prunable_height),
        ("store_bytes", "The size of the store's file", state.store_bytes),
        ("snapshot_unconfirmed", "Whether the agent signs nothing, for want of a witness of its snapshot", state.is_snapshot_unconfirmed.into()),
        ("signing_failed", "Whether the member's key, or the one that pays, cannot sign", state.has_signing_failed.into()),
        ("reload_failed", "Whether the last SIGHUP was refused", state.has_reload_failed.into()),
        ("peer_height", "Blocks that the peer last reported", peer_height),
        ("lag_blocks", "Blocks that the peer has and the store has not", peer_height.saturating_sub(state.ledger_height)),
        ("peer_connected", "Whether the ledger's source answers", state.peer_connected.into()),
        ("certificate_expiry_timestamp_seconds", "When the Fabric identity expires, or 0", state.certificate_expiry.unwrap_or(0)),
        ("board_height", "Ledger height of the board's newest view", board.height),
        ("view_timestamp_seconds", "When that view was published", board.published_at.unwrap_or(0)),
        ("view_age_seconds", "How long ago that view was published", view_age),
        ("claim_timestamp_seconds", "This member's latest currentAt on the board", board.claimed_at.unwrap_or(0)),
        ("certified_height", "On a joint board, the newest height that all have signed", state.certified.unwrap_or_default().0),
        ("certified_timestamp_seconds", "The earliest time that any of them gave for it", state.certified.unwrap_or_default().1),
        ("board_read_timestamp_seconds", "When the board was last checked", board.read_at),
        ("ethereum_block_timestamp_seconds", "The time of the block then read", board.block_time),
        ("in_step", "Whether the store is far enough along to serve the board", board.in_step.into()),
        ("member", "Whether the agent's key is on the committee", board.is_member.into()),
        ("board_halted", "Whether a dispute has stopped publishing", board.halted.into()),
        ("board_contradicted", "Whether a view differs from this ledger", board.contradicted.into()),
        ("board_unchecked_height", "A view that cannot be checked because its digest is gone, or 0", board.unchecked.unwrap_or(0)),
        ("board_disputes", "Disputes ever recorded on the board", board.disputes.into()),
    ]
}
