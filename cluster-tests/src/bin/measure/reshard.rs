//! An index gets more shards under load: no request fails, no write is lost, and no ranking changes.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread::{self, sleep};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use cluster_tests::harness::{Cluster, task_path};
use serde_json::{Value, json};

use crate::corpus::{self, Document, Sample};
use crate::index::Index;
use crate::{queries, ranking};

/// Documents in each bulk request of the load.
const BULK: usize = 50;
/// Between two requests of one client, so that the load leaves the split a share of two cores.
const PAUSE: Duration = Duration::from_millis(20);
const LOAD_ALONE: Duration = Duration::from_secs(3);
const TASK_LIMIT: Duration = Duration::from_secs(1800);

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    sample: Sample,
    /// How many shards the index is to have
    #[arg(long, default_value_t = 8)]
    shards: u32,
}

/// When each request of one client began, and how long it took.
type Timings = Vec<(Instant, Duration)>;

struct Load<'a> {
    index: &'a Index,
    documents: &'a [Document],
    /// How many of the documents have been acknowledged, and how many have been sent.
    acknowledged: AtomicUsize,
    sent: AtomicUsize,
    is_over: AtomicBool,
}

pub fn run(options: &Options) -> Result<()> {
    let documents = options.sample.read()?;
    let cluster = Cluster::start(3);
    let index = Index::create(
        cluster.clients(),
        json!({"number_of_shards": 1}),
        corpus::mappings(),
    );
    let loaded = documents.len() * 4 / 5;
    index.write(&corpus::bulk_bodies(&documents[..loaded]))?;
    cluster.wait_for_green();
    println!(
        "{loaded} documents in 1 shard on 3 nodes, to {} shards",
        options.shards
    );

    let load = Load {
        index: &index,
        documents: &documents,
        acknowledged: loaded.into(),
        sent: loaded.into(),
        is_over: false.into(),
    };
    load.during(|| reshard(&index, options.shards))?;
    let written = &documents[..load.acknowledged.load(SeqCst)];
    index.post("_refresh", Value::Null);
    check_each_once(&index, written)?;

    let whole = Index::single(&cluster[0], corpus::mappings());
    whole.write(&corpus::bulk_bodies(written))?;
    println!("\nagainst the same documents in one shard:");
    let classes = queries::classes(&documents)?;
    let differing = ranking::compare([&index, &whole], &classes, PartialEq::eq)?;
    ensure!(differing == 0, "{differing} rankings are not identical");
    Ok(())
}

fn reshard(index: &Index, shards: u32) -> Result<()> {
    let path = task_path(&index.post("_reshard", json!({"shards": shards})));
    let task = index.node().until_task_ends_within(TASK_LIMIT, &path);
    ensure!(task["response"]["shards"] == shards, "{task}");
    println!("the task took {} ms", task["response"]["took"]);
    Ok(())
}

impl Load<'_> {
    fn during(&self, work: impl FnOnce() -> Result<()>) -> Result<()> {
        type Client<L> = fn(&L) -> Result<()>;
        let clients: [(&str, Client<Self>); 2] =
            [("bulk writes", Self::write), ("searches", Self::search)];
        thread::scope(|scope| {
            let clients =
                clients.map(|(name, step)| (name, scope.spawn(move || self.repeat(step))));
            sleep(LOAD_ALONE);
            let start = Instant::now();
            let worked = work();
            self.is_over.store(true, SeqCst);
            for (name, client) in clients {
                let timings = client.join().expect("a client does not panic")?;
                let (before, during) = timings.into_iter().partition(|(at, _)| *at < start);
                println!("{name} before: {}", summary(before));
                println!("{name} during: {}", summary(during));
            }
            worked
        })
    }

    fn repeat(&self, step: fn(&Self) -> Result<()>) -> Result<Timings> {
        let mut timings = Vec::new();
        while !self.is_over.load(SeqCst) {
            let start = Instant::now();
            step(self)?;
            timings.push((start, start.elapsed()));
            sleep(PAUSE);
        }
        Ok(timings)
    }

    /// Slows down as the documents run out, so that some are written at every step of the split.
    fn write(&self) -> Result<()> {
        let start = self.sent.load(SeqCst);
        let end = start + ((self.documents.len() - start) / 200).clamp(1, BULK);
        let documents = self.documents.get(start..end);
        let documents = documents.context("the load has run out of documents")?;
        self.sent.store(end, SeqCst);
        (corpus::bulk_bodies(documents).into_iter()).try_for_each(|body| self.index.bulk(body))?;
        self.acknowledged.store(end, SeqCst);
        Ok(())
    }

    /// Counts the documents, of which it must see all that were refreshed and none twice.
    fn search(&self) -> Result<()> {
        let least = self.documents.len() * 4 / 5;
        let reply = self.index.post("_count", Value::Null);
        let count = reply["count"].as_u64().context("no count")? as usize;
        let is_whole = reply["_shards"]["failed"] == 0;
        let possible = least..=self.sent.load(SeqCst);
        ensure!(is_whole && possible.contains(&count), "{reply}");
        Ok(())
    }
}

fn summary(timings: Timings) -> String {
    let mut times = Vec::from_iter(timings.into_iter().map(|(_, time)| time));
    times.sort_unstable();
    match (times.get(times.len() / 2), times.last()) {
        (Some(median), Some(longest)) => {
            let count = times.len();
            format!("{count}, none failed, median {median:.1?}, longest {longest:.1?}")
        }
        _ => "none".to_owned(),
    }
}

/// Each was written once, so each must be found by its id, at its first version.
fn check_each_once(index: &Index, written: &[Document]) -> Result<()> {
    for some in written.chunks(5_000) {
        let ids = Vec::from_iter(some.iter().map(|document| &document.id));
        let reply = index.post("_mget?_source=false", json!({"ids": ids}));
        for found in reply["docs"].as_array().context("no documents")? {
            ensure!(found["_version"] == 1, "lost or written twice: {found}");
        }
    }
    let count = index.post("_count", Value::Null)["count"].take();
    ensure!(count == written.len(), "{count} of {}", written.len());
    println!("all {count} acknowledged documents are there, once");
    Ok(())
}
