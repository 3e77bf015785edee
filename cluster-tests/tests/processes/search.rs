//! Searches across nodes: what they answer when copies fail, and what they may hold.

use std::collections::BTreeSet;
use std::thread;
use std::time::Duration;

use cluster_tests::harness::{Cluster, Http};
use serde_json::{Value, json};

const DOCUMENTS: usize = 300;

fn load(cluster: &Cluster, index: &str, shards: u32, replicas: u32) {
    let http = cluster[0].http();
    let settings = json!({"number_of_shards": shards, "number_of_replicas": replicas});
    http.put(&format!("/{index}"), json!({"settings": settings}))
        .ok();
    let lines = (0..DOCUMENTS).flat_map(|n| {
        let text = format!("w{} w{} w{} {}", n % 2, n % 7, n % 31, "x ".repeat(n % 5));
        [
            json!({"index": {"_id": n.to_string()}}),
            json!({"text": text, "group": n % 4, "n": n}),
        ]
    });
    assert_eq!(
        http.bulk(&format!("/{index}/_bulk?refresh=true"), lines)
            .ok()["errors"],
        false
    );
    cluster.wait_for_green();
}

fn hits(answer: &Value) -> &[Value] {
    answer["hits"]["hits"].as_array().unwrap()
}

fn ids(answer: &Value) -> Vec<String> {
    hits(answer)
        .iter()
        .map(|hit| hit["_id"].as_str().unwrap().to_owned())
        .collect()
}

/// All of a hit but its index.
fn ranking(http: &Http, path: &str, request: &Value) -> Vec<[Value; 3]> {
    let answer = http.post(path, request.clone()).ok();
    assert_eq!(answer["_shards"]["failed"], 0);
    hits(&answer)
        .iter()
        .map(|hit| ["_id", "_score", "sort"].map(|key| hit[key].clone()))
        .collect()
}

fn scroll_through(cluster: &Cluster, request: Value) -> Vec<String> {
    let mut page = cluster[0]
        .http()
        .post("/spread/_search?scroll=1m", request)
        .ok();
    let mut found = Vec::new();
    for node in cluster.iter().cycle().skip(1) {
        if hits(&page).is_empty() {
            break;
        }
        found.extend(ids(&page));
        page = node
            .http()
            .post("/_search/scroll", json!({"scroll_id": page["_scroll_id"]}))
            .ok();
    }
    found
}

#[test]
fn shards_on_several_nodes_answer_as_one_shard_does() {
    let cluster = Cluster::start(3);
    load(&cluster, "whole", 1, 0);
    load(&cluster, "spread", 5, 0);
    let query = json!({"match": {"text": {"query": "w1 w5 w30", "fuzziness": 1}}});
    let rescore = json!({"window_size": 15, "query": {"rescore_query": {"match": {"text": "x"}}}});
    let requests = [
        json!({"query": {"match": {"text": "w1 w5 w30"}}, "size": 50}),
        json!({"query": query, "from": 7}),
        json!({"query": query, "rescore": rescore, "size": 20}),
        json!({"query": query, "collapse": {"field": "group"}}),
        json!({"query": query, "sort": [{"group": "desc"}, "_score"], "size": 100}),
    ];
    for request in &requests {
        let expected = ranking(&cluster[0].http(), "/whole/_search", request);
        assert!(!expected.is_empty());
        for node in cluster.iter() {
            assert_eq!(
                ranking(&node.http(), "/spread/_search", request),
                expected,
                "{request}"
            );
        }
    }

    let one = json!({"query": {"bool": {"must": query, "filter": {"ids": {"values": ["5"]}}}}});
    let http = cluster[1].http();
    assert_eq!(
        ranking(&http, "/spread/_search?routing=5", &one),
        ranking(&http, "/whole/_search", &one)
    );
}

#[test]
fn a_search_that_was_asked_before_scores_and_counts_by_the_latest_refresh() {
    let cluster = Cluster::start(3);
    load(&cluster, "local", 1, 1);
    // Statistics are remembered only for a search of one index, so with this one too none are.
    cluster[0].put("/empty", json!({})).ok();
    load(&cluster, "spread", 6, 0);
    let outcome = |http: &Http, index: &str, request: &Value| {
        let answer = http
            .post(&format!("/{index}/_search"), request.clone())
            .ok();
        let shown = |hit: &Value| ["_id", "_score", "_source"].map(|key| hit[key].clone());
        (
            answer["hits"]["total"].clone(),
            Vec::from_iter(hits(&answer).iter().map(shown)),
        )
    };
    let requests = [
        json!({"query": {"term": {"text": "w3"}}}),
        json!({"query": {"match": {"text": "w1 w20"}}, "track_total_hits": 100}),
        json!({"query": {"match_phrase": {"text": "w1 w3"}}}),
    ];
    for step in 0..4 {
        for request in &requests {
            let expected = outcome(&cluster[0], "local,empty", request);
            // Often enough for each node to warm up, and answer in haste.
            for node in cluster.iter().cycle().take(12) {
                assert_eq!(outcome(node, "local", request), expected, "{request}");
                assert_eq!(outcome(node, "spread", request), expected, "{request}");
            }
        }
        // The number of documents stays the same.
        for index in ["local", "spread"] {
            let path = format!("/{index}/_doc/{step}?refresh=true");
            cluster[step % 3]
                .put(&path, json!({"text": "w1 w3 w3 w20"}))
                .ok();
        }
    }
}

#[test]
fn scrolls_slices_and_points_in_time_give_each_document_once_through_any_node() {
    let cluster = Cluster::start(3);
    load(&cluster, "spread", 5, 0);
    let all: Vec<_> = (0..DOCUMENTS).map(|n| n.to_string()).collect();
    assert_eq!(scroll_through(&cluster, json!({"size": 70})), all);

    let slice = |id| json!({"size": 40, "sort": "_doc", "slice": {"id": id, "max": 3}});
    let slices = [0, 1, 2].map(|id| scroll_through(&cluster, slice(id)));
    assert!(slices.iter().all(|slice| slice.len() > DOCUMENTS / 5));
    assert_eq!(slices.concat().len(), DOCUMENTS);
    assert_eq!(BTreeSet::from_iter(slices.concat()).len(), DOCUMENTS);

    let id = &cluster[0]
        .http()
        .post("/spread/_pit?keep_alive=1m", Value::Null)
        .ok()["id"];
    let mut request = json!({"pit": {"id": id}, "sort": "group", "size": 100});
    let mut found = BTreeSet::new();
    for node in cluster.iter() {
        let page = node.http().post("/_search", request.clone()).ok();
        request["search_after"] = hits(&page)[99]["sort"].clone();
        found.extend(ids(&page));
    }
    assert_eq!(found.len(), DOCUMENTS);
    let close = || {
        cluster[2]
            .http()
            .request("DELETE", "/_pit")
            .json(&json!({"id": id}))
            .send()
    };
    assert_eq!(close().ok(), json!({"succeeded": true, "num_freed": 5}));
    assert_eq!(close().expect(404)["num_freed"], 0);
}

#[test]
fn a_dead_node_costs_only_the_shards_that_have_no_other_copy() {
    let mut cluster = Cluster::start(3);
    load(&cluster, "copied", 3, 1);
    load(&cluster, "spread", 3, 0);
    let (http, request) = (
        cluster[0].http(),
        json!({"query": {"match": {"text": "w1 x"}}}),
    );
    let expected = ranking(&http, "/copied/_search", &request);
    let scroll = http.post("/spread/_search?scroll=1m", request.clone()).ok();
    let prefers_the_dead = format!(
        "/copied/_search?preference=_prefer_nodes:{}",
        cluster[2].name()
    );
    cluster[2].kill();

    assert_eq!(ranking(&http, &prefers_the_dead, &request), expected);
    let partial = http.post("/spread/_search", request.clone()).ok();
    assert_eq!(
        [
            &partial["_shards"]["successful"],
            &partial["_shards"]["failed"]
        ],
        [2, 1]
    );
    assert_eq!(
        partial["_shards"]["failures"][0]["reason"]["type"],
        "no_shard_available_action_exception"
    );
    let whole_or_nothing = http.post(
        "/spread/_search?allow_partial_search_results=false",
        request,
    );
    assert_eq!(
        whole_or_nothing.expect(503)["error"]["reason"],
        "Partial shards failure"
    );
    let next_page = http.post(
        "/_search/scroll",
        json!({"scroll_id": scroll["_scroll_id"]}),
    );
    assert_eq!(
        next_page.expect(503)["error"]["reason"],
        "Partial shards failure"
    );
}

#[test]
fn a_search_past_a_limit_fails_alone() {
    let cluster = Cluster::start(1);
    load(&cluster, "small", 1, 0);
    let http = cluster[0].http();
    let timed_out = http.get("/small/_search?timeout=1nanos").ok();
    assert_eq!(timed_out["timed_out"], true);
    assert_eq!(timed_out["hits"]["total"]["relation"], "gte");
    let strict = http.get("/small/_search?timeout=1nanos&allow_partial_search_results=false");
    assert_eq!(
        strict.expect(500)["error"]["reason"],
        "Partial shards failure"
    );

    for _ in 0..500 {
        http.get("/small/_search?scroll=5m&size=1").ok();
    }
    let refused = http.get("/small/_search?scroll=5m").expect(429);
    assert_eq!(refused["error"]["type"], "es_rejected_execution_exception");
    assert_eq!(http.delete("/_search/scroll/_all").ok()["num_freed"], 500);
    http.get("/small/_search?scroll=5m").ok();

    // Thirty copies of a document of ten megabytes.
    let mappings = json!({"dynamic": false, "properties": {"group": {"type": "long"}}});
    http.put("/large", json!({"mappings": mappings})).ok();
    for group in 0..3 {
        http.post(
            "/large/_doc?refresh=true",
            json!({"group": group, "text": "x".repeat(10 << 20)}),
        )
        .ok();
    }
    let lists: Vec<_> = (0..9)
        .map(|list| json!({"name": list.to_string()}))
        .collect();
    let greedy = http.post(
        "/large/_search",
        json!({"collapse": {"field": "group", "inner_hits": lists}}),
    );
    assert_eq!(
        greedy.expect(429)["error"]["root_cause"][0]["type"],
        "circuit_breaking_exception"
    );
    assert_eq!(hits(&http.get("/large/_search?size=1").ok()).len(), 1);
}

#[test]
fn a_search_stops_when_its_client_hangs_up() {
    let cluster = Cluster::start(1);
    load(&cluster, "notes", 1, 0);
    let http = cluster[0].http();
    // Three thousand searches of a thousand patterns each, which would outlast the test's patience.
    let patterns = (0..1000).map(|n| json!({"wildcard": {"text": format!("*?*{n}*")}}));
    let lists: Vec<_> = (0..10)
        .map(|list| json!({"name": list.to_string()}))
        .collect();
    let endless = json!({
        "query": {"bool": {"must": {"match_all": {}}, "should": Vec::from_iter(patterns)}},
        "collapse": {"field": "n", "inner_hits": lists},
        "size": DOCUMENTS,
    });
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().unwrap().get() {
            let request = http.request("POST", "/notes/_search").json(&endless);
            scope.spawn(|| assert!(request.timeout(Duration::from_secs(1)).try_send().is_err()));
        }
    });
    assert_eq!(http.get("/notes/_count").ok()["count"], DOCUMENTS);
}

#[test]
fn names_that_every_hit_repeats_count_towards_the_memory_of_a_search() {
    let cluster = Cluster::start(1);
    let http = cluster[0].http();
    for group in 0..40 {
        http.post("/named/_doc?refresh=true", json!({"group": group}))
            .ok();
    }
    let name = "n".repeat(8 << 20);
    let list = json!({"name": name, "size": 0});
    let script = json!({name.as_str(): {"script": "1"}});
    let requests = [
        json!({"query": {"match_all": {"_name": name}}}),
        json!({"collapse": {"field": "group", "inner_hits": list}}),
        json!({"script_fields": script}),
    ];
    for request in requests {
        let refused = http.post("/named/_search?size=40", request).expect(429);
        assert_eq!(
            refused["error"]["root_cause"][0]["type"],
            "circuit_breaking_exception"
        );
    }
}
