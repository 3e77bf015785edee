//! Each document is written once, and counted once, however the task is interrupted.

use cluster_tests::harness::{Cluster, wait_for};
use serde_json::{Value, json};

use super::{count, fill, harass, outcome, past_batch, release, start, start_held};

const VISIT: &str = "if (ctx._source.n % 10 == 0) { ctx.op = 'delete' } \
                     else if (ctx._source.n % 10 == 1) { ctx.op = 'noop' } \
                     else { ctx._source.visits += 1 }";

#[test]
fn a_script_runs_once_on_each_document_through_pauses() {
    let cluster = Cluster::start(1);
    let node = &cluster[0];
    fill(node, "books", 1000);
    let path = "/books/_update_by_query?scroll_size=10&slices=2";
    let response = harass(node, path, json!({"script": VISIT}));
    let expected = json!({"total": 1000, "updated": 800, "deleted": 100, "noops": 100});
    assert_eq!(outcome(&response), expected);
    assert_eq!(count(node, "books", json!({"term": {"visits": 1}})), 800);
    assert_eq!(count(node, "books", json!({"match_all": {}})), 900);
}

#[test]
fn a_script_runs_once_on_each_document_though_its_worker_is_killed() {
    let mut cluster = Cluster::start(3);
    let settings = json!({"settings": {"number_of_shards": 2}});
    cluster[0].put("/books", settings).ok();
    cluster.wait_for_green();
    fill(&cluster[0], "books", 1000);
    let path = "/books/_update_by_query?scroll_size=10";
    let task = start_held(&cluster[0], path, json!({"script": VISIT}));
    let reply = cluster[0].get(&task).ok();
    let worker = &reply["task"]["status"]["units"]["running"][0]["node"];
    let worker = cluster.iter().position(|it| it.name() == worker).unwrap();
    release(&cluster[0], &task);
    past_batch(&cluster[0], &task, 2);
    cluster[worker].kill();

    let node = &cluster[(worker + 1) % 3];
    let expected = json!({"total": 1000, "updated": 800, "deleted": 100, "noops": 100});
    assert_eq!(outcome(&node.until_task_ends(&task)["response"]), expected);
    assert_eq!(count(node, "books", json!({"term": {"visits": 1}})), 800);
}

#[test]
fn indices_with_the_same_ids_merge_whole_through_pauses() {
    let cluster = Cluster::start(1);
    let node = &cluster[0];
    for index in ["shop-a", "shop-b", "shop-c"] {
        fill(node, index, 200);
    }
    // The destination fits the pattern too, and must not be read once it exists.
    let body = json!({
        "source": {"index": "shop-*", "size": 7},
        "dest": {"index": "shop-all", "op_type": "create"},
        "script": "ctx._id = ctx._index + ctx._id",
    });
    let response = harass(node, "/_reindex?slices=1", body);
    assert_eq!(outcome(&response), json!({"total": 600, "created": 600}));
    assert_eq!(count(node, "shop-all", json!({"match_all": {}})), 600);
}

#[test]
fn a_throttled_task_waits_through_a_restart_until_it_is_rethrottled_or_cancelled() {
    let mut cluster = Cluster::start(1);
    let all = json!({"match_all": {}});
    let [hurried, cancelled] = ["books", "films"].map(|index| {
        fill(&cluster[0], index, 30);
        let path = format!("/{index}/_delete_by_query?scroll_size=10&requests_per_second=0.001");
        start(&cluster[0], &path, json!({"query": all}))
    });
    for task in [&hurried, &cancelled] {
        wait_for("the first batch", || {
            (cluster[0].get(task).ok()["task"]["status"]["deleted"] == 10).then_some(())
        });
    }
    cluster[0].restart();
    cluster.wait_for_health("wait_for_status=yellow");

    let node = &cluster[0];
    let status = &node.get(&hurried).ok()["task"]["status"];
    assert!(status["throttled_until_millis"].as_u64().unwrap() > 1_000_000);
    let rethrottle = hurried.replace("_tasks", "_delete_by_query");
    let rethrottle = format!("{rethrottle}/_rethrottle?requests_per_second=-1");
    node.post(&rethrottle, Value::Null).ok();
    let response = &node.until_task_ends(&hurried)["response"];
    assert_eq!(outcome(response), json!({"total": 30, "deleted": 30}));

    node.post(&format!("{cancelled}/_cancel"), Value::Null).ok();
    let response = &node.until_task_ends(&cancelled)["response"];
    assert_eq!(outcome(response), json!({"total": 30, "deleted": 10}));
    assert_eq!(response["canceled"], "by user request");
    assert_eq!(count(node, "films", all), 20);
}

#[test]
fn a_task_leaves_the_namesake_of_its_index_alone() {
    let cluster = Cluster::start(1);
    let (node, all) = (&cluster[0], json!({"match_all": {}}));
    fill(node, "books", 30);
    let path = "/books/_delete_by_query?scroll_size=10&requests_per_second=0.001";
    let task = start(node, path, json!({"query": all}));
    wait_for("the first batch", || {
        (node.get(&task).ok()["task"]["status"]["deleted"] == 10).then_some(())
    });
    node.delete("/books").ok();
    fill(node, "books", 30);
    let rethrottle = task.replace("_tasks", "_delete_by_query");
    let rethrottle = format!("{rethrottle}/_rethrottle?requests_per_second=-1");
    node.post(&rethrottle, Value::Null).ok();
    assert_eq!(
        node.until_task_ends(&task)["error"]["type"],
        "index_not_found_exception"
    );
    assert_eq!(count(node, "books", all), 30);
}
