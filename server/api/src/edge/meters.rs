//! Times every request, under the route that it matched.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use flotilla_cluster::{Meter, Node, RequestKind};
use http::Method;

use super::router::Route;

/// Stands for a status when the client left before its answer, as in nginx's logs.
const HUNG_UP: u16 = 499;

pub struct Meters {
    by_route: HashMap<&'static str, Vec<Arc<Meter>>>,
    /// For requests that match no route, whatever their method and path.
    unrouted: Arc<Meter>,
}

impl Meters {
    pub fn new(node: &Node, routes: &[Route]) -> Self {
        let mut by_route = HashMap::<_, Vec<_>>::new();
        for route in routes {
            for &method in route.methods {
                let meter = node.add_meter(route.path, method, kind(route.path, method));
                by_route.entry(route.path).or_default().push(meter);
            }
        }
        let unrouted = node.add_meter("none", "any", RequestKind::Other);
        Self { by_route, unrouted }
    }

    pub fn start(&self) -> Timer<'_> {
        Timer {
            meters: self,
            meter: &self.unrouted,
            started: Instant::now(),
            status: HUNG_UP,
        }
    }
}

/// Records a request when it is dropped.
pub struct Timer<'a> {
    meters: &'a Meters,
    meter: &'a Meter,
    started: Instant,
    status: u16,
}

impl Timer<'_> {
    pub fn note_route(&mut self, route: &Route, method: &Method) {
        let meters = self.meters;
        let mut of_route = meters.by_route.get(route.path).into_iter().flatten();
        if let Some(meter) = of_route.find(|meter| meter.method == method.as_str()) {
            self.meter = meter;
        }
    }

    pub fn stop(mut self, status: u16) {
        self.status = status;
    }
}

impl Drop for Timer<'_> {
    fn drop(&mut self) {
        self.meter.record(self.status, self.started.elapsed());
    }
}

fn kind(route: &str, method: &str) -> RequestKind {
    let segments = Vec::from_iter(route.split('/').filter(|it| !matches!(*it, "" | "{index}")));
    match (method, segments.as_slice()) {
        (_, ["api", "match", ..]) => RequestKind::Match,
        (_, ["_search" | "_msearch" | "_count"]) => RequestKind::Search,
        ("GET" | "POST", ["_search", "scroll", ..]) => RequestKind::Search,
        (_, ["_mget" | "_source", ..]) | ("GET" | "HEAD", ["_doc", ..]) => RequestKind::Get,
        (_, ["_doc" | "_create" | "_update" | "_bulk", ..]) => RequestKind::Write,
        _ => RequestKind::Other,
    }
}
