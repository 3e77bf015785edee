//! The corpus moves from a running OpenSearch by `_reindex`, and arrives whole.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use cluster_tests::harness::{Cluster, Http, wait_for_within};
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::corpus::{self, Sample};
use crate::index::Index;
use crate::peer::Peer;

const LIMIT: Duration = Duration::from_secs(900);

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    sample: Sample,
    #[command(flatten)]
    peer: Peer,
}

pub fn run(options: &Options) -> Result<()> {
    let documents = options.sample.read()?;
    let peer = options.peer.open();
    let settings = json!({"number_of_shards": 3, "number_of_replicas": 0});
    let theirs = Index::create(vec![Http::clone(&peer)], settings, corpus::mappings());
    theirs.write(&corpus::bulk_bodies(&documents))?;
    let name = theirs.name();

    let allowed = peer.url().trim_start_matches("http://");
    let mut cluster = Cluster::builder(3)
        .args(&["--reindex-allow", allowed])
        .start();
    let index = json!({"settings": {"number_of_shards": 2}, "mappings": corpus::mappings()});
    cluster[0].put("/moved", index).ok();
    let request = json!({
        "source": {"remote": {"host": peer.url()}, "index": name},
        "dest": {"index": "moved", "op_type": "create"},
    });
    let start = Instant::now();
    let path = "/_reindex?wait_for_completion=false&refresh";
    let task = cluster[0].start_task(path, request);

    let worker = wait_for_within(LIMIT, "a third of the documents", || {
        let status = cluster[0].get(&task).ok()["task"]["status"].take();
        let is_due = 3 * status["created"].as_u64()? >= documents.len() as u64;
        let worker = &status["units"]["running"][0]["node"];
        cluster.iter().position(|it| is_due && it.name() == worker)
    });
    cluster[worker].kill();
    let node = &cluster[(worker + 1) % 3];
    let ended = node.until_task_ends_within(LIMIT, &task);
    let (took, response) = (start.elapsed(), &ended["response"]);
    ensure!(response["failures"] == json!([]), "{ended}");

    let (wanted, moved) = (sources(&peer, name)?, sources(node, "moved")?);
    let differs = |(id, source): &(&String, &String)| moved.get(*id) != Some(source);
    let differing = wanted.iter().filter(differs).count();
    println!(
        "OpenSearch has {} documents, and Flotilla {}",
        wanted.len(),
        moved.len()
    );
    println!(
        "The task created {} in {took:.1?}, with its worker killed",
        response["created"]
    );
    println!("{differing} sources are missing, or differ by a byte");
    let counts = [wanted.len(), moved.len()];
    ensure!(
        differing == 0 && counts == [documents.len(); 2],
        "the copy is not whole"
    );
    ensure!(response["created"] == documents.len(), "{response}");
    Ok(())
}

/// Every source as the server spells it, by id.
fn sources(server: &Http, index: &str) -> Result<HashMap<String, String>> {
    #[derive(Deserialize)]
    struct Page {
        _scroll_id: Value,
        hits: Hits,
    }
    #[derive(Deserialize)]
    struct Hits {
        hits: Vec<Hit>,
    }
    #[derive(Deserialize)]
    struct Hit {
        _id: String,
        _source: Box<RawValue>,
    }
    let first = json!({"size": 10_000, "sort": "_doc"});
    let mut reply = server.post(&format!("/{index}/_search?scroll=1m"), first);
    let mut sources = HashMap::new();
    loop {
        let page: Page = serde_json::from_slice(&reply.body).context(reply.to_string())?;
        if page.hits.hits.is_empty() {
            return Ok(sources);
        }
        let hits = page.hits.hits.into_iter();
        sources.extend(hits.map(|hit| (hit._id, hit._source.get().to_owned())));
        let next = json!({"scroll_id": page._scroll_id, "scroll": "1m"});
        reply = server.post("/_search/scroll", next);
    }
}
