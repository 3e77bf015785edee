//! How quickly other nodes have lately answered this one's searches.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use flotilla_model::ids::NodeId;
use parking_lot::Mutex;

/// After this long without news, a node counts as fast again, so that it gets another chance.
const MEMORY: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(super) struct Speeds(Mutex<HashMap<NodeId, Speed>>);

#[derive(Default)]
struct Speed {
    /// A moving average, and when it was last updated.
    latency: Option<(Duration, Instant)>,
    under_way: u32,
}

/// A round that a node is working on. Its time counts when it is dropped.
pub(super) struct Timing<'a> {
    speeds: &'a Speeds,
    node: NodeId,
    start: Instant,
}

impl Speed {
    fn recent_latency(&self) -> Option<Duration> {
        let recent = self.latency.filter(|(_, at)| at.elapsed() < MEMORY);
        recent.map(|(latency, _)| latency)
    }
}

impl Speeds {
    /// Puts first the nodes on which a round can be expected to end soonest.
    pub fn sort(&self, nodes: &mut [NodeId]) {
        let speeds = self.0.lock();
        nodes.sort_by_cached_key(|node| {
            speeds.get(node).map(|speed| {
                let latency = speed.recent_latency().unwrap_or(Duration::from_micros(100));
                latency.saturating_mul(speed.under_way + 1)
            })
        });
    }

    pub fn time(&self, node: NodeId) -> Timing<'_> {
        self.0.lock().entry(node).or_default().under_way += 1;
        Timing {
            speeds: self,
            node,
            start: Instant::now(),
        }
    }

    fn record(&self, node: NodeId, taken: Duration) {
        let mut speeds = self.0.lock();
        let speed = speeds.entry(node).or_default();
        let latency = speed
            .recent_latency()
            .map_or(taken, |before| (3 * before + taken) / 4);
        speed.latency = Some((latency, Instant::now()));
        speed.under_way = speed.under_way.saturating_sub(1);
    }
}

impl Drop for Timing<'_> {
    fn drop(&mut self) {
        self.speeds.record(self.node, self.start.elapsed());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_is_passed_over_when_it_is_slow_or_busy() {
        let (speeds, [slow, quick, untried]) = (Speeds::default(), [1, 2, 3].map(NodeId));
        speeds.record(slow, Duration::from_millis(25));
        speeds.record(quick, Duration::from_millis(10));
        let mut nodes = [slow, quick, untried];
        speeds.sort(&mut nodes);
        assert_eq!(nodes, [untried, quick, slow]);

        let _busy = [speeds.time(quick), speeds.time(quick)];
        speeds.sort(&mut nodes);
        assert_eq!(nodes, [untried, slow, quick]);
    }
}
