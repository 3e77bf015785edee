//! `flotilla import` into three nodes, through the loss of the busiest and then of all.

use std::fs;
use std::sync::{Arc, Mutex, Weak};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use cluster_tests::harness::{
    Cluster, Http, Process, cpu_time, flotilla, own_memory, wait_for_within,
};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::corpus::{Document, Sample};

const NODES: usize = 3;
const MEMORY_LIMIT: u64 = 1_000_000_000;
const IMPORT_LIMIT: Duration = Duration::from_secs(1_200);

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    sample: Sample,
    /// Kill this node instead of the busiest; the import is told only of node 0
    #[arg(long, value_parser = clap::value_parser!(u8).range(..NODES as i64))]
    victim: Option<u8>,
}

pub fn run(options: &Options) -> Result<()> {
    let documents = options.sample.read()?;
    let mut cluster = Cluster::start(NODES);
    let memory = MemoryWatch::start();
    memory.follow(&cluster);
    let settings = json!({"number_of_shards": 3, "number_of_replicas": 1});
    cluster[0]
        .put("/corpus", json!({"settings": settings}))
        .ok();
    cluster.wait_for_green();

    let victim = import_through_a_kill(&mut cluster, &documents, options.victim)?;
    verify(&cluster[(victim + 1) % NODES], &documents)?;

    let start = Instant::now();
    cluster[victim].start();
    memory.follow(&cluster);
    cluster.wait_for_green();
    println!(
        "node{victim} restarted, and was in sync after {:.1?}",
        start.elapsed()
    );
    verify(&cluster[victim], &documents)?;

    cluster.kill_all();
    let start = Instant::now();
    cluster.start_all();
    memory.follow(&cluster);
    cluster.wait_for_green();
    println!(
        "all were killed and restarted, and were green after {:.1?}",
        start.elapsed()
    );
    for node in cluster.iter() {
        verify(node, &documents)?;
    }

    let peaks = memory.peaks();
    let megabytes = peaks.map(|peak| peak / 1_000_000);
    println!("peak own memory of each node: {megabytes:?} MB");
    ensure!(
        peaks.iter().all(|&peak| peak < MEMORY_LIMIT),
        "a node took over 1 GB"
    );
    Ok(())
}

/// Returns the node that it killed.
fn import_through_a_kill(
    cluster: &mut Cluster,
    documents: &[Document],
    victim: Option<u8>,
) -> Result<usize> {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("corpus.jsonl");
    let lines = documents.iter().flat_map(|document| [&document.json, "\n"]);
    fs::write(&file, lines.collect::<String>())?;

    let start = Instant::now();
    let mut command = flotilla();
    command.args(["import", "corpus"]).arg(&file);
    let mut import = Process::spawn(command.args(["--url", cluster[0].url()]));
    // A get needs no refresh, so it sees the load's progress however short the load is.
    let landmark = format!("/corpus/_doc/{}", documents[documents.len() * 2 / 5].id);
    wait_for_within(IMPORT_LIMIT, "the middle of the import", || {
        (cluster[0].get(&landmark).is_success() || import.exit_status().is_some()).then_some(())
    });
    ensure!(
        import.exit_status().is_none(),
        "the import ended before the kill: {}",
        import.stderr()
    );
    let busiest = (0..NODES).max_by_key(|&node| cpu_time(cluster[node].pid()));
    let victim = victim.map(usize::from).or(busiest).context("no nodes")?;
    cluster[victim].kill();
    println!(
        "killed node{victim} {:.1?} into the import",
        start.elapsed()
    );

    let status = wait_for_within(IMPORT_LIMIT, "the import to end", || import.exit_status());
    ensure!(status.success(), "the import failed: {}", import.stderr());
    let count = documents.len();
    println!("imported {count} documents in {:.1?}", start.elapsed());
    Ok(victim)
}

/// Each document reads back whole, was written once, and is counted by the node's own copies.
fn verify(node: &Http, documents: &[Document]) -> Result<()> {
    #[derive(Deserialize)]
    struct Found {
        docs: Vec<Stored>,
    }
    #[derive(Deserialize)]
    struct Stored {
        _version: Option<u64>,
        _source: Option<Box<serde_json::value::RawValue>>,
    }
    for batch in documents.chunks(2_000) {
        let ids: Vec<&str> = batch.iter().map(|document| &*document.id).collect();
        let reply = node.post("/corpus/_mget", json!({"ids": ids}));
        ensure!(reply.is_success(), "{reply}");
        let found: Found = serde_json::from_slice(&reply.body)?;
        ensure!(found.docs.len() == batch.len(), "{reply}");
        for (Document { id, json, .. }, stored) in batch.iter().zip(found.docs) {
            let source = stored._source.with_context(|| format!("{id} is missing"))?;
            ensure!(source.get() == json, "{id} came back as {source}");
            let version = stored._version;
            ensure!(version == Some(1), "{id} has version {version:?}");
        }
    }
    node.post("/corpus/_refresh", Value::Null).ok();
    let count = &node.get("/corpus/_count?preference=_local").ok()["count"];
    ensure!(*count == documents.len(), "{} counts {count}", node.url());
    println!(
        "  through {}: all {count} are there, each at version 1",
        node.url()
    );
    Ok(())
}

/// Samples each node's own memory until it is dropped, since Linux keeps no peak of that.
struct MemoryWatch(Arc<Mutex<[Watched; NODES]>>);

#[derive(Clone, Copy, Default)]
struct Watched {
    pid: Option<u32>,
    peak: u64,
}

impl MemoryWatch {
    const INTERVAL: Duration = Duration::from_millis(20);

    fn start() -> Self {
        let nodes = Arc::default();
        let watched: Weak<_> = Arc::downgrade(&nodes);
        thread::spawn(move || {
            while let Some(watch) = watched.upgrade().map(Self) {
                for node in watch.nodes().iter_mut() {
                    node.peak = node.peak.max(node.pid.and_then(own_memory).unwrap_or(0));
                }
                thread::sleep(Self::INTERVAL);
            }
        });
        Self(nodes)
    }

    /// Turns to the nodes' present processes.
    fn follow(&self, cluster: &Cluster) {
        for (watched, node) in self.nodes().iter_mut().zip(cluster.iter()) {
            watched.pid = Some(node.pid());
        }
    }

    fn peaks(&self) -> [u64; NODES] {
        self.nodes().map(|node| node.peak)
    }

    fn nodes(&self) -> std::sync::MutexGuard<'_, [Watched; NODES]> {
        self.0.lock().expect("the sampler does not panic")
    }
}
