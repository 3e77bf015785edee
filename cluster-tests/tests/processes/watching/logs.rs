use cluster_tests::harness::{Cluster, Node, wait_for};
use serde_json::{Value, json};

/// Waits for the slow query whose URI or source holds `last`, and returns all so far.
fn slow_queries_until(node: &Node, last: &str) -> Vec<Value> {
    let log = wait_for("the slow query", || {
        Some(node.log()).filter(|log| log.contains(last) && log.ends_with('\n'))
    });
    let events = log
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).expect(line));
    let slow = events.filter(|event| event["target"] == "flotilla::slowlog");
    slow.collect()
}

fn values(events: &[Value], key: &str) -> Value {
    events.iter().map(|event| event[key].clone()).collect()
}

#[test]
fn an_index_logs_the_searches_that_reach_its_thresholds() {
    let cluster = Cluster::builder(1).args(&["--log-format", "json"]).start();
    let node = &cluster[0];
    let thresholds =
        json!({"index.search.slowlog.threshold": {"query.warn": "1h", "query.info": "0ms"}});
    node.put(
        "/watched",
        json!({"settings": thresholds, "aliases": {"alias": {}}}),
    )
    .ok();
    node.put("/other", Value::Null).ok();

    node.get("/other/_search").ok();
    let query = json!({"query": {"match": {"title": "two\nlines"}}});
    let search = node.request("POST", "/alias/_search").json(&query);
    search.header("X-Opaque-Id", "report-7").send().ok();
    let searches = [
        json!({"index": "other"}),
        json!({}),
        json!({"index": "watched"}),
        json!({"size": 3}),
    ];
    node.bulk("/_msearch", searches).ok();
    node.put(
        "/watched/_settings",
        json!({"index.search.slowlog.*": null}),
    )
    .ok();
    node.get("/watched/_search").ok();
    node.put(
        "/other/_settings",
        json!({"search.slowlog.threshold.fetch.warn": "0ms"}),
    )
    .ok();
    node.get("/_count?q=last").ok();

    let events = slow_queries_until(node, "q=last");
    let uris = json!(["/alias/_search", "/_msearch", "/_count?q=last"]);
    assert_eq!(values(&events, "uri"), uris);
    assert_eq!(values(&events, "level"), json!(["INFO", "INFO", "WARN"]));
    assert_eq!(
        values(&events, "indices"),
        json!(["watched", "watched", "other,watched"])
    );
    assert_eq!(
        values(&events, "source"),
        json!([query.to_string(), r#"{"size":3}"#, ""])
    );
    assert_eq!(
        values(&events, "opaque_id"),
        json!(["report-7", null, null])
    );
    assert!(events[0]["took_millis"].is_u64() && events[0]["timestamp"].is_string());
}

#[test]
fn a_nodes_threshold_covers_matches_and_failures_and_a_query_stays_on_one_line() {
    let cluster = Cluster::builder(1)
        .args(&["--slow-query-log", "0ms"])
        .start();
    let node = &cluster[0];
    node.put("/ideas/_doc/1", json!({"title": "written"})).ok();
    node.get("/missing/_search").expect(404);
    let body = format!("{{\n\"text\": \"{}\"}}", "solar ".repeat(1000));
    let request = node.request("POST", "/api/match/realtime");
    request.body("application/json", body).send().ok();

    let log = wait_for("the match", || {
        Some(node.log()).filter(|log| log.contains('…'))
    });
    let slow = Vec::from_iter(log.lines().filter(|line| line.contains("slow query")));
    assert_eq!(slow.len(), 2, "{log}");
    assert!(slow[0].contains(r#"uri="/missing/_search""#), "{log}");
    assert!(
        slow[1].contains(r#"source="{\n\"text\": \"solar "#),
        "{log}"
    );
    assert!(slow[1].contains('…') && slow[1].len() < 2500, "{log}");
}
