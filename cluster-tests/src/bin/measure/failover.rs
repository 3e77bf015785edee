//! How soon writes resume after a leader is lost, and what idle shards cost.

use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use cluster_tests::harness::{Cluster, Node, cpu_time, own_memory, wait_for};
use serde_json::{Value, json};

const NODES: usize = 3;
const IDLE_SHARDS: usize = 200;
const IDLE_TIME: Duration = Duration::from_secs(20);

#[derive(clap::Args)]
pub struct Options {
    /// How often to cause each fault
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u8).range(1..))]
    rounds: u8,
}

struct Fault {
    name: &'static str,
    cause: fn(&mut Node),
    undo: fn(&mut Node),
    limit: Duration,
}

const FAULTS: [Fault; 2] = [
    Fault {
        name: "SIGKILL",
        cause: Node::kill,
        undo: Node::start,
        limit: Duration::from_secs(1),
    },
    Fault {
        name: "SIGSTOP",
        cause: Node::pause,
        undo: Node::resume,
        limit: Duration::from_secs(5),
    },
];

pub fn run(options: &Options) -> Result<()> {
    let mut cluster = Cluster::start(NODES);
    cluster[0].put("/one/_doc/1", json!({"n": 1})).ok();
    let preferred = leader(&cluster).context("the shard has no leader")?;
    for fault in &FAULTS {
        for refresh in [false, true] {
            let time_one = |_| time_to_write(&mut cluster, preferred, fault, refresh);
            let mut times: Vec<Duration> = (0..options.rounds).map(time_one).collect();
            times.sort();
            let (median, worst) = (times[times.len() / 2], times[times.len() - 1]);
            println!(
                "{}, refresh={refresh}: median {median:.2?}, worst {worst:.2?}",
                fault.name
            );
            ensure!(worst < fault.limit, "a write took over {:?}", fault.limit);
        }
    }
    measure_idle_shards(&cluster)
}

fn leader(cluster: &Cluster) -> Option<usize> {
    let rows = cluster[0].get("/_cat/shards/one?format=json").ok();
    let leads = |row: &&Value| row["prirep"] == "p" && row["state"] == "STARTED";
    let name = &rows.as_array()?.iter().find(leads)?["node"];
    cluster.iter().position(|node| node.name() == name)
}

fn time_to_write(cluster: &mut Cluster, victim: usize, fault: &Fault, refresh: bool) -> Duration {
    wait_for("the preferred leader", || {
        leader(cluster).filter(|node| *node == victim)
    });
    cluster.wait_for_green();
    // With searches under way, a refresh has every copy's lease to honour.
    for node in cluster.iter() {
        node.get("/one/_count").ok();
    }
    let writer = cluster[(victim + 1) % NODES].http();
    let start = Instant::now();
    (fault.cause)(&mut cluster[victim]);
    writer
        .put(&format!("/one/_doc/1?refresh={refresh}"), json!({"n": 1}))
        .ok();
    let time = start.elapsed();
    (fault.undo)(&mut cluster[victim]);
    cluster.wait_for_green();
    time
}

fn measure_idle_shards(cluster: &Cluster) -> Result<()> {
    let settings = json!({"settings": {"number_of_shards": IDLE_SHARDS}});
    cluster[0].put("/many", settings).ok();
    let lines = (0..10 * IDLE_SHARDS).flat_map(|n| [json!({"index": {}}), json!({"n": n})]);
    cluster[0].bulk("/many/_bulk?refresh=true", lines).ok();
    cluster[0].post("/many/_flush", Value::Null).ok();
    cluster.wait_for_green();

    let used = |node: &Node| cpu_time(node.pid()).context("a node is gone");
    let before = cluster.iter().map(used).collect::<Result<Vec<_>>>()?;
    sleep(IDLE_TIME);
    for (node, before) in cluster.iter().zip(before) {
        let percent = 100.0 * (used(node)? - before).div_duration_f64(IDLE_TIME);
        let megabytes = own_memory(node.pid()).context("a node is gone")? / 1_000_000;
        println!(
            "{IDLE_SHARDS} idle shards on {}: {megabytes} MB, {percent:.1}% of a core",
            node.name()
        );
        ensure!(
            megabytes < 300 && percent < 5.0,
            "idle shards cost too much"
        );
    }
    Ok(())
}
