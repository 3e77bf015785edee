//! Aggregations over shards on several nodes.

use cluster_tests::harness::{Cluster, Node};
use serde_json::{Value, json};

/// Each routing key has twenty terms of its own, three times each, and shares `everywhere`, twice.
/// So the commonest term of all is among the commonest of no shard.
fn load(node: &Node, index: &str, shards: u32) {
    let mappings = json!({"properties": {"term": {"type": "keyword"}}});
    let settings = json!({"number_of_shards": shards, "number_of_replicas": 0});
    let definition = json!({"settings": settings, "mappings": mappings});
    node.put(&format!("/{index}"), definition).ok();
    let mut lines = Vec::new();
    // These three keys lead to three different shards.
    for routing in ["1", "2", "5"] {
        let own = (0..60).map(|n| format!("{routing}-{}", n / 3));
        for term in own.chain(["everywhere".to_owned(), "everywhere".to_owned()]) {
            let n = lines.len() as u64;
            lines.push(json!({"index": {"_id": n.to_string(), "routing": routing}}));
            lines.push(json!({"term": term, "price": n as f64 / 7.0, "day": n * n * 999_999}));
        }
    }
    let reply = node.bulk(&format!("/{index}/_bulk?refresh=true"), lines);
    assert_eq!(reply.ok()["errors"], false);
}

fn aggregate(node: &Node, index: &str, aggregation: &Value) -> Value {
    let body = json!({"size": 0, "aggs": {"it": aggregation}});
    node.post(&format!("/{index}/_search"), body).ok()["aggregations"]["it"].take()
}

#[test]
fn answers_are_exact_and_the_same_on_any_layout() {
    let cluster = Cluster::start(3);
    load(&cluster[0], "one", 1);
    load(&cluster[0], "three", 3);

    let commonest = json!({"terms": {"field": "term", "size": 1}});
    assert_eq!(
        aggregate(&cluster[1], "three", &commonest),
        json!({
            "doc_count_error_upper_bound": 0,
            "sum_other_doc_count": 180,
            "buckets": [{"key": "everywhere", "doc_count": 6}]
        })
    );
    let bounded = json!({"terms": {"field": "term", "size": 1, "shard_size": 2}});
    let bounded = aggregate(&cluster[1], "three", &bounded);
    assert_eq!(bounded["buckets"][0]["doc_count"], 3);
    assert_eq!(bounded["doc_count_error_upper_bound"], 9);

    let figures = json!({
        "stats": {"extended_stats": {"field": "price"}},
        "percentiles": {"percentiles": {"field": "price"}},
        "distinct": {"cardinality": {"field": "term"}}
    });
    for mut aggregation in [
        json!({"terms": {"field": "term", "order": {"stats.avg": "desc"}}}),
        json!({"terms": {"field": "term", "order": {"_key": "desc"}}}),
        json!({"significant_terms": {"field": "term", "percentage": {}}}),
        json!({"auto_date_histogram": {"field": "day", "buckets": 7}}),
        json!({"composite": {"sources": [{"term": {"terms": {"field": "term"}}}]}}),
    ] {
        aggregation["aggs"] = figures.clone();
        let whole = aggregate(&cluster[2], "one", &aggregation);
        assert_ne!(whole["buckets"], json!([]), "{aggregation}");
        assert_eq!(aggregate(&cluster[2], "three", &aggregation), whole);
    }
}

#[test]
fn an_aggregation_that_outgrows_its_memory_fails_alone() {
    let cluster = Cluster::start(1);
    let values: Vec<u32> = (0..100).collect();
    let path = "/wide/_doc/1?refresh=true";
    cluster[0].put(path, json!({"n": values})).expect(201);

    let terms = vec![json!({"field": "n"}); 5];
    let body = json!({"aggs": {"it": {"multi_terms": {"terms": terms}}}});
    let refusal = cluster[0].post("/wide/_search", body).expect(429);
    let cause = &refusal["error"]["root_cause"][0]["type"];
    assert_eq!(cause, "circuit_breaking_exception");

    let total = json!({"sum": {"field": "n"}});
    assert_eq!(aggregate(&cluster[0], "wide", &total)["value"], 4950.0);
}
