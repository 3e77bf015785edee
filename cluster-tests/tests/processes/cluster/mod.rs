//! The guarantees of the cluster, under faults.

mod backups;
mod failover;
mod faults;
mod management;
mod membership;
mod operations;
mod recovery;
mod resharding;
mod upkeep;
mod visibility;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use cluster_tests::harness::{Cluster, Http, Node, task_path, wait_for, wait_until};
use serde_json::{Value, json};

/// Creates the index `books`, which only explicit refreshes publish.
fn create_books(cluster: &Cluster, shards: u32, replicas: u32) {
    let settings = json!({
        "number_of_shards": shards,
        "number_of_replicas": replicas,
        "refresh_interval": -1,
    });
    cluster[0].put("/books", json!({"settings": settings})).ok();
    cluster.wait_for_green();
}

fn write_books(node: &Http, ids: Range<u32>) {
    let lines = ids.flat_map(|id| [json!({"create": {"_id": id.to_string()}}), json!({"n": id})]);
    let reply = node.bulk("/books/_bulk", lines).ok();
    assert_eq!(reply["errors"], false, "{reply}");
}

fn count_books(node: &Http) -> u64 {
    let reply = node.get("/books/_count").ok();
    assert_eq!(reply["_shards"]["failed"], 0, "{reply}");
    reply["count"].as_u64().unwrap()
}

/// The rows of `_cat/shards`.
fn copies(node: &Http) -> Vec<Value> {
    let rows = node.get("/_cat/shards/books?format=json").ok();
    rows.as_array().unwrap().clone()
}

fn place_of(cluster: &Cluster, name: &Value) -> Option<usize> {
    cluster.iter().position(|node| node.name() == name)
}

/// The place in the cluster of the node that leads shard 0.
fn leader(cluster: &Cluster) -> usize {
    let asked = cluster.iter().find(|node| node.is_started()).unwrap();
    wait_for("a leader", || {
        let leads =
            |row: &Value| row["shard"] == "0" && row["prirep"] == "p" && row["state"] == "STARTED";
        place_of(cluster, &copies(asked).into_iter().find(leads)?["node"])
    })
}

/// Waits for green first.
#[track_caller]
fn assert_every_copy_holds(cluster: &Cluster, copies_a_shard: u64, documents: u64) {
    cluster.wait_for_green();
    assert_copies_add_up(&cluster[0], copies_a_shard, documents);
}

/// Asserts that each copy, counted by itself, adds up to these documents.
#[track_caller]
fn assert_copies_add_up(node: &Http, copies_a_shard: u64, documents: u64) {
    wait_until("a refresh of every copy", || {
        let shards = &node.post("/books/_refresh", Value::Null).ok()["_shards"];
        shards["successful"] == shards["total"]
    });
    let rows = copies(node);
    let held = rows
        .iter()
        .map(|row| row["docs"].as_str().unwrap().parse::<u64>().unwrap());
    assert_eq!(held.sum::<u64>(), copies_a_shard * documents, "{rows:?}");
}

/// The folders of a node's copies under `logs` or `shards`.
fn copy_folders(node: &Node, part: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(node.data().join(part))
        .into_iter()
        .flatten();
    let paths = entries.map(|entry| entry.unwrap().path());
    paths.filter(|path| !path.ends_with("metadata")).collect()
}

/// Stops a test's clients even if the test panics.
struct RaiseWhenDropped<'a>(&'a AtomicBool);

impl Drop for RaiseWhenDropped<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::SeqCst);
    }
}
