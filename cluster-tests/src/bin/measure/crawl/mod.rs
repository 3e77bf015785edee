//! Measurements of the crawler, on sites that are served on loopback.

pub mod frontier;
pub mod manuals;
pub mod scrapy;

use std::time::Duration;

use anyhow::{Result, ensure};
use cluster_tests::harness::{Cluster, Http, Site, wait_for_within};
use serde_json::{Value, json};

use crate::corpus;

const MANUALS: [&str; 3] = ["linux", "postgresql", "python"];
const FRONT_PAGE: &str = "/index.html";
const SOURCE: &str = "measured";
const LIMIT: Duration = Duration::from_secs(1_200);

fn serve_manual(name: &str) -> Result<Site> {
    Ok(Site::of_folder(&corpus::folder()?.join("sites").join(name)))
}

/// It has no delay, and no limit that these sites reach.
fn source_of(seeds: &[String]) -> Value {
    json!({"seeds": seeds, "delay": "0s", "depth": 100, "max_pages": 2_000_000, "timeout": "5m"})
}

fn cluster_with_source(nodes: usize, seeds: &[String]) -> Cluster {
    cluster_with(nodes, source_of(seeds))
}

fn cluster_with(nodes: usize, source: Value) -> Cluster {
    let cluster = Cluster::builder(nodes)
        .args(&["--crawl-allow", "127.0.0.1"])
        .start();
    cluster[0]
        .put(&format!("/api/sources/{SOURCE}"), source)
        .ok();
    cluster.wait_for_green();
    cluster
}

/// A round of the source.
struct Round<'a> {
    node: &'a Http,
    path: String,
}

impl<'a> Round<'a> {
    fn start(node: &'a Http) -> Self {
        let path = node.start_task(&format!("/api/sources/{SOURCE}/_crawl"), Value::Null);
        Self { node, path }
    }

    /// Waits until the answer of `_tasks` is as wanted.
    fn until(&self, what: &str, is_so: impl Fn(&Value) -> bool) -> Value {
        wait_for_within(LIMIT, what, || {
            let reply = self.node.get(&self.path);
            reply.is_success().then(|| reply.json()).filter(&is_so)
        })
    }

    /// The task's response.
    fn finish(&self) -> Result<Value> {
        let ended = self.node.until_task_ends_within(LIMIT, &self.path);
        ensure!(ended["response"]["complete"] == true, "{ended}");
        Ok(ended["response"].clone())
    }
}
