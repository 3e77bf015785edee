//! What a document, a shard and a node each cost. Costs are CPU time and bytes, which hold on a
//! machine that is too small for the cluster.

use std::fs;
use std::thread::sleep;
use std::time::Duration;

use anyhow::{Context, Result};
use cluster_tests::harness::{Cluster, cpu_time, own_memory};
use serde_json::{Value, json};

use crate::corpus::{self, Sample};
use crate::index::Index;
use crate::queries;

const IDLE_TIME: Duration = Duration::from_secs(10);
const SEARCHES: usize = 300;
const CHANGES: usize = 20;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    sample: Sample,
    /// Measure only this
    #[arg(long)]
    only: Option<Part>,
    /// The sizes of the clusters in which to weigh a node
    #[arg(long, value_delimiter = ',', default_value = "3,10,30")]
    nodes: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    Documents,
    Shards,
    Nodes,
}

pub fn run(options: &Options) -> Result<()> {
    let is_wanted = |part| options.only.is_none_or(|only| only == part);
    if is_wanted(Part::Documents) {
        weigh_documents(&options.sample)?;
    }
    if is_wanted(Part::Shards) {
        println!("\n3 nodes with a copy of every shard");
        [1, 200, 600]
            .into_iter()
            .try_for_each(|shards| weigh(3, shards))?;
    }
    if is_wanted(Part::Nodes) {
        println!("\nas many shards as nodes");
        (options.nodes.iter()).try_for_each(|nodes| weigh(*nodes, *nodes))?;
    }
    Ok(())
}

fn weigh_documents(sample: &Sample) -> Result<()> {
    let documents = sample.read()?;
    let (cluster, count) = (Cluster::start(3), documents.len() as f64);
    let index = Index::create(cluster.clients(), json!({}), corpus::mappings());
    let bodies = corpus::bulk_bodies(&documents);
    let writing = cpu_of(&cluster, || {
        index.write(&bodies)?;
        index.post("_forcemerge", Value::Null);
        Ok(())
    })?;
    let stats = index.node().get(&index.path("_stats/store")).ok();
    let stored = stats["_all"]["primaries"]["store"]["size_in_bytes"].as_f64();
    let json: usize = documents.iter().map(|it| it.json.len()).sum();
    println!(
        "{count} documents of {:.0} bytes: {:.0} bytes on disk a copy, {:.0} CPU µs to index in 3",
        json as f64 / count,
        stored.context("no size")? / count,
        micros(writing) / count,
    );
    for class in queries::classes(&documents)? {
        let search_all = || {
            for query in class.queries.iter().take(SEARCHES) {
                let search = json!({"query": query});
                cluster[0].post(&index.path("_search"), search).ok();
            }
            Ok(())
        };
        search_all()?;
        let time = cpu_of(&cluster, || (0..3).try_for_each(|_| search_all()))?;
        let each = micros(time) / (3 * class.queries.len().min(SEARCHES)) as f64;
        println!("{:<14}{each:>6.0} CPU µs a search", class.name);
    }
    Ok(())
}

/// A cluster whose shards are all but empty, so that only their number and that of the nodes count.
fn weigh(nodes: usize, shards: usize) -> Result<()> {
    let cluster = Cluster::start(nodes);
    let settings = json!({"number_of_shards": shards});
    let index = Index::create(cluster.clients(), settings, corpus::mappings());
    cluster.wait_for_green();
    let lines = (0..10 * shards).flat_map(|_| [json!({"index": {}}), json!({"body": "sea"})]);
    cluster[0]
        .bulk(&index.path("_bulk?refresh=true"), lines)
        .ok();
    index.post("_flush", Value::Null);

    let idle = cpu_of(&cluster, || {
        sleep(IDLE_TIME);
        Ok(())
    })?;
    let mean = |of: &dyn Fn(u32) -> Option<u64>| {
        let each = cluster.iter().map(|node| of(node.pid()));
        let sum = each.sum::<Option<u64>>().context("a node is gone");
        sum.map(|sum| sum / nodes as u64)
    };
    let entries =
        |pid, part| Some(fs::read_dir(format!("/proc/{pid}/{part}")).ok()?.count() as u64);
    println!(
        "{nodes} nodes, {shards} shards. An idle node: {:.2}% of a core, {} MB, {} threads, {} files",
        100.0 * idle.div_duration_f64(IDLE_TIME) / nodes as f64,
        mean(&own_memory)? / 1_000_000,
        mean(&|pid| entries(pid, "task"))?,
        mean(&|pid| entries(pid, "fd"))?,
    );

    let search = json!({"query": {"match": {"body": "sea"}}});
    let searching = repeatedly(&cluster, SEARCHES, |_| {
        cluster[0].post(&index.path("_search"), search.clone()).ok();
    })?;
    let changing = repeatedly(&cluster, CHANGES, |number| {
        let field = json!({"properties": {format!("field{number}"): {"type": "long"}}});
        cluster[0].put(&index.path("_mapping"), field).ok();
    })?;
    println!("  in all: {searching:.0} CPU µs a search, {changing:.0} CPU µs a change of metadata");
    Ok(())
}

/// The mean cost of a step in microseconds, with whatever the nodes do unasked meanwhile.
fn repeatedly(cluster: &Cluster, times: usize, step: impl Fn(usize)) -> Result<f64> {
    let time = cpu_of(cluster, || {
        (0..times).for_each(step);
        Ok(())
    });
    Ok(micros(time?) / times as f64)
}

/// The CPU time that all nodes together use while `work` runs.
fn cpu_of(cluster: &Cluster, work: impl FnOnce() -> Result<()>) -> Result<Duration> {
    let used = || {
        let each = cluster.iter().map(|node| cpu_time(node.pid()));
        each.sum::<Option<Duration>>().context("a node is gone")
    };
    let before = used()?;
    work()?;
    Ok(used()? - before)
}

fn micros(time: Duration) -> f64 {
    time.as_secs_f64() * 1e6
}
