//! Under load, three nodes are restarted in turn, become five, and then three others. No request may
//! need more than one retry, and every acknowledged document must be on every copy, once.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, RwLock};
use std::thread::{self, sleep};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use cluster_tests::harness::{Cluster, Http, Node, Reply, Request};
use serde_json::{Value, json};

use crate::corpus::{self, Document, Sample};
use crate::index::Index;

const INDEX: &str = "corpus";
const SHARDS: usize = 6;
const COPIES: usize = 3;
/// Documents in each bulk request of the load.
const BULK: usize = 20;
/// Between two requests of one client, so that the load leaves the nodes a share of two cores.
const PAUSE: Duration = Duration::from_millis(20);
const LOAD_ALONE: Duration = Duration::from_secs(3);
const TASK_LIMIT: Duration = Duration::from_secs(1800);

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    sample: Sample,
}

#[derive(Default)]
struct Load<'a> {
    documents: &'a [Document],
    nodes: RwLock<Vec<Http>>,
    turn: AtomicUsize,
    bulks: AtomicUsize,
    /// Since the last step.
    tally: Mutex<Tally>,
    is_over: AtomicBool,
}

#[derive(Default)]
struct Tally {
    requests: usize,
    retried: usize,
    longest: Duration,
}

pub fn run(options: &Options) -> Result<()> {
    let documents = options.sample.read()?;
    let mut cluster = Cluster::start(3);
    let settings = json!({"number_of_shards": SHARDS});
    let index = Index::named(
        INDEX.to_owned(),
        cluster.clients(),
        settings,
        corpus::mappings(),
    );
    index.write(&corpus::bulk_bodies(&documents))?;
    // The nodes that it knows will be gone, and the index goes with the cluster.
    std::mem::forget(index);
    settle(&cluster);
    println!("{} documents in {SHARDS} shards", documents.len());

    let load = Load {
        documents: &documents,
        ..Load::default()
    };
    load.turn_to(&cluster);
    thread::scope(|scope| {
        let clients = [Load::write, Load::write, Load::search].map(|request| {
            let load = &load;
            scope.spawn(move || load.repeat(request))
        });
        let operated = scope.spawn(|| operate(&mut cluster, &load)).join();
        load.is_over.store(true, SeqCst);
        for client in clients {
            client.join().expect("a client does not panic")?;
        }
        operated.expect("the cluster settles")
    })?;
    check_each_once(&cluster[3], documents.len(), load.bulks.load(SeqCst) * BULK)
}

fn operate(cluster: &mut Cluster, load: &Load<'_>) -> Result<()> {
    load.step("load alone", || {
        sleep(LOAD_ALONE);
        Ok(())
    })?;
    load.step("rolling restart", || {
        (0..3).try_for_each(|place| {
            ensure!(cluster[place].terminate().success(), "SIGTERM failed");
            cluster[place].start();
            cluster.wait_for_green();
            Ok(())
        })
    })?;
    load.step("two nodes join", || {
        join(cluster, 2, load);
        Ok(())
    })?;
    load.step("one founder is replaced", || {
        decommission(cluster, 1, load)?;
        join(cluster, 1, load);
        Ok(())
    })?;
    load.step("the other two leave", || {
        decommission(cluster, 0, load)?;
        decommission(cluster, 2, load)
    })
}

fn join(cluster: &mut Cluster, count: usize, load: &Load<'_>) {
    (0..count).for_each(|_| cluster.add_node().start());
    settle(cluster);
    load.turn_to(cluster);
}

fn decommission(cluster: &mut Cluster, place: usize, load: &Load<'_>) -> Result<()> {
    let path = format!("/_nodes/{}/_decommission", cluster[place].name());
    let path = cluster[3].start_task(&path, Value::Null);
    let task = cluster[3].until_task_ends_within(TASK_LIMIT, &path);
    ensure!(task["response"]["decommissioned"] == true, "{task}");
    ensure!(cluster[place].terminate().success(), "SIGTERM failed");
    load.turn_to(cluster);
    settle(cluster);
    Ok(())
}

fn settle(cluster: &Cluster) {
    let nodes = cluster.iter().filter(|node| node.is_started()).count();
    cluster.settle(nodes);
}

impl Load<'_> {
    fn turn_to(&self, cluster: &Cluster) {
        let started = cluster.iter().filter(|node| node.is_started());
        *self.nodes.write().expect("no client panics") = started.map(Node::http).collect();
    }

    fn step(&self, name: &str, work: impl FnOnce() -> Result<()>) -> Result<()> {
        let start = Instant::now();
        work()?;
        let tally = std::mem::take(&mut *self.tally.lock().expect("no client panics"));
        println!(
            "{name}: {:.1?}; {} requests, {} retried, the longest {:.2?}",
            start.elapsed(),
            tally.requests,
            tally.retried,
            tally.longest
        );
        Ok(())
    }

    fn repeat(&self, request: fn(&Self) -> Result<()>) -> Result<()> {
        while !self.is_over.load(SeqCst) {
            request(self)?;
            sleep(PAUSE);
        }
        Ok(())
    }

    fn write(&self) -> Result<()> {
        let bulk = self.bulks.fetch_add(1, SeqCst);
        let action = |number: usize| {
            let head = json!({"index": {"_id": id_of(number)}});
            let document = &self.documents[number % self.documents.len()];
            format!("{head}\n{}\n", document.json)
        };
        let body: String = (bulk * BULK..(bulk + 1) * BULK).map(action).collect();
        let reply = self.send(|node| {
            let request = node.request("POST", &format!("/{INDEX}/_bulk"));
            let request = request.header("Idempotency-Key", &format!("bulk-{bulk}"));
            request.body("application/x-ndjson", body.clone())
        })?;
        ensure!(reply.json()["errors"] == false, "{reply}");
        Ok(())
    }

    fn search(&self) -> Result<()> {
        let path = format!("/{INDEX}/_search?q=body:water");
        let reply = self.send(|node| node.request("GET", &path))?;
        ensure!(reply.json()["_shards"]["failed"] == 0, "{reply}");
        Ok(())
    }

    /// Sends a request to the next node, and if that fails to the one after.
    fn send(&self, request: impl Fn(&Http) -> Request) -> Result<Reply> {
        let nodes = self.nodes.read().expect("no client panics").clone();
        let (start, turn) = (Instant::now(), self.turn.fetch_add(1, SeqCst));
        let attempt = |turn: usize| request(&nodes[turn % nodes.len()]).try_send();
        let first = attempt(turn).ok().filter(Reply::is_success);
        let is_retried = first.is_none();
        let reply = first.map_or_else(|| attempt(turn + 1), Ok)?;
        ensure!(reply.is_success(), "{reply}");

        let mut tally = self.tally.lock().expect("no client panics");
        tally.requests += 1;
        tally.retried += usize::from(is_retried);
        tally.longest = tally.longest.max(start.elapsed());
        Ok(reply)
    }
}

fn id_of(number: usize) -> String {
    format!("load-{number}")
}

fn check_each_once(node: &Http, before: usize, written: usize) -> Result<()> {
    let ids = Vec::from_iter((0..written).map(id_of));
    for ids in ids.chunks(5_000) {
        let path = format!("/{INDEX}/_mget?_source=false");
        let reply = node.post(&path, json!({"ids": ids})).ok();
        for found in reply["docs"].as_array().context("no documents")? {
            ensure!(found["_version"] == 1, "lost or written twice: {found}");
        }
    }
    node.post(&format!("/{INDEX}/_refresh"), Value::Null).ok();
    let counts = node.get(&format!("/_cat/shards/{INDEX}?h=docs")).text();
    let counts = counts.split_whitespace().map(str::parse::<usize>);
    let held = counts.sum::<Result<usize, _>>()?;
    ensure!(
        held == COPIES * (before + written),
        "the copies hold {held}"
    );
    println!("all {written} documents that the load wrote are on every copy, once");
    Ok(())
}
