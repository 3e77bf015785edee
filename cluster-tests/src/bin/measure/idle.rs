//! What 200 idle shards cost three nodes that each hold a copy of all: empty, and after a load.

use std::thread::sleep;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use cluster_tests::harness::{Cluster, Node, cpu_time, own_memory};
use serde_json::{Value, json};

use crate::corpus::{self, Sample};
use crate::index::Index;

const SHARDS: usize = 200;
const MAX_MEGABYTES: u64 = 300;
const MAX_PERCENT: f64 = 5.0;
/// So that each shard gets more than a handful of documents at a time.
const BODIES_A_BULK: usize = 10;
/// Two rounds of every periodic job.
const IDLE_TIME: Duration = Duration::from_secs(20);

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    sample: Sample,
    /// How many indices share the shards
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=SHARDS as i64))]
    indices: u8,
}

pub fn run(options: &Options) -> Result<()> {
    let (documents, count) = (options.sample.read()?, usize::from(options.indices));
    let cluster = Cluster::start(3);
    let create = |number| {
        let settings = json!({"number_of_shards": (SHARDS + number) / count});
        Index::create(cluster.clients(), settings, corpus::mappings())
    };
    let indices = Vec::from_iter((0..count).map(create));
    cluster.wait_for_green();
    let is_cheap_empty = weigh(&cluster, "empty")?;

    let shares = documents.chunks(documents.len().div_ceil(count));
    for (index, share) in indices.iter().zip(shares) {
        let bodies = corpus::bulk_bodies(share);
        let joined = bodies
            .chunks(BODIES_A_BULK)
            .map(|some| some.concat().into());
        index.write(&Vec::from_iter(joined))?;
        index.post("_search", json!({"query": {"match": {"body": "sea"}}}));
        // A shard does this by itself, a minute after its last write.
        index.post("_flush", Value::Null);
    }
    let is_cheap = weigh(&cluster, &format!("{} documents", documents.len()))?;
    ensure!(
        is_cheap_empty && is_cheap,
        "a node takes over {MAX_MEGABYTES} MB or {MAX_PERCENT}% of a core"
    );
    Ok(())
}

/// Returns whether every node is within the limits.
fn weigh(cluster: &Cluster, contents: &str) -> Result<bool> {
    let used = |node: &Node| cpu_time(node.pid()).context("a node is gone");
    let before = cluster.iter().map(used).collect::<Result<Vec<_>>>()?;
    sleep(IDLE_TIME);
    let mut is_cheap = true;
    for (node, before) in cluster.iter().zip(before) {
        let percent = 100.0 * (used(node)? - before).div_duration_f64(IDLE_TIME);
        let megabytes = own_memory(node.pid()).context("a node is gone")? / 1_000_000;
        let name = node.name();
        println!("{SHARDS} shards, {contents}, {name}: {megabytes} MB, {percent:.1}% of a core");
        is_cheap &= megabytes < MAX_MEGABYTES && percent < MAX_PERCENT;
    }
    Ok(is_cheap)
}
