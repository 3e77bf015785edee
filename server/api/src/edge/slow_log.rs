//! Logs the queries that take longer than the node's threshold, or that of an index they read.
//!
//! A query is timed as a whole, on the node that coordinates it. It is logged however it ends,
//! also when its client has given up. While no threshold is set, nothing is timed or kept.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use bytes::Bytes;
use flotilla_cluster::{Index, MetadataVersion, Node, SearchTarget};
use flotilla_model::ids::IndexId;
use flotilla_model::units;
use http::request::Parts;
use http::{HeaderValue, Uri};
use parking_lot::Mutex;

const TARGET: &str = "flotilla::slowlog";
/// The most that is shown of a body, of a URI or of a list of indices.
const SHOWN_BYTES: usize = 2000;
/// From the gravest down, as Elasticsearch's settings name them.
const LEVELS: [&str; 4] = ["warn", "info", "debug", "trace"];

/// An index's threshold for each of the [`LEVELS`].
type ByLevel = [Option<Duration>; LEVELS.len()];
/// Only the indices that have any.
type ByIndex = BTreeMap<IndexId, ByLevel>;

#[derive(Default)]
struct Thresholds {
    of_node: OnceLock<Duration>,
    of_indices: Mutex<(MetadataVersion, Arc<ByIndex>)>,
}

/// Sets the node's threshold, once.
pub fn log_queries_slower_than(node: &Node, threshold: Duration) {
    node.local::<Thresholds>().of_node.get_or_init(|| threshold);
}

impl Thresholds {
    fn of_indices(&self, node: &Node) -> Arc<ByIndex> {
        let state = node.state();
        let mut known = self.of_indices.lock();
        if known.0 != state.version {
            let all = state.indices.values().map(|it| (it.id, thresholds_of(it)));
            let set = all.filter(|(_, levels)| levels.iter().any(Option::is_some));
            *known = (state.version, Arc::new(set.collect()));
        }
        known.1.clone()
    }
}

/// The phases are not timed apart, so the lower of their thresholds counts.
fn thresholds_of(index: &Index) -> ByLevel {
    let settings = index.schema.settings.flat();
    LEVELS.map(|level| {
        let of_phase = |phase| {
            let name = format!("index.search.slowlog.threshold.{phase}.{level}");
            units::parse_duration(settings.get(&name)?.as_str()?, &name).ok()?
        };
        ["query", "fetch"].into_iter().filter_map(of_phase).min()
    })
}

/// Times the queries of one request.
#[derive(Clone)]
pub struct SlowLog(Option<Arc<Origin>>);

struct Origin {
    node: Node,
    of_node: Option<Duration>,
    of_indices: Arc<ByIndex>,
    uri: Uri,
    opaque_id: Option<HeaderValue>,
    body: Bytes,
}

impl SlowLog {
    pub(super) fn new(node: &Node, head: &Parts, body: impl FnOnce() -> Bytes) -> Self {
        let thresholds = node.local::<Thresholds>();
        let of_node = thresholds.of_node.get().copied();
        let of_indices = thresholds.of_indices(node);
        Self((of_node.is_some() || !of_indices.is_empty()).then(|| {
            Arc::new(Origin {
                node: node.clone(),
                of_node,
                of_indices,
                uri: head.uri.clone(),
                opaque_id: head.headers.get("x-opaque-id").cloned(),
                body: body(),
            })
        }))
    }

    /// Times the request until the result is dropped. Without a target, no index's threshold counts.
    pub fn time(&self, target: Option<&SearchTarget>) -> Option<TimedQuery> {
        self.time_part(target, &self.0.as_ref()?.body)
    }

    /// As [`time`](Self::time), for one of several queries in the request.
    pub fn time_part(&self, target: Option<&SearchTarget>, source: &Bytes) -> Option<TimedQuery> {
        Some(TimedQuery {
            origin: self.0.clone()?,
            target: target.cloned(),
            source: source.clone(),
            started: Instant::now(),
        })
    }
}

pub struct TimedQuery {
    origin: Arc<Origin>,
    target: Option<SearchTarget>,
    source: Bytes,
    started: Instant,
}

impl TimedQuery {
    fn indices(&self) -> Vec<Arc<Index>> {
        let state = self.origin.node.state();
        let resolve = |target: &SearchTarget| target.indices.resolve(&state, target.options).ok();
        self.target.as_ref().and_then(resolve).unwrap_or_default()
    }

    /// The gravest level whose threshold was reached. The node's is one of `warn`.
    fn level(&self, took: Duration) -> Option<&'static str> {
        let reached = |levels: &ByLevel| levels.iter().position(|it| it.is_some_and(|t| took >= t));
        let of_indices = &self.origin.of_indices;
        if self.origin.of_node.is_some_and(|limit| took >= limit) {
            return Some(LEVELS[0]);
        }
        // Most queries are quick by every threshold, and need not have their indices resolved.
        of_indices.values().find_map(reached)?;
        let of_index = |index: Arc<Index>| reached(of_indices.get(&index.id)?);
        let gravest = self.indices().into_iter().filter_map(of_index).min()?;
        Some(LEVELS[gravest])
    }
}

impl Drop for TimedQuery {
    fn drop(&mut self) {
        let took = self.started.elapsed();
        let Some(threshold) = self.level(took) else {
            return;
        };
        let indices = Vec::from_iter(self.indices().iter().map(|index| index.name.clone()));
        let opaque_id = self.origin.opaque_id.as_ref();
        macro_rules! log {
            ($level:ident) => {
                tracing::$level!(
                    target: TARGET,
                    took_millis = took.as_millis() as u64,
                    threshold,
                    indices = excerpt(indices.join(",").as_bytes()),
                    uri = excerpt(self.origin.uri.to_string().as_bytes()),
                    source = excerpt(self.source.trim_ascii()),
                    opaque_id = opaque_id.map(|id| excerpt(id.as_bytes())),
                    "slow query"
                )
            };
        }
        // A release build has no level below `info`.
        if threshold == LEVELS[0] {
            log!(warn);
        } else {
            log!(info);
        }
    }
}

fn excerpt(text: &[u8]) -> String {
    let (shown, rest) = text.split_at(text.len().min(SHOWN_BYTES));
    let ellipsis = if rest.is_empty() { "" } else { "…" };
    String::from_utf8_lossy(shown).into_owned() + ellipsis
}
