//! The process's Prometheus metrics. Labels come from the server's own names, never a request's.

use std::sync::LazyLock;
use std::time::Instant;

pub use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
pub use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

pub const CONTENT_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

type Labels = Vec<(&'static str, String)>;

struct Metrics {
    registry: Registry,
    latency: Family<Labels, Histogram>,
    commands: Family<Labels, Counter>,
    fallbacks: Family<Labels, Counter>,
    outside: Family<Labels, Counter>,
    refusals: Family<Labels, Counter>,
    swaps: Counter,
    streams: Gauge,
    solves: Gauge,
    queue_depth: Gauge,
}

static METRICS: LazyLock<Metrics> = LazyLock::new(|| {
    let mut registry = Registry::with_prefix("costate");
    macro_rules! registered {
        ($name:literal, $help:literal, $metric:expr) => {{
            let metric = $metric;
            registry.register($name, $help, metric.clone());
            metric
        }};
    }
    // From a microsecond to a minute.
    let histogram: fn() -> Histogram = || Histogram::new(exponential_buckets(1e-6, 3.0, 17));
    Metrics {
        latency: registered!(
            "request_duration_seconds",
            "Time to answer, without the transport",
            Family::new_with_constructor(histogram)
        ),
        commands: registered!("commands", "Commands given", Family::<Labels, Counter>::default()),
        fallbacks: registered!(
            "fallbacks",
            "Commands from a fallback",
            Family::<Labels, Counter>::default()
        ),
        outside: registered!(
            "outside_envelope",
            "Commands outside the envelope",
            Family::<Labels, Counter>::default()
        ),
        refusals: registered!(
            "refusals",
            "Requests refused by access or a limit, and bundles refused",
            Family::<Labels, Counter>::default()
        ),
        swaps: registered!("model_swaps", "Changes of the version in service", Counter::default()),
        streams: registered!("open_streams", "Open streams of commands", Gauge::default()),
        solves: registered!("solves_in_progress", "Solves that run or wait", Gauge::default()),
        queue_depth: registered!("queue_depth", "Tasks that wait or run", Gauge::default()),
        registry,
    }
});

pub fn text() -> String {
    let mut text = String::new();
    // Writing to a string cannot fail.
    let _ = prometheus_client::encoding::text::encode(&mut text, &METRICS.registry);
    text
}

/// The latencies of one method.
#[derive(Clone)]
pub struct Latency(Histogram);

impl Latency {
    pub fn of(method: &str) -> Self {
        Self(METRICS.latency.get_or_create(&vec![("method", method.to_owned())]).clone())
    }

    pub fn record_since(&self, began: Instant) {
        self.0.observe(began.elapsed().as_secs_f64());
    }
}

/// The counts of one model's commands.
pub struct Commands([Counter; 3]);

impl Commands {
    pub fn of(model: &str) -> Self {
        let labels = vec![("model", model.to_owned())];
        Self(
            [&METRICS.commands, &METRICS.fallbacks, &METRICS.outside]
                .map(|family| family.get_or_create(&labels).clone()),
        )
    }

    pub fn count(&self, fell_back: bool, outside_envelope: bool) {
        for (counter, _) in
            self.0.iter().zip([true, fell_back, outside_envelope]).filter(|pair| pair.1)
        {
            counter.inc();
        }
    }
}

pub fn count_refusal(reason: &'static str) {
    METRICS.refusals.get_or_create(&vec![("reason", reason.to_owned())]).inc();
}

pub fn count_swap() {
    METRICS.swaps.inc();
}

pub fn open_streams() -> &'static Gauge {
    &METRICS.streams
}

pub fn solves_in_progress() -> &'static Gauge {
    &METRICS.solves
}

pub fn queue_depth() -> &'static Gauge {
    &METRICS.queue_depth
}
