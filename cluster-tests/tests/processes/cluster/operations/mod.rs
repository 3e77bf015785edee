//! What an operator does to a cluster, and what befalls it, while reads and writes go on.

mod decommission;
mod disks;
mod growth;
mod lost_majority;
mod overload;
mod restarts;
mod traffic;

use std::collections::BTreeMap;

use self::traffic::Traffic;
use super::*;

fn with_args<'a>(node: &'a mut Node, args: &[&str]) -> &'a mut Node {
    node.args.extend(args.iter().map(|&arg| arg.to_owned()));
    node
}

fn empty_disk(node: &Node) {
    std::fs::remove_dir_all(node.data()).unwrap();
}

fn table(node: &Http, path: &str) -> Vec<Value> {
    let rows = node.get(&format!("{path}&format=json")).ok();
    rows.as_array().unwrap().clone()
}

/// How many rows of `_cat/shards` that pass the test each node has.
fn tally(node: &Http, counts: impl Fn(&Value) -> bool) -> BTreeMap<String, usize> {
    let mut tally = BTreeMap::new();
    for row in copies(node).into_iter().filter(counts) {
        let name = row["node"].as_str().unwrap_or("none");
        *tally.entry(name.to_owned()).or_default() += 1;
    }
    tally
}

fn holders(node: &Http) -> Vec<String> {
    tally(node, |_| true).into_keys().collect()
}

/// The voters that are up.
fn voters(node: &Http) -> Vec<String> {
    let nodes = table(node, "/_cat/nodes?h=name,voter").into_iter();
    let voters = nodes.filter(|row| row["voter"] == "true");
    let name = |row: Value| row["name"].as_str().unwrap().to_owned();
    voters.map(name).collect()
}

#[track_caller]
fn wait_for_reason(node: &Http, reason: &str) {
    wait_until(&format!("the reason [{reason}]"), || {
        let health = node.get("/_cluster/health").ok();
        health["reasons"].to_string().contains(reason)
    });
}

fn start_decommission(asked: &Http, name: &str) -> String {
    asked.start_task(&format!("/_nodes/{name}/_decommission"), json!({}))
}

/// Returns the task's response.
fn decommission(asked: &Http, name: &str) -> Value {
    let ended = asked.until_task_ends(&start_decommission(asked, name));
    assert_eq!(ended["response"]["decommissioned"], true, "{ended}");
    ended["response"].clone()
}

/// Asserts that the copies hold these documents, and that a search through this node counts them.
#[track_caller]
fn assert_holds(node: &Http, copies_a_shard: u64, documents: u64) {
    assert_copies_add_up(node, copies_a_shard, documents);
    assert_eq!(count_books(node), documents);
}
