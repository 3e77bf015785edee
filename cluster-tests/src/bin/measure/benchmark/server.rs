//! Flotilla or OpenSearch, on one node or several, and all that differs in running them.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use cluster_tests::harness::{Cluster, Http, Node, OpenSearch, wait_until_idle};
use serde_json::json;

use super::figures::Side;
use crate::corpus;
use crate::index::Index;

#[derive(Clone, Copy)]
pub struct Layout {
    shards: usize,
    /// Of each shard, the first included.
    copies: usize,
}

impl Layout {
    pub const SINGLE: Self = Self {
        shards: 1,
        copies: 1,
    };
    /// Every node of three writes everything.
    pub const COPIED: Self = Self {
        shards: 3,
        copies: 3,
    };
    /// No node of three can answer a search by itself.
    pub const SPREAD: Self = Self {
        shards: 6,
        copies: 1,
    };
}

pub struct Server {
    program: Program,
    pub pids: Vec<u32>,
}

enum Program {
    Flotilla(Cluster),
    OpenSearch(Box<OpenSearch>),
}

impl Server {
    pub fn flotilla(nodes: usize) -> Self {
        let cluster = Cluster::start(nodes);
        Self {
            pids: cluster.iter().map(Node::pid).collect(),
            program: Program::Flotilla(cluster),
        }
    }

    /// The one that runs at `urls`, or else a new one.
    pub fn opensearch(nodes: usize, urls: Option<&[String]>) -> Self {
        let peer = urls.map_or_else(|| OpenSearch::cluster(nodes), OpenSearch::at);
        Self {
            pids: peer.pids(),
            program: Program::OpenSearch(peer.into()),
        }
    }

    pub fn side(&self) -> Side {
        match self.program {
            Program::Flotilla(_) => Side::Flotilla,
            Program::OpenSearch(_) => Side::OpenSearch,
        }
    }

    pub fn nodes(&self) -> Vec<Http> {
        match &self.program {
            Program::Flotilla(cluster) => cluster.iter().map(Node::http).collect(),
            Program::OpenSearch(peer) => peer.nodes().to_vec(),
        }
    }

    /// The folder of all its data, unless it is borrowed.
    pub fn folder(&self) -> Option<&Path> {
        match &self.program {
            Program::Flotilla(cluster) => Some(cluster.folder()),
            Program::OpenSearch(peer) => peer.folder(),
        }
    }

    /// A server that somebody else started cannot be restarted or weighed.
    pub fn is_borrowed(&self) -> bool {
        self.folder().is_none()
    }

    pub fn describe_peer(&self) -> Option<String> {
        let Program::OpenSearch(peer) = &self.program else {
            return None;
        };
        let node = peer.describe("jvm");
        Some(format!(
            "OpenSearch {} on JDK {}, with a heap of {} MB a node",
            node["version"].as_str()?,
            node["jvm"]["version"].as_str()?,
            node["jvm"]["mem"]["heap_max_in_bytes"].as_u64()? >> 20
        ))
    }

    /// An empty index for the corpus, with every copy ready.
    pub fn create(&self, Layout { shards, copies }: Layout) -> Result<Index> {
        let mut settings = json!({
            "number_of_shards": shards,
            "translog.durability": "request",
            "requests.cache.enable": false,
        });
        if self.side() == Side::Flotilla {
            // Here `n` replicas are the 2n + 1 copies that survive the loss of `n`.
            settings["number_of_replicas"] = (copies / 2).into();
        } else {
            settings["number_of_replicas"] = (copies - 1).into();
            settings["similarity.default.type"] = "LegacyBM25".into();
        }
        let index = Index::create(self.nodes(), settings, corpus::mappings());
        let name = index.name();
        let green = format!("/_cluster/health/{name}?wait_for_status=green&timeout=60s");
        index.node().get(&green).ok();
        let listing = format!("/_cat/shards/{name}?format=json");
        let listed = index.node().get(&listing).ok();
        let found = listed.as_array().map_or(0, Vec::len);
        ensure!(found == shards * copies, "{found} copies: {listed}");
        Ok(index)
    }

    /// Stops its one node in good order and starts it again. Returns the time from the start of
    /// the process until `answers` holds.
    pub fn restart(&mut self, answers: impl Fn() -> bool) -> Result<Duration> {
        match &mut self.program {
            Program::Flotilla(cluster) => {
                cluster[0].terminate();
                let start = Instant::now();
                cluster[0].spawn();
                poll(answers)?;
                let taken = start.elapsed();
                self.pids = vec![cluster[0].pid()];
                Ok(taken)
            }
            // By the virtual machine's clock, so that the launcher's time is not held against it.
            Program::OpenSearch(peer) => {
                peer.relaunch();
                poll(answers)?;
                let answered = jiff::Timestamp::now().as_millisecond();
                let started = peer.describe("jvm")["jvm"]["start_time_in_millis"].as_i64();
                let taken = answered - started.context("no start time")?;
                self.pids = peer.pids();
                Ok(Duration::from_millis(taken.try_into()?))
            }
        }
    }
}

/// One server's merging or compiling must not slow the other's turn.
pub fn settle(servers: &[Server], limit: Duration) {
    let pids = servers.iter().flat_map(|server| &server.pids);
    wait_until_idle(&pids.copied().collect::<Vec<_>>(), limit);
}

/// Asks seldom enough to leave a starting server the cores, and is late by a fiftieth at most.
fn poll(answers: impl Fn() -> bool) -> Result<()> {
    let start = Instant::now();
    while !answers() {
        let waited = start.elapsed();
        ensure!(waited < cluster_tests::harness::PATIENCE, "no answer");
        std::thread::sleep((waited / 50).max(Duration::from_millis(1)));
    }
    Ok(())
}
