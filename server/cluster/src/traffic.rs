//! Counts the requests that a node answers, and how long they take.
//!
//! There is one [`Meter`] for each route and method, made when the node starts. Nothing that a
//! client sends can add one, so the figures take a fixed amount of room.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::Node;

/// The upper bounds of the buckets of latency, in microseconds. A last bucket has no bound.
pub const LATENCY_BOUNDS: [u64; 17] = [
    250, 500, 1_000, 2_500, 5_000, 10_000, 25_000, 50_000, 100_000, 250_000, 500_000, 1_000_000,
    2_500_000, 5_000_000, 10_000_000, 30_000_000, 60_000_000,
];

/// What a route is for, as people sum requests up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum RequestKind {
    Search,
    Write,
    Get,
    Match,
    Other,
}

impl RequestKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Search => "search",
            Self::Write => "write",
            Self::Get => "get",
            Self::Match => "match",
            Self::Other => "other",
        }
    }
}

/// Requests that have ended since the node started.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub by_status: BTreeMap<u16, u64>,
    /// Each request is in one bucket: the first whose bound it did not pass.
    pub by_latency: [u64; LATENCY_BOUNDS.len() + 1],
    pub time: Duration,
}

impl Tally {
    pub fn count(&self) -> u64 {
        self.by_latency.iter().sum()
    }

    fn add(&mut self, other: &Self) {
        for (status, count) in &other.by_status {
            *self.by_status.entry(*status).or_default() += count;
        }
        for (own, more) in self.by_latency.iter_mut().zip(other.by_latency) {
            *own += more;
        }
        self.time += other.time;
    }
}

pub struct Meter {
    /// As the table of routes has it, with placeholders.
    pub route: &'static str,
    pub method: &'static str,
    kind: RequestKind,
    tally: Mutex<Tally>,
}

impl Meter {
    pub fn record(&self, status: u16, took: Duration) {
        let bucket = LATENCY_BOUNDS.partition_point(|&bound| Duration::from_micros(bound) < took);
        let mut tally = self.tally.lock();
        *tally.by_status.entry(status).or_default() += 1;
        tally.by_latency[bucket] += 1;
        tally.time += took;
    }

    pub fn tally(&self) -> Tally {
        self.tally.lock().clone()
    }
}

#[derive(Default)]
struct Meters(Mutex<Vec<Arc<Meter>>>);

impl Node {
    pub fn add_meter(
        &self,
        route: &'static str,
        method: &'static str,
        kind: RequestKind,
    ) -> Arc<Meter> {
        let meter = Arc::new(Meter {
            route,
            method,
            kind,
            tally: Mutex::default(),
        });
        self.local::<Meters>().0.lock().push(meter.clone());
        meter
    }

    pub fn meters(&self) -> Vec<Arc<Meter>> {
        self.local::<Meters>().0.lock().clone()
    }

    pub(crate) fn requests_by_kind(&self) -> BTreeMap<RequestKind, Tally> {
        let mut sums = BTreeMap::<_, Tally>::new();
        for meter in self.meters() {
            sums.entry(meter.kind).or_default().add(&meter.tally.lock());
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bucket_includes_its_bound() {
        let meter = Meter {
            route: "/",
            method: "GET",
            kind: RequestKind::Other,
            tally: Mutex::default(),
        };
        for micros in [0, 250, 251, 60_000_001] {
            meter.record(200, Duration::from_micros(micros));
        }
        let buckets = meter.tally().by_latency;
        assert_eq!([buckets[0], buckets[1], buckets[17]], [2, 1, 1]);
    }
}
