//! `_reindex` and the by-query requests, when they are interrupted and when they read another server.

mod interruptions;
mod remote;

use cluster_tests::harness::{Http, wait_for};
use serde_json::{Value, json};

/// Gives an index the ids `0..count`, each with `n` as its number and `visits` at zero.
fn fill(node: &Http, index: &str, count: u64) {
    let lines = (0..count).flat_map(|n| {
        let action = json!({"index": {"_id": n.to_string()}});
        [action, json!({"n": n, "visits": 0})]
    });
    let reply = node.bulk(&format!("/{index}/_bulk?refresh"), lines).ok();
    assert_eq!(reply["errors"], false, "{reply}");
}

fn count(node: &Http, index: &str, query: Value) -> u64 {
    let reply = node.post(&format!("/{index}/_count"), json!({"query": query}));
    reply.ok()["count"].as_u64().unwrap()
}

/// Starts a task that refreshes as it ends, and gives its path. `path` has a query string.
fn start(node: &Http, path: &str, body: Value) -> String {
    let path = format!("{path}&refresh&wait_for_completion=false");
    node.start_task(&path, body)
}

/// The task as soon as it has ended, or has done more batches than `done`.
fn past_batch(node: &Http, task: &str, done: u64) -> Value {
    wait_for("another batch", || {
        let reply = node.get(task).json();
        let batches = reply["task"]["status"]["batches"].as_u64()?;
        (reply["completed"] == true || batches > done).then_some(reply)
    })
}

/// Starts a task, and gives its path once it has done a batch. It then waits until it is released,
/// so that it cannot end before a test has seen it at work.
fn start_held(node: &Http, path: &str, body: Value) -> String {
    let task = start(node, &format!("{path}&requests_per_second=0.001"), body);
    past_batch(node, &task, 0);
    task
}

fn release(node: &Http, task: &str) {
    let task = task.replace("_tasks", "_reindex");
    let path = format!("{task}/_rethrottle?requests_per_second=-1");
    node.post(&path, Value::Null).ok();
}

/// Gives whether the task was there to be paused and resumed.
fn interrupt(node: &Http, task: &str) -> bool {
    let order = |verb: &str| node.post(&format!("{task}/{verb}"), Value::Null);
    if !order("_pause").is_success() {
        return false;
    }
    wait_for("the units to stop", || {
        let reply = node.get(task).ok();
        let is_idle = reply["task"]["status"]["units"]["running"] == json!([]);
        (is_idle || reply["completed"] == true).then_some(())
    });
    order("_resume").is_success()
}

/// Starts a task, and pauses and resumes it after its first batch and whenever it has got further,
/// which drops its work at any point. Gives its response.
fn harass(node: &Http, path: &str, body: Value) -> Value {
    let task = start_held(node, path, body);
    assert!(interrupt(node, &task));
    release(node, &task);
    let (mut done, mut interruptions) = (1, 0);
    loop {
        let mut reply = past_batch(node, &task, done);
        if reply["completed"] == true {
            assert!(interruptions > 1, "the task was too quick to test: {reply}");
            assert_eq!(reply["response"]["failures"], json!([]), "{reply}");
            return reply["response"].take();
        }
        done = reply["task"]["status"]["batches"].as_u64().unwrap();
        interruptions += u32::from(interrupt(node, &task));
    }
}

/// The counters of a response that say what became of the documents.
fn outcome(response: &Value) -> Value {
    let keys = [
        "total",
        "created",
        "updated",
        "deleted",
        "noops",
        "version_conflicts",
    ];
    let counters = keys.map(|key| (key.to_owned(), response[key].clone()));
    Value::Object(
        counters
            .into_iter()
            .filter(|(_, count)| count != 0)
            .collect(),
    )
}
