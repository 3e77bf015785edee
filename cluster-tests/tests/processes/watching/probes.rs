use cluster_tests::harness::{Cluster, Node, wait_until};
use serde_json::{Value, json};

fn until_unready(node: &Node, why: &str) {
    wait_until(why, || {
        let reply = node.get("/_health/ready");
        reply.status == 503 && reply.text().contains(why)
    });
    assert_eq!(node.get("/_health/live").ok(), json!({"status": "live"}));
    let metrics = node.get("/metrics").text();
    assert!(metrics.contains("\nflotilla_node_ready 0\n"), "{metrics}");
    assert!(
        metrics.contains("flotilla_cluster_health{status=\"red\"} 1"),
        "{metrics}"
    );
}

fn until_ready(node: &Node) {
    wait_until("readiness", || node.get("/_health/ready").is_success());
}

#[test]
fn a_node_is_always_live_and_is_ready_only_with_a_majority() {
    let mut cluster = Cluster::builder(3).stopped();
    cluster[0].start();
    until_unready(&cluster[0], "has not joined a cluster yet");

    cluster.start_all();
    cluster.iter().for_each(until_ready);
    cluster[0].put("/books/_doc/1", json!({})).ok();
    cluster.wait_for_green();

    cluster[1].kill();
    cluster[0].put("/books/_doc/2?refresh", json!({})).ok();
    until_ready(&cluster[0]);
    cluster[2].kill();
    until_unready(&cluster[0], "cannot reach a majority");

    cluster.start_all();
    cluster.iter().for_each(until_ready);
    assert_eq!(cluster[1].get("/books/_count").ok()["count"], 2);
}

#[test]
fn one_node_gives_the_request_counts_of_all() {
    let cluster = Cluster::start(2);
    cluster[1].put("/books/_doc/1", json!({})).ok();
    cluster[1].get("/books/_doc/1").ok();
    cluster[1].get("/books/_search").ok();
    cluster[1].get("/films/_count").expect(404);

    let stats = cluster[0].get("/_nodes/node1/stats/http").ok();
    let node = stats["nodes"].as_object().unwrap().values().next().unwrap();
    let requests = &node["http"]["requests"];
    let counts = ["write", "get", "search", "match"].map(|kind| &requests[kind]["count"]);
    assert_eq!(counts, [1, 1, 2, 0]);
    let buckets = requests["search"]["latency"].as_array().unwrap();
    assert_eq!(buckets.iter().filter_map(Value::as_u64).sum::<u64>(), 2);
}
