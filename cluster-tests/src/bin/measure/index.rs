//! An index that exists for the length of one measurement.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use anyhow::{Result, ensure};
use bytes::Bytes;
use cluster_tests::harness::Http;
use serde::Deserialize;
use serde_json::{Value, json};

/// Bulk requests in flight: enough to keep every core of a small machine busy.
const WRITERS: usize = 4;
const MERGE_LIMIT: Duration = Duration::from_secs(900);

/// Dropping it deletes the index, so that a borrowed server is left as it was found.
pub struct Index {
    /// Requests go to these in turn.
    nodes: Vec<Http>,
    turn: AtomicUsize,
    name: String,
    is_borrowed: bool,
}

impl Index {
    pub fn create(nodes: Vec<Http>, settings: Value, mappings: Value) -> Self {
        static CREATED: AtomicUsize = AtomicUsize::new(0);
        let number = CREATED.fetch_add(1, Ordering::Relaxed);
        let name = format!("measure-{}-{number}", std::process::id());
        Self::named(name, nodes, settings, mappings)
    }

    pub fn named(name: String, nodes: Vec<Http>, settings: Value, mappings: Value) -> Self {
        let body = json!({"settings": settings, "mappings": mappings});
        nodes[0].put(&format!("/{name}"), body).ok();
        let mut index = Self::borrowed(name, nodes);
        index.is_borrowed = false;
        index
    }

    /// One that exists already, and is not deleted.
    pub fn borrowed(name: String, nodes: Vec<Http>) -> Self {
        Self {
            nodes,
            turn: AtomicUsize::new(0),
            name,
            is_borrowed: true,
        }
    }

    /// One shard with one copy.
    pub fn single(server: &Http, mappings: Value) -> Self {
        let settings = json!({"number_of_shards": 1, "number_of_replicas": 0});
        Self::create(vec![server.clone()], settings, mappings)
    }

    /// As [`Index::single`], on an OpenSearch, scoring as Elasticsearch does.
    pub fn single_on_peer(server: &Http, mappings: Value) -> Self {
        let settings = json!({
            "number_of_shards": 1,
            "number_of_replicas": 0,
            "similarity": {"default": {"type": "LegacyBM25"}},
        });
        Self::create(vec![server.clone()], settings, mappings)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn nodes(&self) -> &[Http] {
        &self.nodes
    }

    pub fn node(&self) -> &Http {
        &self.nodes[self.turn.fetch_add(1, Ordering::Relaxed) % self.nodes.len()]
    }

    pub fn path(&self, endpoint: &str) -> String {
        format!("/{}/{endpoint}", self.name)
    }

    pub fn post(&self, endpoint: &str, body: Value) -> Value {
        self.node().post(&self.path(endpoint), body).ok()
    }

    /// Sends bulk bodies, several at a time, and refreshes. Fails if any item does.
    pub fn write(&self, bodies: &[Bytes]) -> Result<()> {
        let next = AtomicUsize::new(0);
        let write_some = || -> Result<()> {
            while let Some(body) = bodies.get(next.fetch_add(1, Ordering::Relaxed)) {
                self.bulk(body.clone())?;
            }
            Ok(())
        };
        thread::scope(|scope| {
            let writers: Vec<_> = (0..WRITERS).map(|_| scope.spawn(write_some)).collect();
            let mut results = writers.into_iter().map(|writer| writer.join());
            results.try_for_each(|result| result.expect("a writer does not panic"))
        })?;
        self.post("_refresh", Value::Null);
        Ok(())
    }

    /// Merges each shard into one segment.
    pub fn merge(&self) {
        let path = self.path("_forcemerge?max_num_segments=1");
        let request = self.node().request("POST", &path);
        request.timeout(MERGE_LIMIT).send().ok();
        self.post("_refresh", Value::Null);
    }

    pub fn bulk(&self, body: Bytes) -> Result<()> {
        #[derive(Deserialize)]
        struct Outcome {
            errors: bool,
        }
        let request = self.node().request("POST", &self.path("_bulk"));
        let reply = request.body("application/x-ndjson", body).try_send()?;
        ensure!(reply.is_success(), "{reply}");
        if serde_json::from_slice::<Outcome>(&reply.body)?.errors {
            let text = reply.text();
            let first = text.find(r#""error""#).unwrap_or(0);
            anyhow::bail!("a bulk item failed: {:.400}", &text[first..]);
        }
        Ok(())
    }
}

impl Drop for Index {
    fn drop(&mut self) {
        if self.is_borrowed {
            return;
        }
        let request = self.node().request("DELETE", &format!("/{}", self.name));
        if let Err(error) = request.try_send() {
            eprintln!("cannot delete the index: {error:#}");
        }
    }
}
