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

/// Pauses and resumes the task whenever it has got further, which drops its work at any point.
/// Gives its response.
fn harass(node: &Http, task: &str) -> Value {
    let (mut done, mut interruptions) = (0, 0);
    loop {
        let mut reply = past_batch(node, task, done);
        if reply["completed"] == true {
            assert!(interruptions > 1, "the task was too quick to test: {reply}");
            assert_eq!(reply["response"]["failures"], json!([]), "{reply}");
            return reply["response"].take();
        }
        done = reply["task"]["status"]["batches"].as_u64().unwrap();
        if node
            .post(&format!("{task}/_pause"), Value::Null)
            .is_success()
        {
            wait_for("the units to stop", || {
                let reply = node.get(task).ok();
                let is_idle = reply["task"]["status"]["units"]["running"] == json!([]);
                is_idle.then_some(())
            });
            let resumed = node.post(&format!("{task}/_resume"), Value::Null);
            interruptions += u32::from(resumed.is_success());
        }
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
